"""Why the half-hours (30分値) of a table or of XML are refused. The names of values follow the rules in `tables.py`."""

ENGLISH = {
    "half_hours.negative": "{value} is negative; give the energy used, or leave it blank",
    "half_hours.too_much": "{value} is over {limit} kWh in a half-hour; correct it, or the unit if that is Wh",
    "half_hours.too_fine": "{value} is finer than any meter; round it to 6 decimal places of a kWh",
    "half_hours.keeps_rising": (
        "{column} keeps rising, as a cumulative register (積算電力量) does; "
        "add --values register to read the differences, or --values usage if each is a half-hour's own{hint}"
    ),
    "half_hours.add_unit": ", and --unit wh or --unit kwh",
    "half_hours.falls_too_often": (
        "{column} falls too often for a cumulative register (積算電力量); "
        "if each value is a half-hour's own, give --values usage"
    ),
    "half_hours.multiplier": "{column} is not applied to a register; multiply it in, and remove it",
    "half_hours.several_units": "the table speaks of {units}; give it all in kWh or in Wh",
    "half_hours.unknown_unit": "{column} may be in Wh or in kWh; add --unit wh or --unit kwh",
    "half_hours.withdrawn": "{column}: half-hours are withdrawn in JSON; remove it",
    "half_hours.negative_register": "{value} is negative; give the register's value, or leave it blank",
    "half_hours.conflict": (
        "{value} differs from line {line}'s {earlier} for that time; "
        "keep one, or name the meter of each so that they add up"
    ),
    "times.no_date": "{column} needs a column for date (年月日) beside it; add one",
    "times.unknown_zone": "the header's time zone {zone} is not known; use (UTC) or (JST)",
    "times.codes_from_zero": "the codes start at 0, so every row may be a half-hour off; number them 1 to 48",
    "times.range_or_offset": "a time like 04:30-05:00 may be a range or have an offset; add its seconds",
    "times.too_far_apart": "the rows are hours or days apart; give a value for each half-hour",
    "times.may_be_utc": "the days turn at 15:00, as Japan's do in UTC; add --time-zone utc or --time-zone jst",
    "times.midnight_after_2330": (
        "0:00 follows 23:30 of the same date; write it as 24:00, or add --stamp start if it is not"
    ),
    "times.ranges_and_ends": "some rows give a range and others the time it ends; write them all alike",
    "times.none": (
        "no row has a time, so this is usage by the day (日別) or longer; "
        "export the half-hours (30分値), or for readings give start and end columns"
    ),
    "times.off_the_half_hour": "many times are off the half-hour; give one row for each :00 and :30",
    "times.both_midnights": "the times include both 0:00 and 24:00; add --stamp start or --stamp end",
    "times.register_at_either_end": (
        "the register may have been read at either end of each half-hour; add --stamp start or --stamp end"
    ),
    "times.may_be_ends": (
        "the times run from {first} to {last}, so each may be the end of its half-hour; "
        "add --stamp start or --stamp end"
    ),
}

JAPANESE = {
    "half_hours.negative": "{value} は負の値です。使用電力量を入れるか、空欄にしてください",
    "half_hours.too_much": (
        "{value} は30分値の上限 {limit} kWh を超えています。値を訂正するか、Wh であれば単位を訂正してください"
    ),
    "half_hours.too_fine": "{value} は計器で計れる細かさを超えています。kWh の小数点以下6桁までに丸めてください",
    "half_hours.keeps_rising": (
        "{column}の値が、積算電力量のように増え続けています。"
        "差分を読むなら --values register を、30分ごとの使用量であれば --values usage を付けてください{hint}"
    ),
    "half_hours.add_unit": "。あわせて --unit wh または --unit kwh も付けてください",
    "half_hours.falls_too_often": (
        "{column}の値は、積算電力量としては減少が多すぎます。30分ごとの使用量であれば --values usage を指定してください"
    ),
    "half_hours.multiplier": "{column}は積算電力量には適用されません。値に乗率を掛けたうえで、この列を削除してください",
    "half_hours.several_units": "表に {units} が混在しています。kWh か Wh のどちらかにそろえてください",
    "half_hours.unknown_unit": (
        "{column}の単位が Wh か kWh か判断できません。--unit wh または --unit kwh を付けてください"
    ),
    "half_hours.withdrawn": "{column}: 30分値の取消は JSON で行います。この列を削除してください",
    "half_hours.negative_register": "{value} は負の値です。指示数を入れるか、空欄にしてください",
    "half_hours.conflict": (
        "{value} は、{line} 行目にある同じ時刻の値 {earlier} と異なります。"
        "どちらか一方にするか、合算する場合はそれぞれに計器番号を付けてください"
    ),
    "times.no_date": "{column}には年月日の列も必要です。追加してください",
    "times.unknown_zone": "見出しのタイムゾーン {zone} は扱えません。(UTC) または (JST) にしてください",
    "times.codes_from_zero": "時刻コードが 0 から始まっており、全行が30分ずれるおそれがあります。1～48 にしてください",
    "times.range_or_offset": "04:30-05:00 のような時刻は、範囲か時差付きの時刻か判断できません。秒まで書いてください",
    "times.too_far_apart": "行の間隔が時間単位または日単位です。30分ごとの値を指定してください",
    "times.may_be_utc": (
        "日の区切りが 15:00 で、UTC の時刻と思われます。--time-zone utc または --time-zone jst を付けてください"
    ),
    "times.midnight_after_2330": (
        "同じ日付の 23:30 の次が 0:00 になっています。"
        "24:00 と書くか、その日の始まりであれば --stamp start を付けてください"
    ),
    "times.ranges_and_ends": "時刻を範囲で書いた行と、終了時刻で書いた行が混在しています。書き方をそろえてください",
    "times.none": (
        "時刻のある行がなく、日別またはそれより長い単位の使用量です。"
        "30分値を出力するか、確定使用量であれば開始日（start）と終了日（end）の列を設けてください"
    ),
    "times.off_the_half_hour": "30分の区切りでない時刻が多数あります。毎時 00 分と 30 分に1行ずつにしてください",
    "times.both_midnights": "時刻に 0:00 と 24:00 の両方があります。--stamp start または --stamp end を付けてください",
    "times.register_at_either_end": (
        "指示数が各コマの開始時点か終了時点か判断できません。--stamp start または --stamp end を付けてください"
    ),
    "times.may_be_ends": (
        "時刻が {first} から {last} までで、各コマの終了時刻の可能性があります。"
        "--stamp start または --stamp end を付けてください"
    ),
}

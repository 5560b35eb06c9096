"""Why one cell of a table, or one element of XML, cannot be read. A `cell.` phrase follows the quoted value."""

ENGLISH = {
    "cell.no_decimal_comma": "is not a number with a decimal comma; write it like 1234,5 or drop --decimal-mark",
    "cell.may_have_decimal_comma": (
        "may have a decimal comma; write a point, or for a CSV file add --decimal-mark comma"
    ),
    "cell.not_a_number": "is not a number; write it like 1234.5",
    "cell.wrong_unit": "has a unit or a word that does not belong in this column; write the number alone",
    "cell.too_long_for_a_date": "is too long for a date or a time; write it like 2022-04-01 00:30",
    "cell.not_midnight": "has a time other than midnight in Japan; give the date alone",
    "cell.serial_from_1904": "is a bare number in a workbook that counts days from 1904; format the cell as a date",
    "cell.not_a_half_hour": "is not a half-hour; write it like 0:00～0:30",
    "cell.not_a_time": "is not a time; write it like 0:30, or head a column of codes 1 to 48 with slot or 時刻コード",
    "cell.not_a_date": "is not a date; write it like 2022-04-01",
    "cell.no_year": "has no year, and the title does not settle it; write it like 2022-04-01",
    "cell.short_year": "has no full year; write it in full, or for 2010 on add --date-order ymd, dmy or mdy",
    "cell.day_or_month_first": "may have the day or the month first; add --date-order dmy or --date-order mdy",
    "cell.era_year_zero": "is in year 0 of an era; the first is 元年, or 1",
    "cell.year_out_of_range": "is not between the years 1900 and 2099; correct it, or leave an open end blank",
    "cell.not_in_calendar": "is not in the calendar; correct the month or the day",
    "cell.unknown_offset": "has an offset that no time zone has; write it like +09:00",
    "cell.january_or_october": "may be January, or October with its 0 dropped; write it like 2022-10",
    "cell.not_a_month": "is not a month; write it like 2022-10",
    "cell.day_for_month": "is a day, not a month; write it like 2022-10",
    "cell.not_a_range": "is not a range; write both ends with ～ between them",
    "cell.several_plans": "is the name of {plans:join( and )}; give the ID",
    "cell.rounded_id": "was rounded by Excel; format the column as text (文字列) and enter the IDs again",
    "cell.not_a_supply_point": "is not a 供給地点特定番号; give its 22 digits",
    "cell.rounded_supply_point": (
        "was turned into a number, as Excel does, and has lost digits; "
        "export the column as text (文字列), or, if the file is of one supply point, give it with --supply-point"
    ),
    "cell.may_be_thousands": "may be thousands; write it with no point, like 1000",
    "cell.other_end": "ends on another day than {other}; keep one",
    "cell.unclear_end": (
        "may be the last day of supply or the day after it; "
        "add --end-date inclusive if that day is billed, or --end-date exclusive if it is not"
    ),
    "cell.not_a_size": "is not a size with a known unit; write it like 30A, 8kVA or 5kW",
    "cell.not_devices": "is not a list of devices and their counts; give each once, like lamp_20w=3; lamp_40w=1",
    "cell.not_past_peaks": "is not a list of months and their kW; give each month once, like 2022-10=5; 2022-11=4.5",
    "cell.not_prices": "is not a list of charges and their prices; give each once, like energy=27.5; corporate=-3",
    "cell.not_dated_options": "is not a list of options and their days; write it like support=2025-06-01..2025-08-31",
    "cell.not_equipment": "is not a list of equipment; write it like 3.7 capacitor; 2 heater",
    "cell.not_three_months": "is not three months; write it like 2022年7月～9月",
    "cell.reading_not_energy": "is not in kWh or Wh; write it like 351.4",
    "cell.other_unit_in_title": "is under a title that speaks of {units:join( and )}; put (kWh) or (Wh) in the header",
    "cell.not_meters": "is not two or more meters; write their kWh or registers like 150; 201 or 1200～1350; 0～201",
    "cell.not_bands": "is not each band once with its kWh; write it like 昼間=200; 夜間=151",
    "cell.price_out_of_range": "is out of range; give 0 to {limit:,} yen a kWh",
    "cell.before_start": "is before the period's start, {start}; correct one",
    "cell.not_a_bills_total": "is too large for a bill; give its total in yen",
    "cell.not_a_slot": "is not a 時刻コード; use 1 (0:00～0:30) to 48",
    "cell.half_hour_not_energy": "is not in kWh or Wh; write it like 0.25",
    "cell.not_30_minutes_on": "is not 30 minutes on; give a row a half-hour",
    "cell.other_time": "holds another time than {other}; correct one",
    "cell.off_the_half_hour": "is off the half-hour; give times at :00 and :30",
    "cell.not_provided_flag": "is neither 0 (provided) nor 1 (not); ask the grid operator for the file again",
}

JAPANESE = {
    "cell.no_decimal_comma": (
        "は小数点をコンマで書いた数値ではありません。1234,5 のように書くか、--decimal-mark を外してください"
    ),
    "cell.may_have_decimal_comma": (
        "は小数点がコンマの可能性があります。ピリオドで書くか、CSV であれば --decimal-mark comma を付けてください"
    ),
    "cell.not_a_number": "は数値ではありません。1234.5 のように書いてください",
    "cell.wrong_unit": "には、この列に合わない単位や語句があります。数値だけを書いてください",
    "cell.too_long_for_a_date": "は日付や時刻としては長すぎます。2022-04-01 00:30 のように書いてください",
    "cell.not_midnight": "には日本時間の0時以外の時刻があります。日付だけを書いてください",
    "cell.serial_from_1904": "は、1904年起算のブックにある書式のない数値です。セルの表示形式を日付にしてください",
    "cell.not_a_half_hour": "は30分のコマではありません。0:00～0:30 のように書いてください",
    "cell.not_a_time": (
        "は時刻ではありません。"
        "0:30 のように書くか、1～48 のコードの列であれば見出しを「時刻コード」または slot にしてください"
    ),
    "cell.not_a_date": "は日付ではありません。2022-04-01 のように書いてください",
    "cell.no_year": "には年がなく、表題からも判断できません。2022-04-01 のように書いてください",
    "cell.short_year": (
        "は年が省略形です。4桁で書くか、2010年以降であれば --date-order に ymd、dmy、mdy のいずれかを指定してください"
    ),
    "cell.day_or_month_first": (
        "は日と月のどちらが先か判断できません。--date-order dmy または --date-order mdy を付けてください"
    ),
    "cell.era_year_zero": "は和暦の0年です。最初の年は「元年」または 1 と書いてください",
    "cell.year_out_of_range": "は 1900～2099 年の範囲外です。訂正するか、終了日が未定であれば空欄にしてください",
    "cell.not_in_calendar": "は存在しない日付です。月または日を訂正してください",
    "cell.unknown_offset": "の時差は実在しません。+09:00 のように書いてください",
    "cell.january_or_october": "は1月か、末尾の 0 が落ちた10月か判断できません。2022-10 のように書いてください",
    "cell.not_a_month": "は年月ではありません。2022-10 のように書いてください",
    "cell.day_for_month": "は年月ではなく日付です。2022-10 のように書いてください",
    "cell.not_a_range": "は範囲ではありません。始めと終わりを「～」でつないでください",
    "cell.several_plans": "は {plans:and} に共通する名前です。プラン ID を指定してください",
    "cell.rounded_id": "は Excel で丸められています。列の表示形式を「文字列」にして、番号を入力し直してください",
    "cell.not_a_supply_point": "は供給地点特定番号ではありません。22桁の数字を指定してください",
    "cell.rounded_supply_point": (
        "は Excel などで数値に変換され、桁が失われています。"
        "列を「文字列」にして出力し直すか、供給地点が1つだけのファイルであれば --supply-point で指定してください"
    ),
    "cell.may_be_thousands": "のピリオドは桁区切りの可能性があります。1000 のようにピリオドなしで書いてください",
    "cell.other_end": "は、{other}と終了日が異なります。どちらか一方にしてください",
    "cell.unclear_end": (
        "は供給の最終日か、その翌日か判断できません。"
        "その日を請求に含めるなら --end-date inclusive を、含めないなら --end-date exclusive を付けてください"
    ),
    "cell.not_a_size": "は契約容量として読めません。30A、8kVA、5kW のように単位を付けて書いてください",
    "cell.not_prices": "は個別単価の一覧ではありません。energy=27.5; corporate=-3 のように1回ずつ書いてください",
    "cell.not_dated_options": (
        "はオプションと期間の一覧ではありません。support=2025-06-01..2025-08-31 のように書いてください"
    ),
    "cell.not_devices": (
        "は電灯・機器と台数の一覧ではありません。lamp_20w=3; lamp_40w=1 のように1回ずつ指定してください"
    ),
    "cell.not_past_peaks": (
        "は月ごとの最大需要電力の一覧ではありません。2022-10=5; 2022-11=4.5 のように各月を1回ずつ書いてください"
    ),
    "cell.not_equipment": "は契約負荷設備の一覧ではありません。3.7 capacitor; 2 heater のように書いてください",
    "cell.not_three_months": "は3か月の期間ではありません。2022年7月～9月 のように書いてください",
    "cell.reading_not_energy": "の単位が kWh でも Wh でもありません。351.4 のように書いてください",
    "cell.other_unit_in_title": "の表の表題に {units:and} とあります。見出しに (kWh) または (Wh) を付けてください",
    "cell.not_meters": (
        "は2台以上の計器の値ではありません。使用量なら 150; 201、指示数なら 1200～1350; 0～201 のように書いてください"
    ),
    "cell.not_bands": "は時間帯別の使用量ではありません。昼間=200; 夜間=151 のように各時間帯を1回ずつ書いてください",
    "cell.price_out_of_range": "は範囲外です。0～{limit:,} 円/kWh で指定してください",
    "cell.before_start": "は算定期間の開始日 {start} より前です。どちらかを訂正してください",
    "cell.not_a_bills_total": "は請求額としては大きすぎます。合計額を円単位で指定してください",
    "cell.not_a_slot": "は時刻コードではありません。1（0:00～0:30）から 48 までで指定してください",
    "cell.half_hour_not_energy": "の単位が kWh でも Wh でもありません。0.25 のように書いてください",
    "cell.not_30_minutes_on": "は開始の30分後ではありません。1行を30分にしてください",
    "cell.other_time": "は、{other}と時刻が異なります。どちらかを訂正してください",
    "cell.off_the_half_hour": "は30分の区切りではありません。毎時 00 分と 30 分の時刻にしてください",
    "cell.not_provided_flag": (
        "は 0（提供可）でも 1（提供不可）でもありません。一般送配電事業者にファイルの再提供を依頼してください"
    ),
}

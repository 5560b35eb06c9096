"""Why a table, or one of its rows, is refused.

A message that opens with a column has it as the value `column`, and one that quotes a cell after a colon has that as
`value`. Readers rely on both names, so other columns and other quotations take other names.
"""

ENGLISH = {
    "place.row": "row {row}",
    "place.sheet_row": "sheet {sheet}, row {row}",
    "place.title": "the title",
    "place.column": "column {letters} ({title})",
    "place.untitled_column": "column {letters}",
    "table.at_row": "{place}: {problem}",
    "table.at_column": "{place}, {problem}",
    "table.in_column": "{column}: {problem}",
    "table.bad_cell": "{column}: {value} {problem}",
    "table.no_header": (
        "no known header is in the first {rows} rows, and it is not JSON or a grid operator's XML; "
        "head the columns as `ryokin template` does, or name them with --columns, like --columns timestamp,_,wh"
    ),
    "header.contracts_and_readings": "the header has the columns of contracts and of readings; give each its own sheet",
    "header.twice": "{column} and {other} give the same thing; remove or rename one",
    "header.lacks": "the header looks like {layout}, but has no column for {wanted}; add or rename one{hint}",
    "header.see_template": "; `ryokin template {layout}` shows them",
    "header.wrong_unit": "{column} is not in a unit that {name} takes; convert or rename it",
    "header.misspelt": "{column} looks like a misspelt {meant}; rename it",
    "table.no_value": "{field}: {value} is no value; {way_out}",
    "header.headed": "is headed {title}",
    "header.under_title": "is under a title that says {units:join( and )}",
    "header.other_unit": (
        "{column} {stated}, but the flags read it as {units:or}; "
        "correct --columns or --unit, or the file if it is wrong"
    ),
    "table.empty_cell": "{column}: is empty; fill it in",
    "table.several_supply_points": "the title names several supply points; add a column for supply_point",
    "table.no_receiving_point": (
        "the energy sold belongs to a receiving point, and the table names none; "
        "add a column receiving_point (受電地点特定番号), or give its number with --supply-point"
    ),
    "table.may_not_be_sold": (
        "nothing says that {usage} is the energy sold; title it 売電量, or name the columns with --columns"
    ),
    "table.no_supply_point": (
        "there is no column for supply_point (供給地点特定番号); add one, or give it with --supply-point"
    ),
    "table.would_merge": (
        "{place} names {name} after {first}, and --supply-point would merge them; "
        "give each a file, or head a column supply_point"
    ),
    "table.wrong_width": (
        "has {count} cells where the header has {width}, up to column {letters}; "
        'keep one a column, and put a value like "1,234" in quotes'
    ),
    "table.second_supply_point": "row {row} starts on another supply point; give each a file, or add a column for it",
    "table.second_header": "row {row} is another header, and nothing below it was read; give each table its own file",
    "table.decimal_comma": "{column}: {value} below seems to have a decimal comma; {way_out}",
    "give.decimal_mark": "add --decimal-mark comma, or --decimal-mark point if it is a slip",
    "give.numbers_as_numbers": "enter the sheet's numbers as numbers",
    "table.unclear_end": (
        "{column} may be the last day of use or the day after it; "
        "add --end-date inclusive if that day is billed, or --end-date exclusive if it is not"
    ),
    "table.end_seems_inclusive": (
        "{column}: {value} is the day before the next period's start; "
        "add --end-date inclusive if that day is billed, or --end-date exclusive if it is not"
    ),
    "table.another_year": "row {row} seems to pass into another year; write the dates like 2022-04-01",
    "table.may_not_be_bought": (
        "{column} has {energy} in row {row}, so {usage} may not be what was bought; "
        "name the column of what was bought (買電) with --columns"
    ),
    "table.second_size": "{column}: gives a second size in {unit}; keep one",
    "table.no_wiring": "{column}: {value} has no wiring; give breaker_wiring (電気方式)",
    "header.wants_half_hours": "each of the 48 half-hours, 0:00～0:30 to 23:30～24:00",
    "table.several_areas": "{column} names several areas, which one formula cannot serve; head it formula",
    "table.no_formula": (
        "there is no column for formula (算定式); add one, or give it with --formula. For JEPX means, add one for area"
    ),
    "table.relief_differs": "{column} and {other} differ on whether relief is taken off; give both prices alike",
    "table.relief_unclear": (
        "{column} may or may not have government relief taken off; "
        "add --net-of-relief if it has, or add (値引き前) to its header if it has not"
    ),
    "table.told_apart": (
        "{column} is not read, but it tells rows {rows:and} apart, which are otherwise about the same thing, "
        "so they were not taken; {way_out}"
    ),
    "give.meter_column": (
        "if each row is a meter's and they add up, head that column meter (計器番号); otherwise keep one of the rows"
    ),
    "give.one_row": "keep one of the rows, or make them differ in a column that is read",
    "table.too_many_twins": "{limit:,} rows or more are about the same thing as row {row}; keep one of them",
    "table.meters_differ": (
        "rows {rows:and} are the meters of one reading, but they differ in {name}; correct them, or give one row"
    ),
    "table.meter_unclear": (
        "rows {rows:and} are one reading, but do not each name a meter of their own; give each meter one row"
    ),
    "table.meter_lacking": (
        "this is only part of a reading, since row {row} has another of its meters and is bad or of a lower revision; "
        "correct or remove that row"
    ),
    "table.registers_differ": (
        "{column}: {value} differs from the registers' {kwh} kWh; "
        "correct one, or empty the registers if the meter was changed"
    ),
    "header.wants_area": "エリアプライス東京(円/kWh) or another area",
    "table.same_day": "{column} and {other} are the same day; remove one",
    "table.days_in_another_year": "the days seem to pass into another year; write them in order, like 2022-04-01",
    "header.wants_day": "a day",
    "repeats.rows": "{problem}. {count:,} rows have this fault, among them {others:and}",
    "repeats.line": "line {line}",
    "repeats.line_and_value": "line {line} ({example})",
}

JAPANESE = {
    "place.row": "{row} 行目",
    "place.sheet_row": "シート {sheet} の {row} 行目",
    "place.title": "表題",
    "place.column": "{letters} 列（{title}）",
    "place.untitled_column": "{letters} 列",
    "table.at_row": "{place}: {problem}",
    "table.at_column": "{place}、{problem}",
    "table.in_column": "{column}: {problem}",
    "table.bad_cell": "{column}: {value} {problem}",
    "table.no_header": (
        "先頭の {rows} 行に読み取れる見出しがなく、JSON でも一般送配電事業者の XML でもありません。"
        "`ryokin template` と同じ見出しを付けるか、--columns timestamp,_,wh のように列を指定してください"
    ),
    "header.contracts_and_readings": "見出しに契約の列と確定使用量の列が混在しています。シートを分けてください",
    "header.twice": "{column}と、{other}は同じ項目です。どちらかを削除するか、見出しを変えてください",
    "header.lacks": (
        "{layout} の表のようですが、{wanted} の列がありません。列を追加するか、見出しを直してください{hint}"
    ),
    "header.see_template": "。必要な列は `ryokin template {layout}` で確認できます",
    "header.wrong_unit": "{column}の単位は {name} には使えません。換算するか、見出しを変えてください",
    "header.misspelt": "{column}は {meant} の書き誤りと思われます。見出しを直してください",
    "table.no_value": "{field}: {value} は値として扱えません。{way_out}",
    "header.headed": "見出しは {title} です",
    "header.under_title": "表題には {units:and} とあります",
    "header.other_unit": (
        "{column}の{stated}が、オプションでは {units:or} と指定されています。"
        "--columns か --unit を訂正するか、ファイルの誤りであればファイルを訂正してください"
    ),
    "table.empty_cell": "{column}: 空欄です。入力してください",
    "table.several_supply_points": (
        "表題に複数の供給地点があります。供給地点特定番号（supply_point）の列を追加してください"
    ),
    "table.no_receiving_point": (
        "売電量には受電地点が必要ですが、表にありません。"
        "receiving_point（受電地点特定番号）の列を加えるか、--supply-point で番号を指定してください"
    ),
    "table.may_not_be_sold": (
        "{usage} が売電量かどうか分かりません。見出しを 売電量 にするか、--columns で列を指定してください"
    ),
    "table.no_supply_point": (
        "供給地点特定番号（supply_point）の列がありません。列を追加するか、--supply-point で指定してください"
    ),
    "table.would_merge": (
        "{place}に {first} と {name} があり、--supply-point を使うと1つに合算されてしまいます。"
        "ファイルを分けるか、列の見出しを supply_point にしてください"
    ),
    "table.wrong_width": (
        "見出しは {letters} 列までの {width} 列ですが、この行にはセルが {count} 個あります。"
        '1列に1つの値とし、"1,234" のような値は引用符で囲んでください'
    ),
    "table.second_supply_point": (
        "{row} 行目から別の供給地点になっています。ファイルを分けるか、供給地点特定番号の列を追加してください"
    ),
    "table.second_header": (
        "{row} 行目に別の見出しがあり、それより下は読み込んでいません。表ごとにファイルを分けてください"
    ),
    "table.decimal_comma": "{column}: 下の行の {value} は小数点がコンマのようです。{way_out}",
    "give.decimal_mark": "--decimal-mark comma を付けてください。単なる誤記であれば --decimal-mark point を付けます",
    "give.numbers_as_numbers": "シートの数字は数値として入力してください",
    "table.unclear_end": (
        "{column}が最終使用日か、その翌日か判断できません。"
        "その日を請求に含めるなら --end-date inclusive を、含めないなら --end-date exclusive を付けてください"
    ),
    "table.end_seems_inclusive": (
        "{column}: {value} は次の算定期間の開始日の前日です。"
        "その日を請求に含めるなら --end-date inclusive を、含めないなら --end-date exclusive を付けてください"
    ),
    "table.another_year": "{row} 行目で年をまたいでいるようです。日付を 2022-04-01 のように書いてください",
    "table.may_not_be_bought": (
        "{column}の {row} 行目に {energy} があるため、{usage}は買電量でない可能性があります。"
        "--columns で買電量の列を指定してください"
    ),
    "table.second_size": "{column}: {unit} の契約容量が重複しています。1つだけにしてください",
    "table.no_wiring": "{column}: {value} に電気方式がありません。電気方式（breaker_wiring）を指定してください",
    "header.wants_half_hours": "0:00～0:30 から 23:30～24:00 までの48コマ",
    "table.several_areas": "{column}に複数のエリアがあり、1つの算定式では扱えません。見出しを formula にしてください",
    "table.no_formula": (
        "算定式（formula）の列がありません。列を追加するか、--formula で指定してください。"
        "JEPX の平均価格であれば、エリア（area）の列を追加してください"
    ),
    "table.relief_differs": "{column}と、{other}で、政府支援の値引きの有無が異なります。両方の単価をそろえてください",
    "table.relief_unclear": (
        "{column}が政府支援の値引き後かどうか判断できません。"
        "値引き後なら --net-of-relief を付け、値引き前なら見出しに (値引き前) を加えてください"
    ),
    "table.told_apart": (
        "{column}は読み込まない列ですが、{rows:and} 行目はこの列でしか区別できないため、取り込みませんでした。{way_out}"
    ),
    "give.meter_column": (
        "各行が計器ごとの値で合算するのであれば、その列の見出しを「計器番号」（meter）にしてください。"
        "そうでなければ1行だけ残してください"
    ),
    "give.one_row": "1行だけ残すか、読み込む列で区別できるようにしてください",
    "table.too_many_twins": "{row} 行目と同じ対象の行が {limit:,} 行以上あります。1行だけ残してください",
    "table.meters_differ": (
        "{rows:and} 行目は同じ確定使用量の計器別の行ですが、{name} が異なります。訂正するか、1行にまとめてください"
    ),
    "table.meter_unclear": (
        "{rows:and} 行目は同じ確定使用量ですが、行ごとに別の計器番号になっていません。計器ごとに1行にしてください"
    ),
    "table.meter_lacking": (
        "この行は確定使用量の一部です。別の計器の値がある {row} 行目に誤りがあるか、版が古いため取り込めません。"
        "その行を訂正するか、削除してください"
    ),
    "table.registers_differ": (
        "{column}: {value} は、指示数から求めた {kwh} kWh と異なります。"
        "どちらかを訂正するか、計器取替があった場合は指示数を空欄にしてください"
    ),
    "header.wants_area": "エリアプライス東京(円/kWh) などのエリアプライス",
    "table.same_day": "{column}と、{other}は同じ日です。どちらかを削除してください",
    "table.days_in_another_year": "日付が年をまたいでいるようです。2022-04-01 のように、日付順に書いてください",
    "header.wants_day": "日付",
    "repeats.rows": "{problem}。同じ誤りが {count:,} 行あります（{others:and}など）",
    "repeats.line": "{line} 行目",
    "repeats.line_and_value": "{line} 行目（{example}）",
}

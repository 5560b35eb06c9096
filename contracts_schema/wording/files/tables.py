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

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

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
    "cell.not_past_peaks": "is not a list of months and their kW; give each month once, like 2022-10=5; 2022-11=4.5",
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

"""Why a grid operator's XML, or one record in it, is refused."""

ENGLISH = {
    "occto.element.code": "the message's code",
    "occto.element.date": "date",
    "occto.element.meter": "meter",
    "occto.element.status": "status",
    "occto.element.high_voltage_kwh": "high-voltage kWh",
    "occto.element.kwh": "kWh",
    "occto.element.slot": "時刻コード",
    "occto.element.supply_point": "supply point",
    "occto.element.provided": "provided or not",
    "occto.element.other_kwh": "the other kWh",
    "occto.element.period_kwh": "the period's kWh",
    "occto.element.other_period_kwh": "the period's other kWh",
    "occto.revision": "--revision: {value} stands for 更新番号 in this XML; use 0 to 99",
    "occto.no_records": "the XML has no JPTRM with records; give 確定使用量, 30分電力量 or 日毎30分電力量",
    "limit.occto_parts": (
        "the supply point on line {line} is over the limit of {limit:,} days and half-hours; split the file"
    ),
    "occto.high_voltage": (
        "the message is the high-voltage (高圧・特別高圧) {name}, code {number}, and only low voltage is rated; "
        "give a low-voltage (低圧) one: 確定使用量 (W51220), 30分電力量 (W41110) or 日毎30分電力量 (W41120)"
    ),
    "occto.unknown_message": (
        "JP00002: {value} is not a message that is read; "
        "give a low-voltage (低圧) one: 確定使用量 (W51220), 30分電力量 (W41110) or 日毎30分電力量 (W41120)"
    ),
    "occto.in_element": "{element}: {problem}",
    "occto.high_voltage_value": "is a high-voltage value; give the low-voltage message, W41110 or W41120",
    "occto.no_days": "is missing, so the period is not known; give this reading in a table",
    "occto.bad_element": "{element} ({meaning}): {problem}",
    "occto.repeated": "is given {count} times; ask the grid operator for the file again",
    "occto.bad_value": "{value} {problem}",
    "occto.missing": "missing; ask the grid operator for the file again",
}

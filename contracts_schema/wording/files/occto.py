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

JAPANESE = {
    "occto.element.code": "情報区分コード",
    "occto.element.date": "年月日",
    "occto.element.meter": "計器",
    "occto.element.status": "状態",
    "occto.element.high_voltage_kwh": "高圧の電力量",
    "occto.element.kwh": "電力量",
    "occto.element.slot": "時刻コード",
    "occto.element.supply_point": "供給地点特定番号",
    "occto.element.provided": "提供可否",
    "occto.element.other_kwh": "もう一方の電力量",
    "occto.element.period_kwh": "期間の電力量",
    "occto.element.other_period_kwh": "期間のもう一方の電力量",
    "occto.revision": "--revision: {value} は、この XML では更新番号として扱います。0～99 で指定してください",
    "occto.no_records": (
        "XML にデータを含む JPTRM がありません。確定使用量、30分電力量、日毎30分電力量のいずれかを指定してください"
    ),
    "limit.occto_parts": (
        "{line} 行目の供給地点で、日と30分値の数が上限の {limit:,} を超えています。ファイルを分割してください"
    ),
    "occto.high_voltage": (
        "高圧・特別高圧の{name}（コード {number}）ですが、計算できるのは低圧だけです。"
        "低圧の確定使用量（W51220）、30分電力量（W41110）、日毎30分電力量（W41120）のいずれかを指定してください"
    ),
    "occto.unknown_message": (
        "JP00002: {value} は読み込めないメッセージです。"
        "低圧の確定使用量（W51220）、30分電力量（W41110）、日毎30分電力量（W41120）のいずれかを指定してください"
    ),
    "occto.in_element": "{element}: {problem}",
    "occto.high_voltage_value": "高圧の値です。低圧のメッセージ（W41110 または W41120）を指定してください",
    "occto.no_days": "この要素がないため、算定期間が分かりません。この確定使用量は表で指定してください",
    "occto.bad_element": "{element}（{meaning}）: {problem}",
    "occto.repeated": "{count} 回指定されています。一般送配電事業者にファイルの再提供を依頼してください",
    "occto.bad_value": "{value} {problem}",
    "occto.missing": "この要素がありません。一般送配電事業者にファイルの再提供を依頼してください",
}

"""Empty sheets to fill in. Their headers leave nothing ambiguous, so they need no flag."""

import csv
import io

_POINT = ("supply_point", "供給地点特定番号")
_CONFIRMED = ("confirmed", "価格確認済み")
_HALF_HOURS = [f"{slot // 2}:{slot % 2 * 3}0～{(slot + 1) // 2}:{(slot + 1) % 2 * 3}0 (kWh)" for slot in range(48)]

TEMPLATES: dict[str, list[tuple[str, str]]] = {
    "contracts": [
        _POINT,
        ("customer_id", "お客さま番号"),
        ("plan", "プラン"),
        ("start", "供給開始日"),
        ("reading_day", "検針日"),
        ("amperes", "契約電流(A)"),
        ("kva", "契約容量(kVA)"),
        ("kw", "契約電力(kW)"),
        ("power_factor", "力率(%)"),
        ("last_day", "最終供給日"),
        ("end_reason", "終了理由"),
        ("bill_from", "計算開始日"),
        ("surcharge_reduction_percent", "賦課金減免率(%)"),
    ],
    "readings": [
        _POINT,
        ("start", "前回検針日"),
        ("end", "今回検針日"),
        ("kwh", "使用電力量(kWh)"),
        ("estimated", "推定検針"),
        ("meters", "計器別使用量"),
        ("band_kwh", "時間帯別使用量"),
    ],
    "half-hours": [_POINT, ("start_time", "開始日時"), ("kwh", "使用電力量(kWh)")],
    "half-hours-wide": [_POINT, ("date", "年月日"), *((title.replace("～", "-"), title) for title in _HALF_HOURS)],
    "fuel-prices": [
        ("first_month", "算定開始月"),
        ("crude", "原油(円/kl)"),
        ("lng", "LNG(円/t)"),
        ("coal", "石炭(円/t)"),
        _CONFIRMED,
    ],
    "fuel-unit-prices": [
        ("formula", "算定式"),
        ("bill_month", "請求月"),
        ("yen_per_kwh", "燃料費調整単価(円/kWh)"),
        ("net_of_relief", "補助控除後"),
        _CONFIRMED,
    ],
    "spot-averages": [("area", "エリア"), ("month", "年月"), ("yen_per_kwh", "平均価格(円/kWh)"), _CONFIRMED],
    "approvals": [
        _POINT,
        ("start", "期間開始日"),
        ("checks", "承認項目"),
        ("kwh", "請求電力量(kWh)"),
        ("by", "承認者"),
        ("note", "承認理由"),
    ],
    "adjustments": [
        _POINT,
        ("id", "調整番号"),
        ("date", "計上日"),
        ("yen", "調整額(円)"),
        ("label", "名目"),
        ("taxable", "課税"),
    ],
}


def _titles(kind: str, japanese: bool) -> list[str]:
    return [pair[japanese] for pair in TEMPLATES[kind]]


def csv_template(kind: str, *, japanese: bool, separator: str = ",") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerow(_titles(kind, japanese))
    # Without the mark, Japanese Excel opens UTF-8 as CP932.
    return text.getvalue().encode("utf-8-sig" if japanese else "utf-8")


def workbook_template(kind: str, *, japanese: bool) -> bytes:
    """The columns of IDs are formatted as text, which is what keeps Excel from rounding 22 digits to 15."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = kind
    sheet.freeze_panes = "A2"
    for at, ((field, _), title) in enumerate(zip(TEMPLATES[kind], _titles(kind, japanese), strict=True), 1):
        sheet.cell(1, at, title).font = Font(bold=True)
        column = sheet.column_dimensions[get_column_letter(at)]
        column.width = 28 if field in ("supply_point", "plan") else 20
        if field in ("supply_point", "customer_id", "id"):
            column.number_format = "@"
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()

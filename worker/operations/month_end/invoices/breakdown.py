"""A bill's lines, dates and amounts as a Japanese document words them."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from contracts_schema import Line, WorkingStep, tax_of
from worker.documents.model import GridColumn
from worker.exact import plain
from worker.month_names import name_of_month
from worker.operations.month_end.invoices.invoice import SuppliedDays

LINE_COLUMNS = (GridColumn("内訳", 50), GridColumn("数量 × 単価（円）", 34, True), GridColumn("金額（円）", 16, True))
_UNITS = {"contract": "契約", "day": "日", "device": "台", "month": "か月", "yen": "円"}
_UNITS |= {f"{size}-day": f"{size}・日" for size in ("kVA", "kW")} | {"10A-day": "×10A・日"}
_TAX_MARKS = {"excluded": "税抜", "none": "消費税対象外"}
_ROUNDINGS = {"floor": "切り捨て", "down": "切り捨て", "ceiling": "切り上げ", "up": "切り上げ", "half_up": "四捨五入"}
_STEP_NOTES = {
    "half_hours": "30分ごとの単価で計算",
    "at_least": "下限を適用",
    "at_most": "上限を適用",
    "within_total": "料金の額が上限",
}


def line_rows(lines: Sequence[Line]) -> tuple[tuple[str, str, str], ...]:
    """Return a row of `LINE_COLUMNS` for each line."""
    return tuple(
        (_label(line), _product(line), f"{line.amount:,.2f}" if _is_in_sen(line) else f"{line.amount:,f}")
        for line in lines
    )


def contract_text(segments: Sequence[SuppliedDays]) -> str:
    """Return the plan and size. Where they changed within the bill, each stretch is a line with its number and days."""
    names = [f"{segment.plan_name} {segment.size or ''}".strip() for segment in segments]
    if len(segments) < 2:
        return "".join(names)
    return "\n".join(
        f"[{number}] {name}　{period_text(segment.start, segment.end)}"
        for number, (name, segment) in enumerate(zip(names, segments, strict=True), 1)
    )


def period_text(start: dt.date, end: dt.date) -> str:
    """Return the first and the last billed day. `end` is the day after the last."""
    return f"{start:%Y/%m/%d}〜{end - dt.timedelta(1):%Y/%m/%d}"


def date_text(day: dt.date) -> str:
    return f"{day.year}年{day.month}月{day.day}日"


def month_text(bill_month: str) -> str:
    """Write a month as the retailer names its bills (請求月)."""
    month = name_of_month(bill_month)
    return f"{month[:4]}年{int(month[5:])}月分"


def percent_text(percent: Decimal) -> str:
    return f"{plain(percent):f}%"


def _is_in_sen(line: Line) -> bool:
    return line.amount == round(line.amount, 2)


def _label(line: Line) -> str:
    segment = f"[{line.segment}] " if line.segment else ""
    notes = "、".join(filter(None, (_TAX_MARKS.get(tax_of(line)), *map(_step_note, line.steps))))
    return f"{segment}{line.label}{notes and f'（{notes}）'}"


def _product(line: Line) -> str:
    if line.quantity is None:
        return ""
    quantity = f"{line.quantity:,f} {_UNITS.get(line.unit or '', line.unit or '')}".strip()
    price = [] if line.unit_price is None else [f"{line.unit_price:,f}"]
    return " × ".join([quantity, *(f"({x})" if x.startswith("-") else x for x in (*price, *line.factors))])


def _step_note(step: WorkingStep) -> str | None:
    """Say why a line's amount is not its quantity times its price, so that a reader's own sum does not look wrong."""
    if step.op != "round":
        return _STEP_NOTES.get(step.op)
    unit = "1銭" if step.to == Decimal("0.01") else f"{step.to:,f}円"
    return f"{unit}未満{_ROUNDINGS.get(step.way or '', '端数処理')}"

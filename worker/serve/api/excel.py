"""A month's totals as CSV that Japanese Excel opens: UTF-8 with its mark, and names that stay text."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from fastapi import Response

from contracts_schema.wording.names import name_of_code
from worker.operations.spelling import bill_month_for_excel, text_for_excel
from worker.serve.view.queries import MonthGaps
from worker.serve.view.totals import BilledMonth, PlanTotals

_HEADERS = ("bill_month", "plan", "kind", "code", "tax_percent", "bills", "kwh", "yen", "tax_included")
_JAPANESE_HEADERS = (
    "請求月",
    "プラン",
    "プランID",
    "区分",
    "料金項目",
    "税率（%）",
    "件数",
    "使用量（kWh）",
    "金額（円）",
    "うち消費税等（円）",
    "集計状況",
)
_JAPANESE_KINDS = {
    "total": "プラン計",
    "line": "料金項目別",
    "tax": "税率別",
    "untaxed": "消費税対象外",
    "purchase": "余剰買取",
}


def totals_csv(month: BilledMonth, gaps: MonthGaps) -> Response:
    """Return the file for programs, whose columns and kinds of row never change."""
    name = bill_month_for_excel(month.bill_month)
    rows = [
        (name, text_for_excel(plan.plan), kind, text_for_excel(code), *figures)
        for plan in month.plans
        for kind, code, figures in _rows_of(plan)
    ]
    return _file(f"ryokin-totals-{month.bill_month}", [_HEADERS, *rows], gaps)


def japanese_totals_csv(month: BilledMonth, gaps: MonthGaps, plan_names: Mapping[str, str]) -> Response:
    """Return the file for people. It ends with the total of sales, and each row says whether that is partial."""
    name, state, rows = bill_month_for_excel(month.bill_month), _state_of(gaps), list[Sequence[object]]()
    for plan in month.plans:
        names = text_for_excel(plan_names.get(plan.plan, plan.plan)), text_for_excel(plan.plan)
        for kind, code, figures in _rows_of(plan):
            line = text_for_excel(name_of_code(code, "line", "ja"))
            rows.append((name, *names, _JAPANESE_KINDS[kind], line, *figures, state))
    rows.append((name, "全プラン", "", "合計", "", "", month.bills, month.kwh, month.total, month.tax_included, state))
    return _file(f"ryokin-totals-{month.bill_month}{'-partial' * gaps.is_partial}", [_JAPANESE_HEADERS, *rows], gaps)


def _rows_of(plan: PlanTotals) -> list[tuple[str, str, Sequence[object]]]:
    """A plan's `line` rows add up to its `total` row, and so do its `tax` and `untaxed` rows."""
    purchases = "", plan.purchase_bills, plan.purchased_kwh, plan.purchases, 0
    return [
        ("total", "", ("", plan.bills, plan.kwh, plan.total, plan.tax_included)),
        *[("line", line.code, ("", "", "", f"{line.amount:f}", "")) for line in plan.lines],
        *[("tax", "", (rate.percent, "", "", f"{rate.taxed:f}", rate.tax)) for rate in plan.tax],
        *[("untaxed", "", ("", "", "", f"{plan.untaxed:f}", 0))] * bool(plan.untaxed),
        *[("purchase", "", purchases)] * bool(plan.purchase_bills),
    ]


def _state_of(gaps: MonthGaps) -> str:
    causes = ["データ取り込み中"] * gaps.is_view_behind + ["請求月の途中"] * gaps.is_under_way
    causes += [f"保留・入力待ち {gaps.not_final} 件"] * bool(gaps.not_final)
    return f"途中集計（{'、'.join(causes)}）" if causes else "保留・入力待ちなし"


def _file(name: str, rows: Iterable[Sequence[object]], gaps: MonthGaps) -> Response:
    csv.writer(file := io.StringIO()).writerows(rows)
    freshness = gaps.freshness
    headers = {
        "content-disposition": f'attachment; filename="{name}.csv"',
        "ryokin-as-of": freshness.as_of.isoformat() if freshness.as_of else "unknown",
        "ryokin-behind": "unknown" if freshness.behind is None else str(freshness.behind),
        "ryokin-partial": "true" if gaps.is_partial else "false",
    }
    return Response(file.getvalue().encode("utf-8-sig"), headers=headers, media_type="text/csv; charset=utf-8")

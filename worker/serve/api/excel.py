"""A month's totals as CSV that Japanese Excel opens: UTF-8 with its mark, and names that stay text."""

import csv
import io

from fastapi import Response

from worker.reports.excel import as_text
from worker.serve.view.queries import Freshness
from worker.serve.view.totals import MonthTotals

_HEADERS = ("bill_month", "plan", "kind", "code", "tax_percent", "bills", "kwh", "yen", "tax_included")


def totals_csv(month: MonthTotals, freshness: Freshness) -> Response:
    """For each plan, its `line` rows add up to its `total` row, and so do its `tax` and `untaxed` rows."""
    name, file = f"{month.bill_month[:4]}年{month.bill_month[5:]}月分", io.StringIO()  # 2022-12 would become a date.
    writer = csv.writer(file)
    writer.writerow(_HEADERS)
    for plan in month.plans:
        rows: list[tuple[object, ...]] = [("total", "", "", plan.bills, plan.kwh, plan.total, plan.tax_included)]
        rows += [("line", as_text(line.code), "", "", "", f"{line.amount:f}", "") for line in plan.lines]
        rows += [("tax", "", rate.percent, "", "", f"{rate.taxed:f}", rate.tax) for rate in plan.tax]
        rows += [("untaxed", "", "", "", "", f"{plan.untaxed:f}", 0)] * bool(plan.untaxed)
        writer.writerows((name, as_text(plan.plan), *row) for row in rows)
    headers = {
        "content-disposition": f'attachment; filename="ryokin-totals-{month.bill_month}.csv"',
        "ryokin-as-of": freshness.as_of.isoformat() if freshness.as_of else "unknown",
        "ryokin-behind": "unknown" if freshness.behind is None else str(freshness.behind),
    }
    return Response(file.getvalue().encode("utf-8-sig"), headers=headers, media_type="text/csv; charset=utf-8")

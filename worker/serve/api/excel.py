"""A month's totals as CSV that Japanese Excel opens: UTF-8 with its mark, and names that stay text."""

import csv
import io

from fastapi import Response

from worker.operations.spelling import bill_month_for_excel, text_for_excel
from worker.serve.view.queries import Freshness
from worker.serve.view.totals import BilledMonth

_HEADERS = ("bill_month", "plan", "kind", "code", "tax_percent", "bills", "kwh", "yen", "tax_included")


def totals_csv(month: BilledMonth, freshness: Freshness) -> Response:
    """For each plan, its `line` rows add up to its `total` row, and so do its `tax` and `untaxed` rows."""
    name, file = bill_month_for_excel(month.bill_month), io.StringIO()
    writer = csv.writer(file)
    writer.writerow(_HEADERS)
    for plan in month.plans:
        rows: list[tuple[object, ...]] = [("total", "", "", plan.bills, plan.kwh, plan.total, plan.tax_included)]
        rows += [("line", text_for_excel(line.code), "", "", "", f"{line.amount:f}", "") for line in plan.lines]
        rows += [("tax", "", rate.percent, "", "", f"{rate.taxed:f}", rate.tax) for rate in plan.tax]
        rows += [("untaxed", "", "", "", "", f"{plan.untaxed:f}", 0)] * bool(plan.untaxed)
        if plan.purchase_bills:
            rows.append(("purchase", "", "", plan.purchase_bills, plan.purchased_kwh, plan.purchases, 0))
        writer.writerows((name, text_for_excel(plan.plan), *row) for row in rows)
    headers = {
        "content-disposition": f'attachment; filename="ryokin-totals-{month.bill_month}.csv"',
        "ryokin-as-of": freshness.as_of.isoformat() if freshness.as_of else "unknown",
        "ryokin-behind": "unknown" if freshness.behind is None else str(freshness.behind),
    }
    return Response(file.getvalue().encode("utf-8-sig"), headers=headers, media_type="text/csv; charset=utf-8")

"""The overview, and a month's totals. Both come from running sums, and neither waits for Kafka."""

import datetime as dt
from collections.abc import Iterable

from fastapi import APIRouter, Request, Response

from contracts_schema import JST
from contracts_schema.months import add_months, month_of
from worker.serve.api.excel import japanese_totals_csv
from worker.serve.console.charts import Chart, Figure, chart
from worker.serve.console.rendering import page
from worker.serve.live.actions import recent_actions
from worker.serve.view.queries import gaps_in
from worker.serve.view.totals import month_totals, months_of, one_month
from worker.serve.web.fields import month_in
from worker.serve.web.services import reading, services_of

router = APIRouter()


def _usual_month(months: list[str]) -> str:
    """Return the latest month up to now that has bills, or this month if none has."""
    now = month_of(dt.datetime.now(JST).date())
    return max((month for month in months if month <= now), default=now)


def year_to(month: str) -> list[str]:
    return [add_months(month, step) for step in range(-11, 1)]


def _price_chart(prices: Iterable[tuple[str, str, Figure]], year: list[str]) -> Chart:
    """Chart prices, each given with the name of its series and its month."""
    series: dict[str, dict[str, Figure]] = {}
    for name, month, price in prices:
        if month in year:
            series.setdefault(name, {})[month] = price
    return chart(series, year, 560, 190)


@router.get("/")
def overview(request: Request) -> Response:
    latest = services_of(request).latest
    status = latest.status
    means, units = (status.spot_means, status.fuel_units) if status else ([], [])
    with reading(request) as view:
        year = year_to(month := _usual_month(months_of(view)))
        totals = {own.bill_month: own for own in month_totals(view, year[0], month)}
        return page(
            request,
            view,
            "overview",
            month=totals.get(month) or one_month(view, month),
            before=totals.get(year[-2]),
            billed=chart({"": {name: own.total for name, own in totals.items()}}, year, 660, 270),
            spot=_price_chart([(mean.area, mean.month, mean.mean) for mean in means], year),
            partial_means={(mean.area, mean.month) for mean in means if not mean.complete},
            fuel=_price_chart([(unit.formula, unit.bill_month, unit.yen_per_kwh) for unit in units], year),
            system=status,
            overdue=latest.overdue,
            status_at=latest.status_at,
            actions=recent_actions(view, 6),
        )


@router.get("/totals")
def totals(request: Request, month: str = "") -> Response:
    with reading(request) as view:
        months = months_of(view)
        found = one_month(view, month_in("month", month) if month else _usual_month(months))
        months = sorted({*months, found.bill_month}, reverse=True)
        return page(request, view, "totals", month=found, months=months, gaps=gaps_in(view, found.bill_month))


@router.get("/totals.csv")
def totals_for_excel(request: Request, month: str) -> Response:
    with reading(request) as view:
        gaps = gaps_in(view, month_in("month", month))
        return japanese_totals_csv(one_month(view, month), gaps, services_of(request).latest.plan_names())

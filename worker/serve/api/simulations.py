"""The API's routes for simulations. Their docstrings are the OpenAPI document's descriptions."""

from decimal import Decimal
from typing import Literal

from fastapi import APIRouter, Request, Response
from msgspec import Struct

from worker.operations.trials.report import CustomerRevenue, Exceptions, Revenue, Simulation, with_edges
from worker.serve.api.document import described, described_file
from worker.serve.api.exchange import decoded, freshness_of, json_response
from worker.serve.api.shapes import FreshAnswer
from worker.serve.live.simulations import CustomersFormat, SimulationRequest
from worker.serve.web.downloads import MEDIA_TYPES, download
from worker.serve.web.services import services_of

router = APIRouter(prefix="/v1", generate_unique_id_function=lambda route: route.name)


class SimulatedFigures(Struct):
    """Yen with tax, `before` and `after` the change. `percent` is null where `before` is not positive."""

    bills: int
    kwh: int
    before: int
    after: int
    change: int
    percent: Decimal | None


class SimulatedMonth(SimulatedFigures):
    """`plan` is the one that the bills were on before the change."""

    plan: str
    bill_month: str


class SimulatedCustomer(SimulatedFigures):
    customer_id: str


class SimulatedBand(Struct):
    """The customers whose bills change by over one percentage, and up to and including the other."""

    pays: Literal["less", "more"]
    over_percent: int
    up_to_percent: int | None
    customers: int
    change: int


class SimulationAnswer(FreshAnswer):
    """`left_out` is by the side on which bills could not be rated and what they wait for, as in `after/fuel_prices`."""

    total: SimulatedFigures
    revenue: list[SimulatedMonth]
    purchases: list[SimulatedMonth]
    bands: list[SimulatedBand]
    pay_the_same: int
    largest_rises: list[SimulatedCustomer]
    largest_falls: list[SimulatedCustomer]
    left_out: dict[str, Exceptions]
    not_moved: dict[str, Exceptions]
    doubted: dict[str, Exceptions]
    closed_bills: int
    awaiting_replay: int


@router.post("/simulations", **described(SimulationAnswer, SimulationRequest))
async def simulate(request: Request) -> Response:
    """Rates every open bill and all history again under a change. It publishes and stores nothing."""
    found = await services_of(request).simulations.report(decoded(await request.body(), SimulationRequest))
    answer = SimulationAnswer(
        freshness=await freshness_of(request),
        total=SimulatedFigures(*_figures(found.total)),
        revenue=[SimulatedMonth(*_figures(own), *key) for key, own in found.revenue.items()],
        purchases=[SimulatedMonth(*_figures(own), *key) for key, own in sorted(found.purchases.items())],
        bands=_bands(found),
        pay_the_same=found.pay_the_same,
        largest_rises=list(map(_customer, found.largest_rises)),
        largest_falls=list(map(_customer, found.largest_falls)),
        left_out={"/".join(key): own for key, own in found.left_out.items()},
        not_moved=found.not_moved,
        doubted=found.doubted,
        closed_bills=found.closed_bills,
        awaiting_replay=found.awaiting_replay,
    )
    return json_response(answer)


@router.post(
    "/simulations/customers", **described_file(MEDIA_TYPES[".csv"], MEDIA_TYPES[".jsonl"], body=SimulationRequest)
)
async def simulate_customers(request: Request, format: CustomersFormat = "csv") -> Response:
    """The same simulation with a row for each customer. The header `Ryokin-Summary` has its total."""
    wanted = decoded(await request.body(), SimulationRequest)
    return download(await services_of(request).simulations.customers(wanted, format))


def _figures(revenue: Revenue) -> tuple[int, int, int, int, int, Decimal | None]:
    return revenue.bills, revenue.kwh, revenue.before, revenue.after, revenue.change, revenue.percent


def _customer(customer: CustomerRevenue) -> SimulatedCustomer:
    return SimulatedCustomer(*_figures(customer.revenue), customer.customer_id)


def _bands(found: Simulation) -> list[SimulatedBand]:
    less = [SimulatedBand("less", low, high, x.customers, x.change) for low, high, x in with_edges(found.pay_less)]
    more = [SimulatedBand("more", low, high, x.customers, x.change) for low, high, x in with_edges(found.pay_more)]
    return less + more

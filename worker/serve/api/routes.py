"""The API's routes. Their docstrings are the OpenAPI document's descriptions."""

from functools import cache

from fastapi import APIRouter, Request, Response

from contracts_schema import Refusal, WaitKind, normalise_supply_point
from contracts_schema.wording import Message
from worker.operations.offline.scratch import RatedBills
from worker.operations.offline.usage_quote import QuoteRequest, rate_quote
from worker.serve.api import month_end, shapes, simulations
from worker.serve.api.document import described, described_file, openapi_document
from worker.serve.api.excel import totals_csv
from worker.serve.api.exchange import Cursor, Limit, Name, decoded, freshness_of, json_response
from worker.serve.view import queries
from worker.serve.view.totals import month_totals, one_month
from worker.serve.web.downloads import MEDIA_TYPES, download
from worker.serve.web.fields import USUAL_PAGE, bill_id_in, bill_or_404, month_in
from worker.serve.web.gate import operator_of
from worker.serve.web.services import reading, services_of

router = APIRouter(prefix="/v1", generate_unique_id_function=lambda route: route.name)


@router.get("/openapi.json", include_in_schema=False)
def get_document() -> Response:
    return json_response(_document())


@cache
def _document() -> object:
    return openapi_document(router, month_end.router, simulations.router)


@router.get("/bills", **described(shapes.BillPage))
def list_bills(
    request: Request,
    customer_id: Name = None,
    supply_point: Name = None,
    bill_month: Name = None,
    plan: Name = None,
    cursor: Cursor = None,
    limit: Limit = USUAL_PAGE,
) -> Response:
    """The latest charge of each bill that fits every filter. A withdrawn bill's has the reason `withdrawn`."""
    point, month = (
        supply_point and normalise_supply_point(supply_point),
        bill_month and month_in("bill_month", bill_month),
    )
    with reading(request) as view:
        freshness = queries.freshness(view)
        page = queries.find_bills(view, queries.BillFilter(customer_id, point, month, plan), cursor, limit)
    return json_response(shapes.BillPage(freshness, page.next_cursor, page.items))


@router.get("/bills/{supply_point}/{start}", **described(shapes.BillAnswer))
def get_bill(request: Request, supply_point: str, start: str) -> Response:
    """One bill, by its `bill_id`, with its revisions and its estimate."""
    bill_id = bill_id_in(supply_point, start)
    with reading(request) as view:
        freshness = queries.freshness(view)
        revisions, estimate = bill_or_404(view, bill_id)
    return json_response(
        shapes.BillAnswer(freshness, bill_id, revisions[-1] if revisions else None, revisions, estimate)
    )


@router.get("/bills/{supply_point}/{start}/statement.pdf", **described_file(MEDIA_TYPES[".pdf"]))
def get_statement_pdf(request: Request, supply_point: str, start: str) -> Response:
    """The statement (ご利用明細) of the charge that stands, or else of the bill's estimate, to post."""
    statements = services_of(request).statements
    with reading(request) as view:
        made = statements.of_bill(view, bill_id_in(supply_point, start))
    return download(statements.pdf(made))


@router.get("/months", **described(shapes.MonthList))
def list_months(request: Request) -> Response:
    """Every bill month's totals, oldest first."""
    with reading(request) as view:
        return json_response(shapes.MonthList(queries.freshness(view), month_totals(view, "0", ":")))


@router.get("/months/{bill_month}/totals", **described(shapes.MonthAnswer))
def get_totals(request: Request, bill_month: str) -> Response:
    """A month's totals by plan and line code, with tax by rate."""
    with reading(request) as view:
        freshness = queries.freshness(view)
        return json_response(shapes.MonthAnswer(freshness, one_month(view, month_in("bill_month", bill_month))))


@router.get("/months/{bill_month}/totals.csv", **described_file("text/csv"))
def get_totals_csv(request: Request, bill_month: str) -> Response:
    """The same for Excel. `Ryokin-As-Of` and `Ryokin-Behind` say how fresh it is, and `Ryokin-Partial` if it is so."""
    with reading(request) as view:
        gaps = queries.gaps_in(view, month := month_in("bill_month", bill_month))
        return totals_csv(one_month(view, month), gaps)


@router.get("/holds", **described(shapes.HoldPage))
def list_holds(
    request: Request, check: Name = None, price: Name = None, cursor: Cursor = None, limit: Limit = USUAL_PAGE
) -> Response:
    """The bills that checks are holding, by what is at stake, largest first. `price` is one of `/v1/doubted-prices`."""
    if check and price:
        raise Refusal("invalid_value", Message("request.price_and_check"))
    with reading(request) as view:
        freshness = queries.freshness(view)
        if price:
            page = queries.bills_held_by(view, price, cursor, limit)
        else:
            page = queries.held_bills(view, check, cursor, limit)
    return json_response(shapes.HoldPage(freshness, page.next_cursor, page.items))


@router.get("/doubted-prices", **described(shapes.DoubtedPriceList))
def list_doubted_prices(request: Request, check: Name = None) -> Response:
    """Each price that holds bills, once, with their count and yen. Confirming or correcting it ends those holds."""
    with reading(request) as view:
        return json_response(shapes.DoubtedPriceList(queries.freshness(view), queries.doubted_prices(view, check)))


@router.post("/holds/{supply_point}/{start}/approve", **described(shapes.Approved, shapes.ApprovalRequest, 202))
async def approve_hold(request: Request, supply_point: str, start: str) -> Response:
    """Operators only. Sends an approval in the token's name; the charge follows when a worker has taken it."""
    name, bill_id = operator_of(request).name, bill_id_in(supply_point, start)
    body = decoded(await request.body(), shapes.ApprovalRequest)
    approval = await services_of(request).actions.approve(name, bill_id, body.note, body.kwh, body.checks, body.as_seen)
    return json_response(shapes.Approved(await freshness_of(request), approval), 202)


@router.get("/waiting", **described(shapes.WaitingPage))
def list_waiting(
    request: Request, kind: WaitKind | None = None, cursor: Cursor = None, limit: Limit = USUAL_PAGE
) -> Response:
    """The estimates of the bills that wait for an input."""
    with reading(request) as view:
        freshness = queries.freshness(view)
        page = queries.waiting_bills(view, kind, cursor, limit)
    return json_response(shapes.WaitingPage(freshness, page.next_cursor, page.items))


@router.get("/dead-letters", **described(shapes.LetterPage))
def list_dead_letters(
    request: Request,
    code: Name = None,
    taken_in: bool = False,
    dismissed: bool = False,
    cursor: Cursor = None,
    limit: Limit = USUAL_PAGE,
) -> Response:
    """The open dead letters, newest first. `taken_in` gives all, open or not, and `dismissed` only the dismissed."""
    with reading(request) as view:
        freshness = queries.freshness(view)
        page = queries.find_letters(
            view, code, cursor, limit, "dismissed" if dismissed else "all" if taken_in else "open"
        )
    return json_response(shapes.LetterPage(freshness, page.next_cursor, page.items))


@router.post("/dead-letters/redrive", **described(shapes.RedriveAnswer, shapes.RedriveRequest, 202))
async def redrive_dead_letters(request: Request) -> Response:
    """Operators only. Sends the original bytes back in. It is safe to do twice."""
    name, services = operator_of(request).name, services_of(request)
    body = decoded(await request.body(), shapes.RedriveRequest)
    redriven = await services.actions.redrive(name, body.ids, body.codes)
    services.latest.look_again_soon()
    return json_response(shapes.RedriveAnswer(await freshness_of(request), redriven), 202)


@router.post("/dead-letters/dismiss", **described(shapes.DismissAnswer, shapes.DismissRequest))
async def dismiss_dead_letters(request: Request) -> Response:
    """Operators only. Dismisses open dead letters that need no redrive, in the token's name. It is safe to do twice."""
    name, services = operator_of(request).name, services_of(request)
    body = decoded(await request.body(), shapes.DismissRequest)
    dismissed = await services.actions.dismiss(name, body.ids, body.codes, body.note)
    services.latest.look_again_soon()
    return json_response(shapes.DismissAnswer(await freshness_of(request), dismissed))


@router.post("/quotes", **described(shapes.QuoteAnswer, QuoteRequest))
async def make_quote(request: Request) -> Response:
    """Rates a contract and usage with the live catalog and prices, and stores nothing."""
    body, latest, lane = await request.body(), services_of(request).latest, services_of(request).lanes.quotes
    if latest.shared_at is None:
        await latest.catch_up()
    async with lane.turn():
        live, as_of, market = latest.shared.live, latest.shared_at, latest.shared.market.fork()

        async def rate(_: object) -> RatedBills:
            return rate_quote(decoded(body, QuoteRequest), live.catalog, market)

        charges, estimates = await lane.run(rate)
    return json_response(shapes.QuoteAnswer(await freshness_of(request), live.digest, as_of, charges, estimates))

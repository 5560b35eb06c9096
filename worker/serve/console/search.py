"""The page on which the desk finds a bill."""

from fastapi import APIRouter, Request, Response

from contracts_schema import Charge, Estimate
from worker.serve.console.bills import Short
from worker.serve.console.rendering import page
from worker.serve.console.signing_in import see
from worker.serve.view.queries import Page
from worker.serve.view.search import MOST_SORTED, Search, count_matches, latest_bills, search_bills
from worker.serve.view.totals import months_of
from worker.serve.web.fields import USUAL_PAGE, month_in
from worker.serve.web.services import reading

router = APIRouter()


@router.get("/search")
def search(
    request: Request, q: Short = "", month: Short = "", plan: Short = "", cursor: Short = "", starts: bool = False
) -> Response:
    """A whole ID finds only its own bills, unless `starts` asks for all that start with it."""
    wanted = Search(q := q.strip(), starts, month and month_in("month", month), plan)
    with reading(request) as view:
        if q and not count_matches(view, wanted, 1):
            wanted = wanted._replace(by_start=True)
        elif wanted.bill_id:
            return see(f"/bills/{wanted.bill_id}")
        found: Page[Charge | Estimate] = Page([], None)
        if not (is_too_broad := wanted.by_start and count_matches(view, wanted, MOST_SORTED + 1) > MOST_SORTED):
            found = (search_bills if q else latest_bills)(view, wanted, cursor, USUAL_PAGE)
        chosen = {"q": q, "month": month, "plan": plan, "cursor": cursor, "by_start": wanted.by_start}
        months = months_of(view)[::-1]
        return page(request, view, "search", found=found, is_too_broad=is_too_broad, months=months, **chosen)

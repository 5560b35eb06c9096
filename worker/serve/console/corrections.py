"""A correction: the catalog's history and differences, a preview, and the replay."""

import asyncio
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from contracts_schema import normalise_supply_point
from contracts_schema.wording import Message, shown
from worker.failure import Failure, UsageError
from worker.operations.bills.revisions import changed_lines
from worker.operations.catalogs.differences import compare_catalogs
from worker.operations.corrections.selection import Selection, lacks_plan
from worker.serve.console.charts import chart
from worker.serve.console.rendering import page, signed
from worker.serve.console.signing_in import OWN_FORM, Text, see
from worker.serve.live.actions import Conflict
from worker.serve.live.corrections.runs import Run, count_runs, holds_of, newest_runs, run_with
from worker.serve.view.totals import months_of
from worker.serve.web.faults import Denied
from worker.serve.web.fields import USUAL_PAGE, month_in
from worker.serve.web.gate import operator_of, user_of
from worker.serve.web.services import reading, services_of

router = APIRouter(prefix="/corrections")
_Number = Annotated[int, Query(ge=0)]
_RUNS_A_PAGE = 20


class NumberedPage(NamedTuple):
    """One page of a list of `total` items. `places` are those of its own items, and `number` counts from 1."""

    number: int
    places: range
    total: int


def _numbered(number: int, total: int, size: int) -> NumberedPage:
    """Return the page of this number, or the last page if the list ends before it."""
    first = max(min(number - 1, (total - 1) // size), 0) * size
    return NumberedPage(first // size + 1, range(first, min(first + size, total)), total)


@router.get("")
def history(request: Request, catalog: _Number = 0, changes: _Number = 1, runs: _Number = 1) -> Response:
    """`changes` and `runs` are the numbers of the pages to show of those two lists."""
    services = services_of(request)
    catalogs = list(services.latest.shared.catalogs)
    number = min(catalog or len(catalogs), len(catalogs))
    try:
        changed = (
            compare_catalogs(catalogs[number - 2].catalog, catalogs[number - 1].catalog).values if number > 1 else []
        )
        fault = None
    except Failure as failure:
        changed, fault = [], failure.why
    changes_page = _numbered(changes, len(changed), USUAL_PAGE)
    with reading(request) as view:
        runs_page = _numbered(runs, count_runs(view), _RUNS_A_PAGE)
        listed = newest_runs(view, runs_page.places)
        return page(
            request,
            view,
            "corrections",
            catalogs=catalogs,
            number=number,
            fault=fault,
            changed=[changed[place] for place in changes_page.places],
            changes_page=changes_page,
            runs=[(run, services.corrections.out_of_date(run)) for run in listed],
            runs_page=runs_page,
            months=months_of(view)[::-1],
            refresh=any(run.is_under_way for run in listed),
        )


@router.post("/preview", dependencies=OWN_FORM)
async def start_preview(
    request: Request, plan: Text = "", first: Text = "", last: Text = "", supply_point: Text = "", waive: Text = ""
) -> Response:
    services = services_of(request)
    selection = Selection(
        plan or None,
        month_in("first", first) if first else None,
        month_in("last", last) if last else None,
        normalise_supply_point(supply_point) if supply_point.strip() else None,
    )
    if first and last and first > last:
        raise UsageError(Message("preview.months_reversed", first=first, last=last))
    await services.latest.catch_up()
    if lacks_plan(services.latest.shared.live.catalog, selection):
        raise UsageError(Message("preview.no_such_plan", plan=shown(plan)))
    run = await services.corrections.preview(user_of(request).name, selection, waive=bool(waive))
    return see(f"/corrections/{run.id}")


def _run(request: Request, run_id: str) -> Run:
    with reading(request) as view:
        if run_id.isalnum() and (run := run_with(view, run_id)):
            return run
    raise Denied(404, "not_found", Message("replay.no_such_run", run=shown(run_id)))


@router.get("/{run_id}")
def watch(request: Request, run_id: str, holds: _Number = 1) -> Response:
    run = _run(request, run_id)
    bins = {signed(start): count for start, count in run.outcome.bins} if run.outcome else {}
    pairs = run.outcome.largest if run.outcome else []
    largest = [(new, changed_lines(old.lines, new.lines) if old else []) for old, new in pairs]
    holds_page = _numbered(holds, run.outcome.held if run.outcome else 0, USUAL_PAGE)
    with reading(request) as view:
        previewed = run_with(view, run.preview) if run.preview else None
        return page(
            request,
            view,
            "run",
            run=run,
            out_of_date=services_of(request).corrections.out_of_date(run),
            previewed=previewed and previewed.outcome,
            sizes=chart({"": bins}, list(bins), 620, 250),
            largest=largest,
            holds=holds_of(view, run.id, holds_page.places),
            holds_page=holds_page,
            refresh=run.is_under_way,
        )


@router.post("/{run_id}/replay", dependencies=OWN_FORM)
async def start_replay(request: Request, run_id: str) -> Response:
    name, previewed = operator_of(request).name, await asyncio.to_thread(_run, request, run_id)
    if previewed.kind != "preview" or previewed.outcome is None:
        raise Conflict(Message("replay.needs_preview"))
    replay_id = previewed.replay or await services_of(request).corrections.replay(name, previewed)
    return see(f"/corrections/{replay_id or previewed.id}")  # The page of a preview says why it is out of date.

"""A correction: the catalog's history and differences, a preview, and the replay."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from contracts_schema import normalise_supply_point
from contracts_schema.wording import shown
from worker.failure import Failure, UsageError
from worker.operations.bills.revisions import changed_lines
from worker.operations.catalogs.differences import compare_catalogs
from worker.operations.corrections.selection import Selection, lacks_plan
from worker.serve.console.charts import chart
from worker.serve.console.rendering import page, signed
from worker.serve.console.signing_in import OWN_FORM, Text, see
from worker.serve.live.actions import Conflict
from worker.serve.live.corrections import Run, recent_runs, run_with
from worker.serve.view.totals import months_of
from worker.serve.web.faults import Denied
from worker.serve.web.fields import month_in
from worker.serve.web.gate import operator_of, user_of
from worker.serve.web.services import reading, services_of

router = APIRouter(prefix="/corrections")


@router.get("")
def history(request: Request, catalog: Annotated[int, Query(ge=0)] = 0) -> Response:
    catalogs = list(services_of(request).latest.shared.catalogs)
    number = min(catalog or len(catalogs), len(catalogs))
    try:
        changed = (
            compare_catalogs(catalogs[number - 2].catalog, catalogs[number - 1].catalog).values if number > 1 else []
        )
        fault = None
    except Failure as failure:
        changed, fault = [], str(failure)
    with reading(request) as view:
        values = {"runs": recent_runs(view, 10), "months": months_of(view)[::-1], "fault": fault}
        return page(request, view, "corrections", catalogs=catalogs, number=number, changed=changed, **values)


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
        raise UsageError(f"first: {first} is after {last}; swap the two months")
    await services.latest.catch_up()
    shared = services.latest.shared
    if lacks_plan(shared.live.catalog, selection):
        raise UsageError(f"plan: {shown(plan)} is not in the live catalog; choose one from the list")
    run = await services.corrections.preview(user_of(request).name, shared, selection, waive=bool(waive))
    return see(f"/corrections/{run.id}")


def _run(request: Request, run_id: str) -> Run:
    with reading(request) as view:
        if run_id.isalnum() and (run := run_with(view, run_id)):
            return run
    raise Denied(404, "not_found", f"{shown(run_id)} is no preview or replay that is kept here; start another")


@router.get("/{run_id}")
def watch(request: Request, run_id: str) -> Response:
    run = _run(request, run_id)
    bins = {signed(start): count for start, count in run.outcome.bins} if run.outcome else {}
    pairs = run.outcome.largest if run.outcome else []
    largest = [(new, changed_lines(old.lines, new.lines) if old else []) for old, new in pairs]
    with reading(request) as view:
        values = {"sizes": chart({"": bins}, list(bins), 620, 250), "largest": largest}
        return page(request, view, "run", run=run, refresh=run.state == "running", **values)


@router.post("/{run_id}/replay", dependencies=OWN_FORM)
async def start_replay(request: Request, run_id: str) -> Response:
    name, previewed = operator_of(request).name, await asyncio.to_thread(_run, request, run_id)
    if previewed.kind != "preview" or previewed.outcome is None:
        raise Conflict("only a finished preview can be replayed; run a preview, and look at it first")
    if previewed.replay:
        return see(f"/corrections/{previewed.replay}")
    services = services_of(request)
    await services.latest.catch_up()
    return see(f"/corrections/{(await services.corrections.replay(name, services.latest.shared, previewed)).id}")

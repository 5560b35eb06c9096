"""The simulation (料金シミュレーション): a form for a change of prices, and what it would do to the whole book."""

import asyncio
import datetime as dt
import json
from decimal import Decimal, InvalidOperation
from unicodedata import normalize

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from contracts_schema.wording import Message, shown
from worker.failure import Failure, UsageError
from worker.operations.trials.report import Simulation, with_edges
from worker.serve.api.exchange import decoded
from worker.serve.console.rendering import page
from worker.serve.console.signing_in import OWN_FORM
from worker.serve.live.simulations import LEAST_PERCENT, MOST_PERCENT, SimulationRequest
from worker.serve.view.totals import months_of
from worker.serve.web.downloads import download
from worker.serve.web.faults import denial_of
from worker.serve.web.forms import outcome_for
from worker.serve.web.services import reading, services_of

router = APIRouter(prefix="/simulate")


@router.get("")
async def simulation_form(request: Request) -> Response:
    outcome = outcome_for(request)
    return await _page(request, outcome.typed if outcome else {}, {})


@router.post("", dependencies=OWN_FORM)
async def simulate(request: Request) -> Response:
    """Nothing is stored, so the answer is the page itself. Its form keeps what was chosen, the files too."""
    simulations, form = services_of(request).simulations, await request.form()
    chosen = {name: value.strip() for name, value in form.items() if isinstance(value, str)}
    files = decoded(chosen.get("kept", "").encode(), dict[str, str])
    try:
        files |= await _uploaded(form)
        wanted = _request_of(chosen, files)
        if chosen.get("wants") == "customers":
            return download(await simulations.customers(wanted, "csv"))
        return await _page(request, chosen, files, found=await simulations.report(wanted))
    except Failure as error:
        denial = denial_of(error)
        return await _page(request, chosen, files, denial.status, refusal=denial.why)


async def _page(
    request: Request,
    chosen: dict[str, str],
    files: dict[str, str],
    status: int = 200,
    *,
    found: Simulation | None = None,
    refusal: Message | None = None,
) -> Response:
    def render() -> Response:
        with reading(request) as view:
            values = {
                "here": router.prefix,
                "chosen": chosen,
                "file_names": list(files),
                "kept": json.dumps(files, ensure_ascii=False),
                "months": months_of(view)[::-1],
                "percents": (LEAST_PERCENT, MOST_PERCENT),
                "with_edges": with_edges,
            }
            return page(request, view, "simulate", status, found=found, refusal=refusal, **values)

    return await asyncio.to_thread(render)


async def _uploaded(form: FormData) -> dict[str, str]:
    files = {}
    for file in form.getlist("files"):
        if not isinstance(file, str) and file.filename:
            try:
                files[file.filename] = (await file.read()).decode("utf-8-sig")
            except UnicodeDecodeError:
                raise UsageError(Message("simulation.not_utf8", name=shown(file.filename))) from None
    return files


def _request_of(chosen: dict[str, str], files: dict[str, str]) -> SimulationRequest:
    old, new = chosen.get("move_from", ""), chosen.get("move_to", "")
    if bool(old) != bool(new):
        raise UsageError(Message("simulation.half_a_move"))
    return SimulationRequest(
        catalog_files=files,
        as_of=_day(chosen["as_of"]) if chosen.get("as_of") else None,
        plans={old: new} if old else {},
        fuel_percent=_percent("fuel_percent", chosen),
        jepx_percent=_percent("jepx_percent", chosen),
        plan=chosen.get("plan") or None,
        first_month=chosen.get("first_month") or None,
        last_month=chosen.get("last_month") or None,
    )


def _day(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise UsageError(Message("simulation.day", value=shown(text))) from None


def _percent(field: str, chosen: dict[str, str]) -> Decimal:
    try:
        return Decimal(normalize("NFKC", chosen.get(field) or "0"))
    except InvalidOperation:
        raise UsageError(Message("simulation.percent", field=field, value=shown(chosen[field]))) from None

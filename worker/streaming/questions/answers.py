"""Answering a question from one partition's store, at a cost that goes by the answer and not by the history.

The store may be a live one. So each answer is a generator that yields None wherever others may have a turn, holds no
cursor across a yield, and writes nothing to it.
"""

import datetime as dt
from collections.abc import Callable, Iterator

from msgspec import Struct

from contracts_schema import PriceEvent, Refusal, encode
from worker.exact import half_up_to
from worker.ledger import Ledger, OfflineLedger, PartitionState, Progress, Replay, Store
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.model.bill import BillId, format_bill_id
from worker.ledger.model.overdue import adjustments_with_no_bill, bill_from_beyond, first_overdue
from worker.ledger.preview import preview_replay
from worker.ledger.storage import queries
from worker.market import misspelt_formula, plain_name
from worker.rating import Rater
from worker.rating.preparation.fuel_price import fuel_price
from worker.streaming.questions import messages
from worker.streaming.state.overlay import Overlay
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.shared import Shared

Items = Iterator[bytes | None]


class PartitionToAsk(Struct):
    store: Store
    number: int
    shared: Shared
    rater: Callable[[], Rater]
    is_ours: Callable[[str], bool]
    """This says whether a supply point is of this partition."""


def answer(ask: messages.AnyAsk, source: PartitionToAsk) -> Items:
    match ask:
        case messages.Status():
            return _status(ask, source)
        case messages.Holds():
            return _holds(ask, source)
        case messages.Letters():
            return _letters(ask, source)
        case messages.Bills():
            return _bills(ask, source)
        case messages.ReplayPreview():
            return _replay(ask.replay, source)
        case messages.FilePreview():
            return _file(ask, source)


def _status(ask: messages.Status, source: PartitionToAsk) -> Items:
    store, shared, unbilled = source.store, source.shared, []
    for points in queries.supply_points_with_unbilled_adjustments(store):
        state = PartitionState(store)
        unbilled += [x for point in points for x in adjustments_with_no_bill(state.account(point), ask.due_before)]
        yield None
    state = PartitionState(store)
    counts, stored = state.counts, state.progress()
    waiting = {kind: count for kind, count in counts.waiting.items() if count}
    since = {kind: queries.waiting_since(store, kind) for kind in waiting}
    is_behind = stored is not None and (stored.has_backlog or stored.prices < shared.positions["prices"])
    progress = stored or Progress()
    yield encode(
        messages.Standing(counts.bills, waiting, since, counts.letters, progress, is_behind, unbilled, counts.history)
    )
    for points in queries.supply_points_due(store, ask.due_before):
        (state := PartitionState(store)).preload(points)
        found = [first_overdue(state.account(point), ask.due_before) for point in points]
        yield from (encode(messages.Late(*late)) for late in found if late)
        yield None
    if ask.bill_from_after:
        yield from _far_ahead(store, ask.bill_from_after)
    if source.number == 0:
        yield encode(_prices(shared))


def _far_ahead(store: Store, day: dt.date) -> Items:
    for points in queries.supply_points_not_due(store, day):
        (state := PartitionState(store)).preload(points)
        for point in points:
            days = [bill_from_beyond(contract, day) for contract in state.account(point).timeline.contracts]
            if bill_from := max(filter(None, days), default=None):
                yield encode(messages.FarAhead(point, bill_from))
        yield None


def _prices(shared: Shared) -> messages.Prices:
    market, means, units = shared.market, [], []
    for area, month in sorted(market.spot):
        if mean := market.mean(area, month):
            means.append(messages.SpotMean(area, month, half_up_to(mean.exact, 4), mean.half_hours, mean.complete))
    live = shared.catalogs[-1] if shared.catalogs else None
    known = live.catalog.formula_names if live else set()
    for name in sorted(known):
        for month in market.fuel_months(name):
            if live and (fuel := fuel_price(name, month, live.catalog, market)):
                units.append(messages.FuelUnit(name, month, fuel.unit_price))
    catalog = None
    if live:
        published_at = live.publication.published_at
        catalog = messages.LiveCatalog(live.number, live.digest, published_at, live.catalog.known_through)
    return messages.Prices(catalog, means, units, sorted(x for x in market.formulas() if plain_name(x) not in known))


def _letters(ask: messages.Letters, source: PartitionToAsk) -> Items:
    for letters in queries.published_letters(source.store):
        for name, letter in letters:
            if not letter.is_dealt_with or (ask.with_dismissed and letter.dismissal):
                yield encode(messages.RefusedInput(name, letter.code, letter.dismissal))
        yield None


def _holds(ask: messages.Holds, source: PartitionToAsk) -> Items:
    """Yield the estimates of the held bills. A bill that two checks hold may come twice."""
    for point in filter(source.is_ours, ask.supply_points):
        held = PartitionState(source.store).account(point).held_bills()
        yield from _estimates(source, [(point, start) for start, _ in held])
    for bills in () if ask.supply_points else queries.held_bills(source.store):
        yield from _estimates(source, bills)
        yield None


def _estimates(source: PartitionToAsk, bills: list[BillId]) -> Items:
    """Work out these bills' estimates again, since the state does not keep them."""
    ledger = Ledger(source.store, source.rater())
    for point, start in bills:
        ledger.estimate_again(point, start)
    return filter(None, ledger.outbox.estimates.values())


def _bills(ask: messages.Bills, source: PartitionToAsk) -> Items:
    for point in filter(source.is_ours, ask.supply_points):
        account, waiting, charged = PartitionState(source.store).account(point), [], []
        for start, bill in account.bills():
            if (bill_id := format_bill_id(point, start)) in ask.bill_ids or not ask.bill_ids:
                if bill.has_estimate:
                    waiting.append((point, start))
                if bill.issued and (bill.has_estimate or ask.bill_month in (None, bill.issued.bill_month)):
                    charged.append(messages.Charged(bill_id, bill.issued.revision, bill.charge_offsets))
        closed = [encode(messages.Closed(point, account.closed_to))] if account.closed_to else []
        yield from [*closed, *map(encode, charged), *_estimates(source, waiting), None]


def _replay(asked: Replay, source: PartitionToAsk) -> Items:
    replay, faults = Replay(asked.id, asked.selection, waives_increases=asked.waives_increases), []
    for outbox in preview_replay(source.store, source.rater, replay):
        faults += _faults(outbox.faults)
        yield from [*(charge for _, charge, _ in outbox.charges), *filter(None, outbox.estimates.values()), None]
    point = replay.selection.supply_point
    is_unknown = point is not None and source.is_ours(point) and not PartitionState(source.store).knows(point)
    yield encode(messages.Outcome(replay.waived, replay.closed, faults, lacks_supply_point=is_unknown))


def _file(ask: messages.FilePreview, source: PartitionToAsk) -> Items:
    """Preview a file. Its prices go first and their bills last, so that each bill changes once."""
    outcome, progress, charges = messages.Outcome(), Progress(), list[bytes]()
    catalog, market = source.rater().catalog, source.shared.market.fork()
    with temporary_store() as scratch:
        overlay = Overlay(source.store, scratch)
        ledger = OfflineLedger(overlay, catalog, charges.append, market, source.shared.catalog_with)
        for count, (at, (point, text)) in enumerate(sorted(enumerate(ask.events), key=lambda x: bool(x[1][0])), 1):
            try:
                if not point and isinstance(event := decode_compact(bytes(text)), PriceEvent):
                    groups, refusal = market.apply(event)
                    progress.sweep_prices(groups)
                    if (refusal := misspelt_formula(event, catalog.formula_names) or refusal) and source.number == 0:
                        raise refusal
                elif source.is_ours(point):
                    ledger.apply(decode_compact(bytes(text)))
            except Refusal as refused:
                outcome.refused.append((at, refused.message))
                outcome.refused_wordings[at] = refused.why.wording
            if not count % queries.PAGE:
                yield from _drained(charges)
        for _ in ledger.end_file(progress, queries.PAGE):
            yield from _drained(charges)
        yield from _drained(charges)
        for estimates in queries.kept_estimates(overlay):
            yield from [*estimates, None]
        outcome.faults = _faults(ledger.faults)
    yield encode(outcome)


def _drained(charges: list[bytes]) -> list[bytes | None]:
    items: list[bytes | None] = [*charges, None]
    charges.clear()
    return items


def _faults(faults: list[tuple[str, Exception]]) -> list[str]:
    return [
        f"rating {bill_id} hit a fault in Ryokin ({type(error).__name__}: {error})" for bill_id, error in faults[:1]
    ]

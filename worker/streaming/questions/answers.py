"""Answering a question from one partition's store, at a cost that goes by the answer and not by the history.

The store may be a live one. So each answer is a generator that yields None wherever others may have a turn, holds no
cursor across a yield, and writes nothing to it.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from itertools import islice

from msgspec import Struct

from contracts_schema import PriceEvent, Refusal, encode
from worker.exact import half_up_to
from worker.ledger import Book, Ledger, Store
from worker.ledger.backlog import has_backlog, note_prices
from worker.ledger.book import waiting_since
from worker.ledger.closing import closed_among
from worker.ledger.compact import decode_compact
from worker.ledger.offline import OfflineLedger
from worker.ledger.overdue import adjustments_with_no_bill, first_overdue
from worker.ledger.records import HOLD, Progress, Replay, unpack_letter
from worker.market import misspelt_formula, plain_name
from worker.rating import Rater
from worker.rating.fuel_price import fuel_price
from worker.streaming.questions import messages
from worker.streaming.state.overlay import Overlay
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.shared import Shared

Items = Iterator[bytes | None]
_PAGE = 100


class Source(Struct):
    store: Store
    number: int
    shared: Shared
    rater: Callable[[], Rater]
    is_ours: Callable[[str], bool]
    """Whether a supply point is of this partition."""


def answer(ask: messages.AnyAsk, source: Source) -> Items:
    match ask:
        case messages.Status():
            return _status(ask, source)
        case messages.Holds():
            return _holds(ask, source)
        case messages.Letters():
            return _letters(source)
        case messages.Bills():
            return _bills(ask, source)
        case messages.ReplayPreview():
            return _replay(ask.replay, source)
        case messages.FilePreview():
            return _file(ask, source)


def _pages(store: Store, prefix: str, first: str = "", before: str = "~") -> Iterator[list[tuple[bytes, bytes]]]:
    """The keys that follow the prefix with `first` or more, and with less than `before`."""
    after, end = f"{prefix}{first}".encode() if first else b"", f"{prefix}{before}".encode()
    while page := [entry for entry in islice(store.scan(prefix.encode(), after), _PAGE) if entry[0] < end]:
        after = page[-1][0]
        yield page


def _bill_in(key: bytes) -> tuple[str, dt.date]:
    return key[-33:-11].decode(), dt.date.fromisoformat(key[-10:].decode())


def _status(ask: messages.Status, source: Source) -> Items:
    store, shared, unplaced = source.store, source.shared, []
    for page in _pages(store, "j/"):
        unplaced += [
            x
            for key, _ in page
            for x in adjustments_with_no_bill(Book(store).account(key[2:].decode()), ask.due_before)
        ]
        yield None
    book = Book(store)
    counts, progress = book.counts, book.progress() or Progress()
    waiting = {kind: count for kind, count in counts.waiting.items() if count}
    since = {kind: waiting_since(store, kind) for kind in waiting}
    is_behind = has_backlog(progress) or (book.progress() is not None and progress.prices < shared.positions["prices"])
    yield encode(messages.Standing(counts.bills, waiting, since, counts.letters, progress, is_behind, unplaced))
    for page in _pages(store, "u/", before=str(min(ask.due_before.toordinal(), 999_999))):
        book, points = Book(store), [key[-22:].decode() for key, _ in page]
        book.preload(points)
        found = [first_overdue(book.account(point), ask.due_before) for point in points]
        yield from (encode(messages.Late(*late)) for late in found if late)
        yield None
    if source.number == 0:
        yield encode(_prices(shared))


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
    catalog = messages.LiveCatalog(live.number, live.digest, live.publication.published_at) if live else None
    return messages.Prices(catalog, means, units, sorted(x for x in market.formulas() if plain_name(x) not in known))


def _letters(source: Source) -> Items:
    for page in _pages(source.store, "x/"):
        letters = [(key[2:].decode(), unpack_letter(value)) for key, value in page]
        yield from (encode(messages.OpenLetter(name, letter.code)) for name, letter in letters if not letter.redriven)
        yield None


def _holds(ask: messages.Holds, source: Source) -> Items:
    """A bill that two checks hold comes twice."""
    for point in filter(source.is_ours, ask.supply_points):
        held = Book(source.store).account(point).directory.held
        yield from _estimates(source, [(point, dt.date.fromordinal(start)) for start in held])
    for page in () if ask.supply_points else _pages(source.store, f"w/{HOLD}"):
        yield from _estimates(source, [_bill_in(key) for key, _ in page])
        yield None


def _estimates(source: Source, bills: list[tuple[str, dt.date]]) -> Items:
    """The state keeps no estimate's text, so each is worked out again."""
    ledger = Ledger(source.store, source.rater())
    for point, start in bills:
        ledger.estimate_again(point, start)
    return filter(None, ledger.outbox.estimates.values())


def _bills(ask: messages.Bills, source: Source) -> Items:
    for point in filter(source.is_ours, ask.supply_points):
        account, waiting, charged = Book(source.store).account(point), [], []
        for start in map(dt.date.fromordinal, account.directory.starts):
            if (not ask.bill_ids or f"{point}/{start}" in ask.bill_ids) and (bill := account.bill(start)):
                waiting += [(point, start)] * bool(bill.waiting_for)
                if bill.issued and (bill.waiting_for or ask.bill_month in (None, bill.issued.bill_month)):
                    charged.append(messages.Charged(f"{point}/{start}", bill.issued.revision, bill.charge_offsets))
        closed = [encode(messages.Closed(point, account.closed_to))] if account.closed_to else []
        yield from [*closed, *map(encode, charged), *_estimates(source, waiting), None]


def _replay(replay: Replay, source: Source) -> Items:
    outcome, selection = messages.Outcome(closed=closed_among(source.store, replay.selection)), replay.selection
    by_month = not selection.supply_point and (selection.first_month or selection.last_month)
    if by_month:
        months = selection.first_month or "0", f"{selection.last_month or '9'}0"
        scans = [_pages(source.store, "i/fuel/", *months), _pages(source.store, "w/fault/")]
    else:
        scans = [_pages(source.store, f"b/{selection.supply_point}/" if selection.supply_point else "b/")]
    for page in (page for scan in scans for page in scan):
        ledger, bills = Ledger(source.store, source.rater()), [_bill_in(key) for key, _ in page]
        ledger.book.preload_bills(bills)
        for (key, _), (point, start) in zip(page, bills, strict=True):
            bill = ledger.book.account(point).bill(start)
            # Each bill once: under its own bill month, or with no charge, among the parked.
            own = f"i/fuel/{bill.standing.bill_month}/" if bill and bill.standing else "w/"
            if not by_month or key.startswith(own.encode()):
                ledger.replay(point, start, selection, waive=replay.waives_increases)
        outcome.waived += ledger.outbox.waived
        outcome.faults += _faults(ledger.outbox.faults)
        yield from [
            *(charge for _, charge, _ in ledger.outbox.charges),
            *filter(None, ledger.outbox.estimates.values()),
            None,
        ]
    yield encode(outcome)


def _file(ask: messages.FilePreview, source: Source) -> Items:
    """Prices go first and their bills last, so that each bill changes once."""
    outcome, progress, charges = messages.Outcome(), Progress(), list[bytes]()
    catalog, market = source.rater().catalog, source.shared.market.fork()
    with temporary_store() as scratch:
        ledger = OfflineLedger(
            Overlay(source.store, scratch), catalog, charges.append, market, source.shared.catalog_with
        )
        for count, (at, (point, text)) in enumerate(sorted(enumerate(ask.events), key=lambda x: bool(x[1][0])), 1):
            try:
                if not point and isinstance(event := decode_compact(bytes(text)), PriceEvent):
                    groups, refusal = market.apply(event)
                    note_prices(progress, groups)
                    if (refusal := misspelt_formula(event, catalog.formula_names) or refusal) and source.number == 0:
                        raise refusal
                elif source.is_ours(point):
                    ledger.apply(decode_compact(bytes(text)))
            except Refusal as refused:
                outcome.refused.append((at, refused.message))
            if not count % _PAGE:
                yield from _drained(charges)
        for _ in ledger.steps(progress, _PAGE):
            yield from _drained(charges)
        yield from _drained(charges)
        for page in _pages(scratch, "e/"):
            yield from [*(value[1:] for _, value in page if value), None]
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

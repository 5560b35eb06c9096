"""Work that touches many bills: after a price, a catalog or a replay. It goes in steps, and resumes from `Progress`."""

import datetime as dt
from collections.abc import Iterable
from itertools import islice

from worker.ledger.closing import closed_among
from worker.ledger.ledger import Ledger
from worker.ledger.records import Progress, Replay

_BILL_ID_LENGTH = 22 + 1 + 10
_WAITING = "w/"


def note_prices(progress: Progress, groups: Iterable[str]) -> None:
    """A sweep that is under way starts again, since the bills it has passed are out of date once more."""
    for group in groups:
        progress.sweeps[f"i/{group}/"] = ""


def note_catalog(progress: Progress) -> None:
    progress.sweeps[_WAITING] = ""


def has_backlog(progress: Progress) -> bool:
    return bool(progress.sweeps or progress.replays)


def work_off(ledger: Ledger, progress: Progress, limit: int) -> Replay | None:
    """Looks at up to `limit` bills. Returns the replay that it worked on, if any.

    Prices come first, so that a replay counts only what the catalog changed.
    """
    if progress.sweeps:
        prefix, cursor = next(iter(progress.sweeps.items()))
        bills, cursor = _next_bills(ledger, prefix, cursor, limit)
        for supply_point, start in bills:
            ledger.refresh(supply_point, start)
        progress.sweeps[prefix] = cursor
        if len(bills) < limit:
            del progress.sweeps[prefix]
        return None

    replay, outbox = progress.replays[0], ledger.outbox
    point = replay.selection.supply_point
    bills, replay.cursor = _next_bills(ledger, f"b/{point}/" if point else "b/", replay.cursor, limit)
    charges, delta, held, waived = outbox.issued, outbox.delta, outbox.held, outbox.waived
    for supply_point, start in bills:
        ledger.replay(supply_point, start, replay.selection, waive=replay.waives_increases)
    replay.examined += len(bills)
    replay.changed += outbox.issued - charges
    replay.delta += outbox.delta - delta
    replay.held += outbox.held - held
    replay.waived += outbox.waived - waived
    if len(bills) < limit:
        replay.done, replay.closed = True, closed_among(ledger.book.store, replay.selection)
        del progress.replays[0]
    return replay


def _next_bills(ledger: Ledger, prefix: str, cursor: str, limit: int) -> tuple[list[tuple[str, dt.date]], str]:
    book = ledger.book
    found = list(islice(book.store.scan(prefix.encode(), cursor.encode()), limit))
    bills = [(key[-_BILL_ID_LENGTH:-11].decode(), dt.date.fromisoformat(key[-10:].decode())) for key, _ in found]
    # A replay scans the bills themselves, and a sweep only an index of them.
    book.preload_bills(bills, [record for _, record in found] if prefix[0] == "b" else None)
    return bills, found[-1][0].decode() if found else cursor

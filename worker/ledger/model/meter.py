"""One supply point's half-hours. Each day is also kept as a sum, so most bills never read the half-hours themselves."""
# mypyc: compile

import datetime as dt
from abc import abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Final

from contracts_schema import JST, Gap, Refusal
from contracts_schema.checks import MICRO, NOT_MEASURED
from contracts_schema.months import add_months, day_in, month_of, month_parts
from contracts_schema.revisions import WITHDRAWN, conflict, merge_half_hours
from worker.ledger.model.facts import Day, Days, HalfHourRun
from worker.ledger.model.timeline import DAY

WHOLE_DAY: Final = 2**48 - 1
_parts: Final[Callable[[dt.date, dt.date], list[tuple[str, int, int]]]] = lru_cache(maxsize=4096)(month_parts)


class MonthSums:
    """Each list has an entry for each day. Bit n of an entry in `known` is set where half-hour n has a value."""

    def __init__(self, totals: list[int], known: list[int], peaks: list[int], revisions: list[int]) -> None:
        self.totals = totals
        self.known = known
        self.peaks = peaks
        self.revisions = revisions

    def add(self, number: int, day: Day) -> None:
        total = peak = 0
        known = WHOLE_DAY
        for slot, value in enumerate(day.values):
            if value < 0:
                known ^= 1 << slot
            else:
                total += value
                if value > peak:
                    peak = value
        at = number - 1
        self.totals[at], self.peaks[at], self.known[at] = total, peak, known
        self.revisions[at] = max(day.revisions) if day.revisions else 0


class AccountMeter:
    """What can be asked of a meter. The storage supplies the abstract methods, which fetch and keep the days."""

    def __init__(self) -> None:
        self.is_changed = False

    @abstractmethod
    def sums(self, month: str) -> MonthSums: ...

    @abstractmethod
    def day(self, day: dt.date) -> Day | None: ...

    @abstractmethod
    def put_day(self, day: dt.date, half_hours: Day) -> None: ...

    @abstractmethod
    def months(self) -> list[str]:
        """Return the months that have half-hours, in order."""

    @abstractmethod
    def stored_days(self, month: str) -> Days:
        """Return a month's days as they were before this turn."""

    @abstractmethod
    def drop_month(self, month: str) -> None: ...

    @abstractmethod
    def count_finished_months(self) -> int:
        """Count the months that this turn's days have completed, or left well behind."""

    def merge(self, run: HalfHourRun) -> tuple[list[tuple[dt.date, Day]], Refusal | None]:
        """Return the days that a run would change, as they would then be, and its first conflict. Store nothing."""
        values = run.values
        if len(values) == 48 and values[0] >= 0 and not (run.slot or run.revision) and self.day(run.day) is None:
            return [(run.day, Day(values))], None  # One whole new day is by far the most common event.
        day, slot, taken, refusal, merged = run.day, run.slot, 0, None, []
        while part := run.values[taken : taken + 48 - slot]:
            stored = self.day(day)
            if stored is None and len(part) == 48 and part[0] != NOT_MEASURED:
                merged.append((day, Day(part, [run.revision] * 48 if run.revision else None)))
            else:
                values = stored.values.copy() if stored else [NOT_MEASURED] * 48
                revisions = stored.revisions.copy() if stored and stored.revisions else [0] * 48
                changed, clash = merge_half_hours(values, revisions, slot, part, run.revision)
                if changed:
                    merged.append((day, Day(values, revisions if any(revisions) else None)))
                if clash is not None and refusal is None:
                    refusal = _conflict(run, taken + clash - slot, day, clash, values[clash])
            day, slot, taken = day + DAY, 0, taken + len(part)
        return merged, refusal

    def span(self) -> list[dt.date]:
        """Return the start of the first month and the end of the last, or nothing for an empty meter."""
        months = self.months()
        return [day_in(months[0], 1), day_in(add_months(months[-1], 1), 1)] if months else []

    def days_between(self, start: dt.date, end: dt.date) -> dict[str, Days]:
        months = {
            month: {n: day for n, day in self.stored_days(month).items() if start <= day_in(month, n) < end}
            for month in self.months()
            if month <= month_of(end)
        }
        return {month: days for month, days in months.items() if days}

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]:
        return self._column("totals", start, end)

    def has_all(self, start: dt.date, end: dt.date) -> bool:
        return min(self._column("known", start, end)) == WHOLE_DAY

    def has_any(self, start: dt.date, end: dt.date) -> bool:
        return any(self._column("known", start, end))

    def peak(self, start: dt.date, end: dt.date) -> int:
        return max(self._column("peaks", start, end))

    def day_peaks(self, start: dt.date, end: dt.date) -> list[int]:
        return self._column("peaks", start, end)

    def days_without_any(self, start: dt.date, end: dt.date) -> list[dt.date]:
        """Return the days that have no half-hour. A closed day counts as having some if its peak is above 0."""
        if all(known := self._column("known", start, end)):
            return []
        return [start + at * DAY for at, peak in enumerate(self.day_peaks(start, end)) if not (peak or known[at])]

    def highest_revision(self, start: dt.date, end: dt.date) -> int:
        return max(self._column("revisions", start, end))

    def edition(self, start: dt.date, end: dt.date) -> int:
        """Count the days that have had any half-hour, and add each day's highest revision."""
        revisions, known = self._column("revisions", start, end), self._column("known", start, end)
        return sum([revision + bool(revision or own) for revision, own in zip(revisions, known, strict=True)])

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        """Return each day's values, with 0 for a missing half-hour and no values at all for a missing day."""
        days: list[Sequence[int]] = []
        for ordinal, known in enumerate(self._column("known", start, end), start.toordinal()):
            day = self.day(dt.date.fromordinal(ordinal)) if known else None
            values = day.values if day else ()
            days.append(values if known in (0, WHOLE_DAY) else [value if value > 0 else 0 for value in values])
        return days

    def gaps(self, start: dt.date, end: dt.date) -> tuple[Gap, ...]:
        """Return the runs of half-hours that have no value."""
        return gaps_in(start, tuple(self._column("known", start, end)))

    def _column(self, name: str, start: dt.date, end: dt.date) -> list[int]:
        column: list[int] = []
        for month, first, last in _parts(start, end):
            days: list[int] = getattr(self.sums(month), name)
            column += days[first:last]
        return column


def _conflict(run: HalfHourRun, at: int, day: dt.date, slot: int, stored: int) -> Refusal:
    new, old = ["withdrawn" if value == WITHDRAWN else Decimal(value) / MICRO for value in (run.values[at], stored)]
    return conflict(f"kwh[{at}] ({day} {slot // 2:02}:{slot % 2 * 30:02})", new, old, run.revision, run.supply_point)


@lru_cache(maxsize=4096)  # Meters that keep up all lack the same half-hours: those still to come.
def gaps_in(start: dt.date, known: tuple[int, ...]) -> tuple[Gap, ...]:
    midnight = dt.datetime.combine(start, dt.time(), JST)
    flags = "".join([f"{day:048b}"[::-1] for day in known]) + "1"
    gaps, at = [], flags.find("0")
    while at >= 0:
        until = flags.index("1", at)
        gaps.append(Gap(midnight + dt.timedelta(minutes=30 * at), midnight + dt.timedelta(minutes=30 * until)))
        at = flags.find("0", until)
    return tuple(gaps)

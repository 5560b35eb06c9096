"""A cumulative register (積算電力量), as the B route gives it, read as the differences between its values."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, groupby, islice, pairwise, tee
from operator import attrgetter

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import EXACT, canonical, in_kwh
from worker.files.half_hours.spool import Value, totals

MOST_KWH = 25
"""This is a half-hour at 50 kW, where low voltage ends. A larger step is taken for a fault or another meter."""
_MOST_FROM_ZERO = 2  # A logger that gets no answer writes 0.
_METER = attrgetter("series", "revision", "meter")


def register_kwh(text: str, unit: str) -> Decimal:
    digits, _, own_unit = text.partition(" ")
    if digits.startswith("-"):
        raise Refusal("out_of_range", Message("half_hours.negative_register", value=shown(text)))
    return in_kwh(Decimal(digits), own_unit or unit)


def looks_like_register(values: Sequence[Value], read: Callable[[str], Decimal]) -> bool | None:
    """Return whether the values look like a register rather than usage, or None if they could be either.

    Usage falls about as often as it rises, whereas a register falls only when it is reset.
    """
    known = sorted((value for value in values if value.number and value.number[0] != "-"), key=_METER)
    levels = [(_METER(value), read(value.number or "0")) for value in known]
    steps = [after - before for (one, before), (other, after) in pairwise(levels) if one == other]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    kwh = sorted(level for _, level in levels)
    if rises >= 8 and 10 * falls <= rises and kwh[-1] > 1:
        return True
    # A short or a quiet log shows by its level, which its steps are small beside.
    if rises >= 2 and 3 * falls <= rises and (middle := kwh[len(kwh) // 2]) > 5:
        return True if 2 * sum(0 <= step < middle / 20 for step in steps) > len(steps) and falls <= 2 else None
    return False if falls >= 4 and 4 * falls > rises else None


def differences(
    values: Iterable[Value],
    read: Callable[[str], Decimal],
    refuse: Callable[[Value, Refusal], object],
    lose: Callable[[Value], object],
) -> Iterator[Value]:
    """Yield the kWh of each half-hour that has a believable value at both ends. `values` are in order by meter."""
    for _, group in groupby(values, _METER):
        fall: tuple[Decimal, Decimal] | None = None
        last = None
        now, then, later = tee(totals(group, read, refuse), 3)
        thirds = chain((level for _, level in islice(later, 2, None)), [None])
        for (value, start), (following, end), third in zip(now, islice(then, 1, None), thirds, strict=False):
            if start is not None:
                if last is not None and start < last:
                    fall = last, start
                last = start
            kwh = None
            if following.tick == value.tick + 1 and start is not None and end is not None:
                kwh = canonical(EXACT.subtract(end, start))
                is_spike = third is not None and start <= third < end
                # Until it moves on from where it fell to, or where it leaps back, the fall may be a glitch.
                in_dip = fall is not None and (end == fall[1] or (start < fall[0] <= end and kwh > start - fall[1]))
                if not 0 <= kwh <= (MOST_KWH if start else _MOST_FROM_ZERO) or is_spike or in_dip:
                    kwh = None
            if kwh is None:
                lose(following)
            yield value._replace(number=None if kwh is None else str(kwh))
            # A named meter exists throughout its gap, or the other meters' sum would pass for the whole.
            for tick in range(value.tick + 1, following.tick) if value.meter else ():
                yield value._replace(tick=tick, number=None)

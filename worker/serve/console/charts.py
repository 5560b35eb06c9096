"""Where a chart's marks go. The templates draw them as SVG. Figures stay exact; only pixels are rounded."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

Figure = Decimal | int
_LEFT, _RIGHT, _TOP, _BELOW = 62, 10, 12, 24
_MOST_TICKS = 5


class ChartPoint(NamedTuple):
    """`x` is the middle of its column."""

    label: str
    value: Figure
    x: int
    y: int


class Chart(NamedTuple):
    width: int
    height: int
    left: int
    column: int
    zero: int
    ticks: list[tuple[Figure, int]]
    columns: list[tuple[str, int]]
    series: dict[str, list[ChartPoint]]


def chart(series: Mapping[str, Mapping[str, Figure]], labels: Sequence[str], width: int, height: int) -> Chart:
    """Lay out each series by label, on one axis that includes zero and has round steps."""
    values = [own[label] for own in series.values() for label in labels if label in own]
    low, high = min([0, *values]), max([1, *values])
    step = next(n * 10**power for power in range(20) for n in (1, 2, 5) if high - low <= n * 10**power * _MOST_TICKS)
    ticks = range(-_steps(-low, step) * step, _steps(high, step) * step + 1, step)
    column = (width - _LEFT - _RIGHT) // max(len(labels), 1)
    xs = {label: _LEFT + at * column + column // 2 for at, label in enumerate(labels)}

    def y_of(value: Figure) -> int:
        return _TOP + int((ticks[-1] - value) * (height - _TOP - _BELOW) // (ticks[-1] - ticks[0]))

    marks = {
        name: [ChartPoint(label, own[label], x, y_of(own[label])) for label, x in xs.items() if label in own]
        for name, own in series.items()
    }
    return Chart(width, height, _LEFT, column, y_of(0), [(t, y_of(t)) for t in ticks], list(xs.items()), marks)


def _steps(value: Figure, step: int) -> int:
    whole, rest = divmod(value, step)
    return int(whole) + bool(rest)

"""What a posted document contains, with no fonts, sizes or pages. All of its text is plain and is never markup."""

from typing import NamedTuple


class Party(NamedTuple):
    """A sender or an addressee: the name, with the lines that are printed above and below it."""

    name: str
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()


class KeyFigure(NamedTuple):
    """The one amount that the reader must see first."""

    label: str
    figure: str


class GridColumn(NamedTuple):
    """`share` is the column's width, relative to the others."""

    heading: str
    share: int
    is_figure: bool = False


class Grid(NamedTuple):
    """A table. Its `caption` and headings are repeated on each page, and its `totals` are printed once, at its end.

    A grid that `stays_whole` starts on a new page if it would otherwise be split.
    """

    columns: tuple[GridColumn, ...]
    rows: tuple[tuple[str, ...], ...]
    totals: tuple[tuple[str, ...], ...] = ()
    caption: str = ""
    stays_whole: bool = False


class Remark(NamedTuple):
    text: str


class BarChart(NamedTuple):
    """A label and a value for each bar. The last bar is the one that the document is about."""

    bars: tuple[tuple[str, int | None], ...]

    def share(self, value: int | None, height: int) -> int:
        """Return the height of a value's bar, where the tallest has the whole height."""
        return height * (value or 0) // max(1, *(own or 0 for _, own in self.bars))


class Section(NamedTuple):
    """A heading, which stays on the same page as the start of its content."""

    heading: str
    content: tuple[Grid | Remark | BarChart, ...]


Block = KeyFigure | Grid | Remark | BarChart | Section


class Document(NamedTuple):
    """`facts` are labels and values beside the title. `footer` ties each page to the document."""

    title: str
    subtitle: str
    facts: tuple[tuple[str, str], ...]
    addressee: Party
    sender: Party
    blocks: tuple[Block, ...]
    footer: str

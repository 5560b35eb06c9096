"""Drawing a document on A4 with ReportLab. The same document and font always give the same bytes."""

import io
import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import HexColor, white
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, LongTable, PageTemplate, Spacer

from worker.documents.model import BarChart, Block, Document, Grid, KeyFigure, Party, Remark, Section
from worker.documents.typeface import Typeface

_MARGIN, _TOP, _BOTTOM = 18 * mm, 14 * mm, 20 * mm
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN, A4[1] - _TOP - _BOTTOM
_INK, _SOFT, _ACCENT = HexColor("#1a1a1a"), HexColor("#555555"), HexColor("#1f3a5f")
_TINT, _RULE = HexColor("#e9eef5"), HexColor("#b8c2cf")
_TEXT, _SMALL = 8.5, 7.5
_PADDING = 4
_MOST_CELL_LINES = 30
"""A row cannot be split between pages, so a cell must be shorter than a page."""
_BARS_HEIGHT = 56
_DRAWING = threading.Lock()
"""Every document reads its glyphs from one font file, which has a single position, so threads take turns."""

_Style = list[tuple[Any, ...]]


class DrawnPdf(NamedTuple):
    """`lacking` has the characters that the font could not print as they were written."""

    content: bytes
    lacking: tuple[str, ...]


def draw(document: Document, face: Typeface) -> DrawnPdf:
    setter, output = _Typesetter(face), io.BytesIO()
    footer = "".join(setter.lines(document.footer, _SMALL, _WIDTH - 25 * mm)[:1])

    class NumberedCanvas(Canvas):
        """Each page refers to a footer that is drawn last, when the number of pages is known."""

        def save(self) -> None:
            pages = self.getPageNumber() - 1
            for page in range(1, pages + 1):
                self.beginForm(f"footer{page}")
                self.setFont(face.name, _SMALL)
                self.setFillColor(_SOFT)
                self.drawString(_MARGIN, 12 * mm, footer)
                self.drawRightString(_MARGIN + _WIDTH, 12 * mm, f"{page} / {pages} ページ")
                self.endForm()
            super().save()

    frame = Frame(_MARGIN, _BOTTOM, _WIDTH, _HEIGHT, 0, 0, 0, 0)
    page = PageTemplate(frames=[frame], onPage=lambda canvas, _: canvas.doForm(f"footer{canvas.getPageNumber()}"))
    template = BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[page],
        invariant=1,
        initialFontName=face.name,
        lang="ja",
        title=document.title,
        subject=document.subtitle,
        author=document.sender.name,
        creator="Ryokin",
    )
    story = [*setter.letterhead(document), *(part for block in document.blocks for part in setter.block(block))]
    while isinstance(story[-1], Spacer):  # Space at the very end could start an empty page.
        story.pop()
    with _DRAWING:
        template.build(story, canvasmaker=NumberedCanvas)
    return DrawnPdf(output.getvalue(), tuple(sorted(setter.lacking)))


class _Typesetter:
    """Sets all text in table cells as plain strings. ReportLab's paragraphs would read users' text as markup."""

    def __init__(self, face: Typeface) -> None:
        self._face = face
        self.lacking: set[str] = set()

    def lines(self, text: str, size: float, width: float) -> list[str]:
        return self._face.folded(text, size, width, self.lacking)

    def letterhead(self, document: Document) -> Iterator[Flowable]:
        """The addressee is at the top left, where the window of an envelope is."""
        left, right = _WIDTH * 0.53, _WIDTH * 0.47
        heading = [self._text(document.title, 18, right, _ACCENT), self._text(document.subtitle, _TEXT, right, _SOFT)]
        widths = [22 * mm, right - 22 * mm]
        rows = [self._cells(fact, widths) for fact in document.facts]
        facts = self._table(rows, widths, [("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE)])
        sender = [*heading, Spacer(0, 2 * mm), facts, Spacer(0, 4 * mm), *self._party(document.sender, 11, right)]
        addressee = [Spacer(0, 4 * mm), *self._party(document.addressee, 13, left - 10 * mm)]
        yield self._table([[addressee, sender]], [left, right], [("VALIGN", (0, 0), (-1, -1), "TOP")], padding=0)
        yield Spacer(0, 4 * mm)

    def block(self, block: Block) -> Iterator[Flowable]:
        match block:
            case KeyFigure():
                yield self._key_figure(block)
                yield Spacer(0, 4 * mm)
            case Remark():
                yield self._text(block.text, _TEXT, _WIDTH, _INK)
                yield Spacer(0, 2 * mm)
            case Grid():
                table = self._grid(block)
                height = table.wrap(_WIDTH, _HEIGHT)[1] if block.stays_whole else _HEIGHT
                yield CondPageBreak(height + 1 if height < _HEIGHT * 0.8 else 30 * mm)
                yield table
                yield Spacer(0, 4 * mm)
            case BarChart():
                drawing = self._bar_chart(block)
                yield CondPageBreak(drawing.height)
                yield drawing
                yield Spacer(0, 4 * mm)
            case Section():
                parts = [part for inner in block.content for part in self.block(inner)]
                needed = parts[0].height if isinstance(parts[0], CondPageBreak) else 10 * mm
                yield CondPageBreak(needed + 9 * mm)
                yield self._text(block.heading, 10.5, _WIDTH, _ACCENT)
                yield Spacer(0, 1 * mm)
                yield from parts

    def _party(self, party: Party, size: float, width: float) -> Iterator[Flowable]:
        for text, its_size in (("\n".join(party.above), 9.5), (party.name, size), ("\n".join(party.below), _TEXT)):
            if text:
                yield self._text(text, its_size, width, _INK)
                yield Spacer(0, 1.5 * mm)

    def _key_figure(self, block: KeyFigure) -> Flowable:
        widths = [48 * mm, max(52 * mm, self._face.width(block.figure, 18) + 8 * mm)]
        style: _Style = [
            ("FONT", (0, 0), (0, 0), self._face.name, 11, 14),
            ("FONT", (1, 0), (1, 0), self._face.name, 18, 22),
            ("BACKGROUND", (0, 0), (0, 0), _ACCENT),
            ("TEXTCOLOR", (0, 0), (0, 0), white),
            ("ALIGN", (0, 0), (0, 0), "CENTER"),
            ("ALIGN", (1, 0), (1, 0), "RIGHT"),
            ("BOX", (0, 0), (-1, -1), 1, _ACCENT),
        ]
        return self._table([[self._face.printable(text, self.lacking) for text in block]], widths, style, padding=8)

    def _bar_chart(self, chart: BarChart) -> Drawing:
        step, base = _WIDTH / len(chart.bars), 2 * _SMALL
        drawing = Drawing(_WIDTH, _BARS_HEIGHT + 2 * base, initialFontName=self._face.name)
        for at, (label, value) in enumerate(chart.bars):
            middle, height = (at + 0.5) * step, chart.share(value, _BARS_HEIGHT)
            colour = _ACCENT if at == len(chart.bars) - 1 else _RULE
            bar = Rect(middle - step / 4, base, step / 2, height)
            bar.setProperties({"fillColor": colour, "strokeColor": None})
            drawing.add(bar)
            for text, y in ((label, _SMALL / 2), ("" if value is None else f"{value:,}", base + height + 3)):
                written = self._face.printable(text, self.lacking)
                drawing.add(String(middle, y, written, fontName=self._face.name, fontSize=_SMALL, textAnchor="middle"))
        drawing.add(Line(0, base, _WIDTH, base, strokeColor=_SOFT, strokeWidth=0.3))
        return drawing

    def _grid(self, grid: Grid) -> LongTable:
        widths = [_WIDTH * column.share / sum(each.share for each in grid.columns) for column in grid.columns]
        headings = tuple(column.heading for column in grid.columns)
        rows = [self._cells(row, widths) for row in (headings, *grid.rows, *grid.totals)]
        top = 1 if grid.caption else 0
        style: _Style = [
            ("BACKGROUND", (0, top), (-1, top), _TINT),
            ("LINEABOVE", (0, 0), (-1, 0), 0.8, _ACCENT),
            ("LINEBELOW", (0, top), (-1, -1), 0.3, _RULE),
            *(("ALIGN", (at, top), (at, -1), "RIGHT") for at, column in enumerate(grid.columns) if column.is_figure),
        ]
        if grid.caption:
            rows.insert(0, self._cells([grid.caption], [_WIDTH]) + [""] * (len(widths) - 1))
        if grid.totals:
            first = len(rows) - len(grid.totals)
            style += [("LINEABOVE", (0, first), (-1, first), 0.8, _ACCENT), ("NOSPLIT", (0, first - 1), (-1, -1))]
        return self._table(rows, widths, style, repeated=top + 1)

    def _cells(self, row: Sequence[str], widths: Sequence[float]) -> list[str]:
        cells = [self.lines(text, _TEXT, width - 2 * _PADDING) for text, width in zip(row, widths, strict=True)]
        return ["\n".join(lines[:_MOST_CELL_LINES]) + "…" * (len(lines) > _MOST_CELL_LINES) for lines in cells]

    def _text(self, text: str, size: float, width: float, colour: object) -> Flowable:
        style: _Style = [
            ("FONT", (0, 0), (-1, -1), self._face.name, size, size * 1.4),
            ("TEXTCOLOR", (0, 0), (-1, -1), colour),
        ]
        return self._table([[line] for line in self.lines(text, size, width) or [""]], [width], style, padding=0)

    def _table(
        self, rows: list[list[Any]], widths: list[float], style: _Style, repeated: int = 0, padding: int = _PADDING
    ) -> LongTable:
        whole = (0, 0), (-1, -1)
        usual: _Style = [
            ("FONT", *whole, self._face.name, _TEXT, _TEXT * 1.3),
            ("TEXTCOLOR", *whole, _INK),
            ("VALIGN", *whole, "MIDDLE"),
            *((f"{side}PADDING", *whole, padding) for side in ("LEFT", "RIGHT")),
            *((f"{side}PADDING", *whole, padding / 2) for side in ("TOP", "BOTTOM")),
        ]
        return LongTable(rows, widths, style=usual + style, repeatRows=repeated, hAlign="LEFT")

"""Empty sheets to fill in. Their headers leave nothing ambiguous, so they need no flag."""

import csv
import io

from worker.files.layouts import LAYOUTS

TEMPLATES = {
    layout.name: [pair.split("=") for pair in layout.template.split()] for layout in LAYOUTS if layout.template
}


def _titles(kind: str, japanese: bool) -> list[str]:
    return [pair[japanese] for pair in TEMPLATES[kind]]


def csv_template(kind: str, *, japanese: bool, separator: str = ",") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerow(_titles(kind, japanese))
    # Without the mark, Japanese Excel opens UTF-8 as CP932.
    return text.getvalue().encode("utf-8-sig" if japanese else "utf-8")


def workbook_template(kind: str, *, japanese: bool) -> bytes:
    """Return an empty workbook. Its columns of IDs are text, which keeps Excel from rounding 22 digits to 15."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = kind
    sheet.freeze_panes = "A2"
    for at, ((field, _), title) in enumerate(zip(TEMPLATES[kind], _titles(kind, japanese), strict=True), 1):
        sheet.cell(1, at, title).font = Font(bold=True)
        column = sheet.column_dimensions[get_column_letter(at)]
        column.width = 28 if field in ("supply_point", "plan") else 20
        if field in ("supply_point", "customer_id", "id"):
            column.number_format = "@"
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()

"""Invoices as PDF files, and a month's folder of them."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError
from pathlib import Path
from typing import IO, TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from contracts_schema import Notice
from contracts_schema.wording import Message
from worker.documents.model import Document
from worker.failure import Failure
from worker.operations.month_end.invoices.document import invoice_document
from worker.operations.month_end.invoices.invoice import Invoice
from worker.operations.month_end.invoices.purchases import purchase_document

if TYPE_CHECKING:
    from worker.documents.pdf import DrawnPdf


class NoPdfLibrary(Failure):
    def __init__(self) -> None:
        super().__init__("invoices need a PDF library and a font; install them with `pip install 'ryokin[invoices]'`")


def document_printer(font: Path | None = None) -> Callable[[Document], "DrawnPdf"]:
    """Return the function that draws a document. Raises `NoPdfLibrary` without the `invoices` extra."""
    try:
        from worker.documents.pdf import draw
        from worker.documents.typeface import typeface

        face = typeface(font)
    except (ImportError, PackageNotFoundError):
        raise NoPdfLibrary from None
    return lambda document: draw(document, face)


def invoice_printer(font: Path | None = None) -> Callable[[Invoice], "DrawnPdf"]:
    draw = document_printer(font)
    return lambda invoice: draw((purchase_document if invoice.purchase else invoice_document)(invoice))


def invoice_pdf(invoice: Invoice) -> bytes:
    return invoice_printer()(invoice).content


def with_glyph_warning(invoice: Invoice, lacking: Collection[str]) -> Invoice:
    """Add a warning to the invoice if the font lacked any of its characters."""
    if not lacking:
        return invoice
    characters = [f"{text} ({' '.join(f'U+{ord(each):04X}' for each in text)})" for text in lacking]
    message = Message("invoice.no_glyph", characters=characters, number=invoice.number)
    return replace(invoice, warnings=(*invoice.warnings, Notice.of("no_glyph", message)))


def invoice_json(invoice: Invoice) -> bytes:
    return msgspec.json.encode(invoice)


class InvoiceFolder:
    """Writes each invoice as NUMBER.pdf, and as a line of the month's data.

    `replaced` counts the PDFs that were already there with other content.
    """

    def __init__(self, folder: Path, month: str, font: Path | None = None) -> None:
        self.folder, self.data = folder, folder / f"invoices-{month}.jsonl"
        self.replaced = 0
        self._print = invoice_printer(font)

    @contextmanager
    def writing(self) -> Iterator[Callable[[Invoice], Invoice]]:
        """Give the function that writes an invoice and returns it with any warning about its printing.

        The data appears only when the context ends without an error, so it never holds part of a month.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        with _whole_file(self.data) as data:
            yield lambda invoice: self._write(invoice, data)

    def _write(self, invoice: Invoice, data: IO[bytes]) -> Invoice:
        content, lacking = self._print(invoice)
        invoice = with_glyph_warning(invoice, lacking)
        path = self.folder / f"{invoice.number}.pdf"
        earlier = path.read_bytes() if path.exists() else None
        if content != earlier:
            self.replaced += earlier is not None
            with _whole_file(path) as file:
                file.write(content)
        data.write(invoice_json(invoice) + b"\n")
        return invoice


@contextmanager
def _whole_file(path: Path) -> Iterator[IO[bytes]]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

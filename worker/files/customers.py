"""The table of customers' names and addresses, which is read for invoices and never becomes an event."""

import re
import sqlite3
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import msgspec

from contracts_schema import DeadLetter, Refusal
from contracts_schema.wording import Message, shown
from worker.failure import Failure
from worker.files import limits
from worker.files.cells.identifiers import read_id, unguarded
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import is_blank, key
from worker.files.entry import Item
from worker.files.formats.sheet import NoTable, Sheet, cells_of
from worker.files.layouts.contracts import CONTRACTS
from worker.files.options import Options
from worker.files.recognise import read_sheets
from worker.files.scratch import scratch_database

_HEADINGS = {
    "customer_id": f"{CONTRACTS.fields['customer_id'].names} id?",
    "name": "宛名 請求先名 customer_name? お客さま名? お客様名? 顧客名? 需要家名? 氏名? 名前? 名称? 会社名? 契約名義?",
    "honorific": "敬称",
    "attention": "部署 部署名 担当 担当者 ご担当者",
    "postal_code": "postcode zip 郵便番号 〒",
    "address": "address1 住所 住所1 ご住所 送付先住所 所在地?",
    "address2": "building 住所2 建物 建物名 方書",
}
"""A heading that ends in a question mark counts only where the table has no plainer one for that field."""
_FIELDS = {
    key(name.rstrip("?")): (field, name.endswith("?"))
    for field, names in _HEADINGS.items()
    for name in (field, *names.split())
}
_MOST_CHARACTERS = 120
_MOST_FAULTS = 20


class Addressee(msgspec.Struct, frozen=True, omit_defaults=True):
    name: str = ""
    honorific: str = ""
    attention: str = ""
    postal_code: str = ""
    address: str = ""
    address2: str = ""


class AddressBook:
    """The addressees by customer ID, kept on disk."""

    def __init__(self, database: sqlite3.Connection, notify: Callable[[str], object]) -> None:
        self._database, self._notify = database, notify
        self.faults: list[Message] = []
        database.execute("CREATE TABLE addressees (customer_id TEXT PRIMARY KEY, addressee BLOB, place TEXT)")

    def find(self, customer_id: str) -> Addressee:
        """Return the customer's addressee, which is empty if the table has none."""
        found = self._stored(unicodedata.normalize("NFC", customer_id))
        return msgspec.json.decode(found[0], type=Addressee) if found else Addressee()

    def take(self, sheet: Sheet) -> Iterator[Item]:
        """Store a sheet's rows, which yield no events. Raises `NoTable` if it has no header."""
        head = (cells_of(row) for row in islice(sheet.rows, limits.TITLE_ROWS + 1))
        titles = next((cells for cells in head if _judge(cells)[1]), None)
        if titles is None:
            raise NoTable
        columns = _columns(titles)
        if unread := [title for at, title in enumerate(titles) if title and at not in columns.values()]:
            self._notify(f"{sheet.label}: not read: {', '.join(unread[:20])}")
        for number, cells in sheet.rows:
            place = f"{sheet.label}, row {number}"
            if isinstance(cells, Refusal):
                fault: Message | None = cells.why
            elif sheet.separator and any(cells[len(titles) :]):
                fault = Message("customers.too_many_cells", separator=repr(sheet.separator))
            else:
                row = {field: cells[at] if at < len(cells) else "" for field, at in columns.items()}
                fault = None if cells == titles else self._add(row, place)
            if fault and len(self.faults) < _MOST_FAULTS:
                self.faults.append(Message("customers.at_row", sheet=sheet.label, row=number, fault=fault))
        return iter(())

    def _add(self, row: dict[str, str], place: str) -> Message | None:
        """Store a row, or return its fault."""
        written = row.pop("customer_id")
        try:
            customer_id = read_id(written)
        except Unreadable:
            return Message("customers.rounded_id", value=shown(written))
        row = {field: " ".join(text.splitlines()) for field, text in row.items() if not is_blank(text)}
        if not customer_id:
            return Message("customers.no_id", name=shown(row["name"])) if "name" in row else None
        for field, text in row.items():
            if len(text) > _MOST_CHARACTERS:
                return Message("customers.too_long", field=field, value=shown(text), most=_MOST_CHARACTERS)
        if "postal_code" in row:
            row["postal_code"] = plain_postal_code(row["postal_code"])
        addressee = msgspec.json.encode(Addressee(**row))
        if (earlier := self._stored(customer_id)) and earlier[0] != addressee:
            return Message("customers.twice", customer_id=shown(customer_id), place=earlier[1])
        self._database.execute("INSERT OR IGNORE INTO addressees VALUES (?, ?, ?)", (customer_id, addressee, place))
        return None

    def _stored(self, customer_id: str) -> tuple[bytes, str] | None:
        query = "SELECT addressee, place FROM addressees WHERE customer_id = ?"
        found: tuple[bytes, str] | None = self._database.execute(query, (customer_id,)).fetchone()
        return found


@contextmanager
def address_book(
    path: Path | None, encoding: str | None, notify: Callable[[str], object], sheets: Sequence[str] = ()
) -> Iterator[AddressBook]:
    """Read the table at this path, if there is one. Raises `Failure` if any row might send an invoice astray."""
    with scratch_database() as database:
        book = AddressBook(database, notify)
        if path:
            try:
                with path.open("rb") as stream:
                    options = Options(notify=notify, encoding=encoding, sheet=sheets)
                    letters = read_sheets(stream, str(path), options, _judge, book.take)
                book.faults += [Message.of(letter) for letter in letters if isinstance(letter, DeadLetter)]
            except NoTable:
                raise Failure(Message("invoices.no_customer_header", path=path)) from None
            except Refusal as refusal:
                raise Failure(Message("request.at", place=path, why=refusal.why)) from None
        if book.faults:
            raise Failure(Message("customers.faults", faults=book.faults))
        yield book


def plain_postal_code(text: str) -> str:
    """Write a postal code as 060-0001, restoring the leading zeros that a spreadsheet drops from a number."""
    text = unicodedata.normalize("NFKC", unguarded(text)).removeprefix("〒").strip()
    return f"{text.zfill(7)[:3]}-{text[-4:]}" if re.fullmatch("[0-9]{5,7}", text) else text


def _columns(titles: list[str]) -> dict[str, int]:
    known = [(*_FIELDS[key(title)], at) for at, title in enumerate(titles) if key(title) in _FIELDS]
    return {field: at for field, _, at in sorted(known, reverse=True)}


def _judge(titles: list[str]) -> tuple[int, bool]:
    columns = _columns(titles)
    return len(columns), {"customer_id", "name"} <= columns.keys()

"""The table of another billing system's bills, which is read to be compared and never becomes an event."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import IO, Literal

from msgspec import Struct

from contracts_schema import DeadLetter, Refusal
from contracts_schema.wording import Message, shown
from worker.failure import Failure
from worker.files import limits
from worker.files.cells.dates import read_date
from worker.files.cells.months import read_bill_month, read_range
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import YES_OR_NO, key
from worker.files.entry import Item
from worker.files.formats.sheet import NoTable, Sheet
from worker.files.layouts.readings import READINGS
from worker.files.options import Options
from worker.files.recognise import read_sheets
from worker.files.repeats import fold_repeats
from worker.files.tables.header import judge
from worker.files.tables.layout import POINT, Heading, Layout
from worker.files.tables.opening import read_sheet
from worker.files.tables.records import read_whole
from worker.files.tables.table import Table

_DAY = dt.timedelta(1)
_MOST_YEN = 10**12
_YEN = (
    "円",
    "税込",
    "税込み",
    "税込円",
    "円税込",
    "円,税込",
    "税込,円",
    "円・税込",
    "税込・円",
    "税込)(円",
    "円)(税込",
)
_CREDIT = re.compile(r"[(（](.+)[)）]|(.*\d) ?-")
_CANCELLED = re.compile(r"(?:請求)?(?:取消|取り消し|無効|キャンセル)済?み?|赤|赤伝票?|cancell?ed|void(?:ed)?")
_REISSUED = re.compile(r"再発行|再請求|再計算|訂正|黒|黒伝票?|reissued?")
_LINES = {
    "basic": "basic_charge 基本料金",
    "energy": "energy_charge 電力量料金 従量料金",
    "fuel": "fuel_adjustment 燃料費調整額 燃料費調整 燃料費等調整額 燃調額",
    "market": "電源調達調整費 電源調達調整額 市場価格調整額",
    "relief": "政府の支援 激変緩和 激変緩和措置",
    "discount": "割引 割引額",
    "surcharge": "再エネ賦課金 再エネ発電賦課金 再エネ発電促進賦課金 再生可能エネルギー発電促進賦課金 賦課金",
}
"""The titles of the line amounts, by the role of Ryokin's lines that each is compared with."""

OLD_BILLS = Layout(
    "old bills",
    {
        **POINT,
        "start": Heading(f"前回検針日? {READINGS.fields['start'].names} 請求期間開始日 請求期間自"),
        "end": Heading(
            "今回検針日 reading_date current_reading_date end_date? period_end? to? 検針日? 終了日? 終了? 終了年月日? "
            "使用終了日? 期間終了? 算定期間終了日? 請求期間終了日? 請求期間至?"
        ),
        "last_day": READINGS.fields["last_day"],
        "period": Heading("使用期間 ご使用期間 請求期間 算定期間 料金算定期間"),
        "total": Heading(
            "請求金額! ご請求金額! 請求額 ご請求額 今回請求額 今回ご請求額 当月請求額 請求合計 請求金額合計 "
            "税込請求金額 税込請求額 税込金額? 合計金額? 電気料金? 合計? 金額? amount? billed_amount total_yen",
            _YEN,
        ),
        "kwh": Heading("usage 使用電力量 使用量 ご使用量 ご使用電力量 請求電力量 電力量?", ("kwh",), is_lenient=True),
        **{role: Heading(names, _YEN, is_lenient=True) for role, names in _LINES.items()},
        "bill_month": READINGS.fields["bill_month"]._replace(is_lenient=True),
        "number": Heading("invoice_number invoice_no 請求番号 請求書番号 伝票番号", is_lenient=True),
        "cancelled": Heading("withdrawn 取消 取り消し 取消フラグ 取消区分 取消日", is_lenient=True),
        "status": Heading("請求区分! 赤黒区分! 状態 請求状態 ステータス 伝票区分 区分?", is_lenient=True),
        "revision": Heading("版 版数 改訂番号 発行回数 発行日? 請求日?", is_lenient=True),
    },
    ("start period", "end last_day period", "total"),
)


class OldBill(Struct, gc=False):
    """One row. `lines` has its line amounts by role, and a later `revision` is a larger number."""

    supply_point: str
    start: dt.date
    end: dt.date
    total: int
    row: int
    kwh: Decimal | None = None
    lines: dict[str, Decimal] = {}
    number: str | None = None
    status: Literal["issued", "cancelled", "reissued"] = "issued"
    revision: int = 0
    bill_month: str | None = None


def read_old_bills(
    stream: IO[bytes], file: str, options: Options, titles: Mapping[str, str], on_bill: Callable[[OldBill], object]
) -> list[DeadLetter]:
    """Give `on_bill` each row, and return the bad rows. `titles` has the user's own title for any field."""
    layout = _with_titles(titles)
    readers = {layout: partial(_read_rows, titles, on_bill)}
    try:
        items = read_sheets(
            stream,
            file,
            options,
            partial(judge, [layout]),
            lambda sheet: _without_whole_refusals(read_sheet(readers, sheet, options), sheet),
        )
    except NoTable:
        raise Failure(Message("reconcile.no_header", file=file, rows=limits.TITLE_ROWS)) from None
    except Refusal as refusal:
        raise Failure(Message("request.at", place=file, why=refusal.why)) from None
    return [item for item in items if isinstance(item, DeadLetter)]


def _without_whole_refusals(items: Iterator[Item], sheet: Sheet) -> Iterator[Item]:
    """Fold like faults, and stop at a header that is refused, since every bill below it would seem to be missing."""
    for item in fold_repeats(items):
        if isinstance(item, DeadLetter) and item.code in ("missing_column", "misspelt_field", "ambiguous"):
            raise Failure(Message("reconcile.refused_header", file=sheet.file, why=Message.of(item)))
        yield item


def _with_titles(titles: Mapping[str, str]) -> Layout:
    """Return the layout in which each of these titles is the only one of its field, and belongs to no other."""
    taken, fields = set(map(key, titles.values())), {}
    for field, heading in OLD_BILLS.fields.items():
        others = [name for name in heading.names.split() if key(name.rstrip("?!")) not in taken]
        fields[field] = heading._replace(names=f"{key(titles[field])}!" if field in titles else " ".join(others))
    return replace(OLD_BILLS, fields=fields)


def _read_rows(titles: Mapping[str, str], on_bill: Callable[[OldBill], object], table: Table) -> Iterator[Item]:
    for field, title in titles.items():
        if field not in table.columns:
            raise Failure(Message("reconcile.no_such_column", file=table.sheet.label, title=shown(title)))
    table.require_supply_point()
    roles = [role for role in _LINES if role in table.columns]
    yen, kwh = partial(_yen, table), lambda text: table.number(_with_minus_first(text), ("kwh",))
    total, revision = partial(_total, table), partial(_revision, table)
    month = partial(read_bill_month, style=table.dates)

    identity = [column.at for field, column in table.columns.items() if field in ("supply_point", "start", "period")]
    sum_so_far = 0

    def take(row: int, cells: list[str]) -> None:
        nonlocal sum_so_far
        if not any(cells[at] for at in identity) and table.get(cells, "total", total) == sum_so_far:
            return  # It is a total with no label.
        point = table.supply_point(cells)
        bill = OldBill(point, *_period(table, cells), table.need(cells, "total", total), row)
        bill.kwh = table.get_leniently(row, cells, "kwh", kwh)
        bill.lines = {role: x for role in roles if (x := table.get_leniently(row, cells, role, yen)) is not None}
        bill.bill_month = table.get_leniently(row, cells, "bill_month", month)
        bill.number = table.get(cells, "number", str)
        bill.revision = table.get_leniently(row, cells, "revision", revision) or 0
        status = table.get(cells, "status", key) or ""
        if _CANCELLED.fullmatch(status) or table.get_leniently(row, cells, "cancelled", partial(_is_set, table)):
            bill.status = "cancelled"
        elif _REISSUED.fullmatch(status):
            bill.status = "reissued"
        sum_so_far += bill.total
        on_bill(bill)

    return table.each_row(take)


def _period(table: Table, cells: list[str]) -> tuple[dt.date, dt.date]:
    """Return the days as `[start, end)`. Matching allows for a day either way, so an unclear end is no fault."""
    day, days = partial(read_date, style=table.dates), partial(read_range, style=table.dates)
    start = table.need(cells, "start", day) if "start" in table.columns else table.need(cells, "period", days)[0]
    field = next(field for field in ("end", "last_day", "period") if field in table.columns)
    end = table.need(cells, field, days)[1] if field == "period" else table.need(cells, field, day)
    if end < start:
        raise table.columns[field].refusal("invalid_value", cells, Message("cell.before_start", start=start))
    return start, end if field == "end" else end + _DAY


def _with_minus_first(text: str) -> str:
    """Rewrite a credit that is in brackets or ends in its sign, as accounting formats have it."""
    found = _CREDIT.fullmatch(text)
    return f"-{found[1] or found[2]}" if found else text


def _yen(table: Table, text: str) -> Decimal:
    return table.number(_with_minus_first(text), _YEN)


def _total(table: Table, text: str) -> int:
    yen = read_whole(table, "円", _with_minus_first(text))
    if abs(yen) >= _MOST_YEN:
        raise Unreadable(Message("cell.not_a_bills_total"))
    return yen


def _revision(table: Table, text: str) -> int:
    with suppress(Unreadable):
        return read_date(text, table.dates).toordinal()
    return read_whole(table, "版", text)


def _is_set(table: Table, text: str) -> bool:
    """Read a column of cancellations, which may have a flag, the word itself or the day of the cancellation."""
    if (flag := YES_OR_NO.get(text)) is not None:
        return flag
    with suppress(Unreadable):
        return bool(_CANCELLED.fullmatch(key(text)) or read_date(text, table.dates))
    return YES_OR_NO(text)

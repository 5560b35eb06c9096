"""Prices by the month: fuel imports, published fuel unit prices (燃料費調整単価) and JEPX means."""

import re
import unicodedata
from collections.abc import Iterator
from functools import partial

from contracts_schema import FuelPrices, FuelUnitPrice, Refusal, SpotAverage
from contracts_schema.months import add_months
from contracts_schema.wording import Message
from worker.files.cells.months import read_bill_month, read_month, split_range
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import AREA, YES_OR_NO
from worker.files.entry import Item
from worker.files.tables.layout import ANY, CONFIRMED, Heading, Layout
from worker.files.tables.records import Fields, Readers, numbers, read_records
from worker.files.tables.table import Table
from worker.month_names import months_later

_PER_KWH = ("円/kwh", "円")
_RELIEF = (
    r"(?:(?:政府|国|電気・?ガス(?:料金|価格)?|電気料金|負担軽減|激変緩和|特別措置|支援|補助|値引き?|割引)"
    r"(?:金|額|策|対策|事業|措置|単価|による|の|を|適用|反映|控除|差し?引き?|[\s・])*){1,6}"
)
_IN_ENGLISH = r"[\s_](?:government[\s_])?(?:relief|subsidy)"
_NET = re.compile(rf"{_RELIEF}(?:後|済み?|込み?|含む|あり)の?|(?:net[\s_]of|after){_IN_ENGLISH}")
_GROSS = re.compile(rf"{_RELIEF}(?:前|含まず|含まない|なし)の?|before{_IN_ENGLISH}")
# Where a table has both prices, the one before relief is read, since nothing need be added back to it.
_RELIEF_REMARKS = ((_NET, -1), (_GROSS, 1))


def read_fuel_prices(table: Table) -> Iterator[Item]:
    def first_month(cells: list[str]) -> Fields:
        if "first_month" in table.columns:
            return {"first_month": table.need(cells, "first_month", partial(read_month, style=table.dates))}
        return {"first_month": table.need(cells, "three_months", partial(_first_of_three_months, table))}

    return read_records(
        table, FuelPrices, {**numbers(table, "crude", "lng", "coal"), "confirmed": YES_OR_NO}, first_month
    )


def _first_of_three_months(table: Table, text: str) -> str:
    first, last = split_range(text)
    month = read_month(first, table.dates)
    third = add_months(month, 2)
    short = re.fullmatch(r"([0-9]{1,2})月?", last)
    if int(short[1]) != int(third[5:]) if short else read_month(last, table.dates) != third:
        raise Unreadable(Message("cell.not_three_months"))
    return month


def read_fuel_unit_prices(table: Table) -> Iterator[Item]:
    readers: Readers = {
        "formula": _formula,
        "bill_month": partial(read_bill_month, style=table.dates),
        **numbers(table, "yen_per_kwh", "first_block_yen"),
        "confirmed": YES_OR_NO,
    }
    given = {} if "formula" in table.columns else {"formula": _only_formula(table)}
    if (month := table.columns["bill_month"]).rank < 0:
        table.note(f"{month} is read as the bill month (請求月); if it is the month of use, correct the table")
    if later := months_later():
        side = "before" if later > 0 else "after"
        table.note(f"{month} is read as your own 請求月 (RYOKIN_BILL_MONTH), so each bill month is the month {side}")
    is_net = _is_net_of_relief(table)

    def more(cells: list[str]) -> Fields:
        stated = table.get(cells, "net_of_relief", YES_OR_NO)
        return {**given, "net_of_relief": is_net if stated is None else stated}

    return read_records(table, FuelUnitPrice, readers, more)


def _is_net_of_relief(table: Table) -> bool:
    """Return whether relief is taken off the prices of the rows that do not say: by the header, title or flag."""
    price, is_given = table.columns["yen_per_kwh"], table.options.net_of_relief
    stated = _says_net(f"{price.title} {price.skipped}")
    if (block := table.columns.get("first_block_yen")) and stated and _says_net(block.title) - stated:
        raise Refusal("ambiguous", Message("table.relief_differs", column=price.label, other=block.label))
    has_net_beside = any(_says_net(c.title) == {True} for c in table.header.unread)
    if not stated and ("net_of_relief" in table.columns or has_net_beside):
        stated = {False}
    if not stated:
        stated = _says_net(table.title.text) or _says_net(table.sheet.name)
        # A sentence above the header may be about other prices or other months.
        if True in stated and re.search(r"[はが]|以降|から|\bnot\b", table.title.text):
            stated.add(False)
    if is_given:
        table.options.used.add("net_of_relief")
    if len(stated) > 1 and not is_given:
        raise Refusal("ambiguous", Message("table.relief_unclear", column=price.label))
    if stated == {True}:
        table.note(f"{price} is read as net of government relief, as the table says")
    elif stated == {False} and is_given:
        table.note("the table says which prices are net of relief, so --net-of-relief does not apply to it")
    return stated == {True} or (is_given and stated != {False})


def _says_net(text: str) -> set[bool]:
    """Return what a text says of relief: True that it is taken off, False that it is not, or both, or neither."""
    plain = unicodedata.normalize("NFKC", text).casefold()[:2_000]
    return {is_net for is_net, phrase in ((True, _NET), (False, _GROSS)) if phrase.search(plain)}


def _formula(text: str) -> str:
    return AREA.get(text) or text


def _only_formula(table: Table) -> str:
    for column in table.header.unread:
        if len({AREA.get(cells[column.at]) for cells in table.head} - {None}) > 1:
            raise Refusal("ambiguous", Message("table.several_areas", column=column.label))
    if formula := table.settle("formula", None):
        return _formula(formula)
    raise Refusal(
        "missing_column",
        Message("table.no_formula"),
    )


def read_spot_averages(table: Table) -> Iterator[Item]:
    readers: Readers = {"area": AREA, "month": partial(read_month, style=table.dates), "confirmed": YES_OR_NO}
    return read_records(table, SpotAverage, {**readers, **numbers(table, "yen_per_kwh")})


FUEL_PRICES = Layout(
    "fuel-prices",
    {
        "first_month": Heading("start_month 開始月 開始年月 算定開始月"),
        "three_months": Heading("period 算定期間 平均燃料価格算定期間 期間"),
        "crude": Heading("crude_oil 原油 原油価格 平均原油価格", ("円/kl", "円")),
        "lng": Heading("LNG価格 平均LNG価格 液化天然ガス", ("円/t", "円/トン", "円")),
        "coal": Heading("石炭 石炭価格 平均石炭価格", ("円/t", "円/トン", "円")),
        **CONFIRMED,
        **ANY,
    },
    ("first_month three_months", "crude", "lng", "coal"),
    template=("first_month=算定開始月 crude=原油(円/kl) lng=LNG(円/t) coal=石炭(円/t) confirmed=価格確認済み"),
)
FUEL_UNIT_PRICES = Layout(
    "fuel-unit-prices",
    {
        "formula": Heading("算定式"),
        "bill_month": Heading("billing_month 請求月 請求年月 料金月 月分 適用月 適用年月? month? 年月? 月?"),
        "yen_per_kwh": Heading("unit_price 燃料費調整単価 単価", _PER_KWH, remarks=_RELIEF_REMARKS),
        "first_block_yen": Heading("最低料金分", ("円",), remarks=_RELIEF_REMARKS),
        "net_of_relief": Heading("補助控除後"),
        **CONFIRMED,
        **ANY,
    },
    ("bill_month", "yen_per_kwh"),
    template=(
        "formula=算定式 bill_month=請求月 yen_per_kwh=燃料費調整単価(円/kWh) "
        "net_of_relief=補助控除後 confirmed=価格確認済み"
    ),
)
SPOT_AVERAGES = Layout(
    "spot-averages",
    {
        "area": Heading("エリア"),
        "month": Heading("年月 対象月"),
        "yen_per_kwh": Heading("平均価格 エリアプライス平均", _PER_KWH),
        **CONFIRMED,
        **ANY,
    },
    ("area", "month", "yen_per_kwh"),
    template=("area=エリア month=年月 yen_per_kwh=平均価格(円/kWh) confirmed=価格確認済み"),
)

"""Prices by the month: fuel imports, published fuel unit prices (燃料費調整単価) and JEPX means."""

import re
from collections.abc import Iterator
from functools import partial

from contracts_schema import FuelPrices, FuelUnitPrice, Refusal, SpotAverage
from contracts_schema.months import add_months
from contracts_schema.wording import Message
from worker.files.cells.months import read_month, split_range
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import AREA, YES_OR_NO
from worker.files.entry import Item
from worker.files.tables.layout import ANY, CONFIRMED, Heading, Layout
from worker.files.tables.records import Fields, Readers, numbers, read_records
from worker.files.tables.table import Table

_PER_KWH = ("円/kwh", "円")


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
        "bill_month": partial(read_month, style=table.dates),
        **numbers(table, "yen_per_kwh", "first_block_yen"),
        "net_of_relief": YES_OR_NO,
        "confirmed": YES_OR_NO,
    }
    given = {} if "formula" in table.columns else {"formula": _only_formula(table)}
    if (month := table.columns["bill_month"]).rank < 0:
        table.note(f"{month} is read as the bill month (請求月); if it is the month of use, correct the table")
    return read_records(table, FuelUnitPrice, readers, lambda cells: given)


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
        "yen_per_kwh": Heading("unit_price 燃料費調整単価 単価", _PER_KWH),
        "first_block_yen": Heading("最低料金分", ("円",)),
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

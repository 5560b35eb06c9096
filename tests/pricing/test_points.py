"""Brackets on the bill's own yen, and points. The June 2025 surcharge is 3.98."""

import datetime as dt
import json
from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, SURCHARGE, catalog_of, faults_of, month_on, plan
from tests.support.desk import POINT, Desk, amounts, bill, contract, edited, fuel_unit, reading
from worker.catalog import export_catalog
from worker.documents.model import Section
from worker.files.customers import Addressee
from worker.ledger.maintenance.later_charges import with_later_charge
from worker.ledger.storage.state import PartitionState
from worker.operations.arithmetic.bill import arithmetic
from worker.operations.bills.revisions import what_changed
from worker.operations.month_end.exports.columns import COLUMNS
from worker.operations.month_end.exports.rows import charge_rows
from worker.operations.month_end.invoices.statement import StatementContext, bill_to_state, statement_document
from worker.operations.month_end.postings import posting_of

NAME, FUEL = "example/tokyo/points", fuel_unit("2025-06", "-6.39", "tepco-2023")
JUNE = "2025-05-10", "2025-06-10"
ENERGY = 'code = "energy", price = 10'


def with_points(*points, name="p", version=""):
    last = ", ".join([SURCHARGE, *(f'{{ code = "points", article = "10", {own} }}' for own in points)])
    return plan(ENERGY, name=name, last=last, version=version)


@pytest.mark.parametrize(
    ("kwh", "discount", "total", "points"),
    [
        (100, "0", 4189, 40),  # 4,430 yen have 402 of tax in them, and 1% of 4,028 is 40.28.
        (200, "0", 7448, 216),  # 7,930 less 720 is 7,210, at 3%.
        (300, "-200", 10507, 510),  # 11,430 less the discount is 11,230. Less 1,020 that is 10,210, at 5%.
        (500, "-552.90", 16672, 812),  # 3% off 18,430 leaves 17,877.10. Less 1,625 that is 16,252.10, at 5%.
    ],
)
def test_the_example_gives_a_discount_and_points_by_the_size_of_the_bill(kwh, discount, total, points):
    charge = month_on(NAME, "2025-06", kwh, FUEL)
    assert (amounts(charge).get("discount", 0), charge.total, charge.points.total) == (D(discount), total, points)
    assert sum(line.amount for line in charge.lines) == total
    assert (charge.untaxed, charge.tax_included) == (0, total // 11)


def test_the_working_of_points_is_explained():
    assert (
        "Points: ポイント: 7,210.00 × 0.03 = 216.3, on 7,930.00 yen less the 720.00 of tax at 10% in them, in the "
        "bracket for 7,210.00 yen (from 5,000 and under 8,000), rounded down to a whole point: 216"
    ) in arithmetic(month_on(NAME, "2025-06", 200, FUEL), None)


@pytest.mark.parametrize(
    ("bound", "kwh", "yen"), [("under", 99, -1), ("under", 100, -2), ("up_to", 100, -1), ("up_to", 101, -2)]
)
def test_a_sum_at_a_bound_is_in_the_bracket_that_the_document_says(bound, kwh, yen):
    rows = f"[{{ {bound} = 1000, flat = -1 }}, {{ flat = -2 }}]"
    catalog = catalog_of(plan(ENERGY, f'code = "discount", label = "割", of = ["energy"], yen_brackets = {rows}'))
    assert amounts(month_on("p", "2025-06", kwh, catalog=catalog, kw=1))["discount"] == yen


@pytest.mark.parametrize(("prorate", "yen"), [("false", -10), ("true", -50)])
def test_bounds_and_flat_amounts_are_pro_rated_only_if_the_charge_says_so(prorate, yen):
    rows = "[{ under = 1000, flat = -10 }, { flat = -100 }]"
    discount = f'code = "discount", label = "割", of = ["energy"], yen_brackets = {rows}, prorate = {prorate}'
    events = contract("p", kw=1, start="2025-06-25"), reading("50", "2025-06-25", "2025-07-10")
    assert amounts(bill(*events, catalog=catalog_of(plan(ENERGY, discount))))["discount"] == yen


def test_points_for_each_whole_hundred_yen_each_kwh_and_each_bill_add_up():
    catalog = catalog_of(
        with_points(
            'percent = 3, of = ["energy"], round_quantity = { way = "down", to = 100 }',
            'per = "kwh", price = 0.5, cap = 50',
            'price = 7, when = { discount = "card" }',
        )
    )
    points = month_on("p", "2025-06", 199, catalog=catalog, kw=1, discounts=["card"]).points
    assert ([line.amount for line in points.lines], points.total) == ([57, 50, 7], 114)
    assert month_on("p", "2025-06", 0, catalog=catalog, kw=1).points is None


def test_prices_that_exclude_tax_lose_none_and_points_bear_none():
    catalog = catalog_of(with_points('percent = 1, of = ["energy"], before_tax = true', version="tax_excluded = true"))
    charge = month_on("p", "2025-06", 100, catalog=catalog, kw=1)
    assert (charge.points.total, charge.total) == (10, 1100 + 398)


@pytest.mark.parametrize(("plans", "points"), [("pq", [10, 42]), ("pr", [10]), ("rq", [42])])
def test_after_a_change_of_plan_each_gives_points_on_its_own_days(plans, points):
    own = {"p": 'percent = 1, of = ["energy"]', "q": 'percent = 2, of = ["energy"]'}
    catalog = catalog_of(*(with_points(text, name=name) for name, text in own.items()), with_points(name="r"))
    events = contract(plans[0], kw=1), contract(plans[1], kw=1, start="2025-05-20"), reading("310", *JUNE)
    charge = bill(*events, catalog=catalog)
    assert ([line.amount for line in charge.points.lines], charge.total) == (points, 3100 + 1233)


def test_a_change_in_points_alone_is_a_revision_and_the_same_catalog_publishes_nothing():
    desk = Desk(FUEL, contract(NAME), reading("300", *JUNE), catalog=EXAMPLES)
    [first] = desk.charges
    assert desk.replay() == []
    desk.use(edited("further-parts.toml", "{ percent = 5 }", "{ percent = 6 }", EXAMPLES))
    [second] = desk.replay()
    assert (second.revision, second.delta, second.lines, second.points.total) == (2, 0, first.lines, 612)
    assert "510 to 612" in " ".join(message.text for message in what_changed(first, second, {}))
    assert desk.replay() == []
    [account] = PartitionState(desk.store).all_accounts()
    assert with_later_charge(None, second, 0).issued == account.bill(second.start).issued

    [withdrawal] = desk.send(reading("300", *JUNE, revision=1, withdrawn=True))
    names, exported = [column.name for column in COLUMNS["charges"]], []
    for charge, previous in ((first, None), (second, first), (withdrawal, second)):
        row = dict(zip(names, *charge_rows(posting_of(charge, previous), "open"), strict=True))
        exported.append((row["points"], row["points_delta"]))
    assert exported == [(510, 510), (612, 102), (0, -612)]


def test_an_estimate_has_its_points():
    stand_in = fuel_unit("2025-05", "0", "tepco-2023")
    [estimate] = Desk(stand_in, contract(NAME), reading("300", *JUNE), catalog=EXAMPLES).estimates
    assert estimate.points.total == 510


def test_a_quote_and_the_plan_show_the_points(ryokin):
    command = f"quote {NAME} --kwh 300 --amperes 30 --month 2025-06"
    assert "ポイント: 510 points" in ryokin(command)
    assert json.loads(ryokin(f"{command} --json"))["points"]["total"] == 510
    assert "in points" in ryokin(f"tariffs show {NAME} --tariffs examples")


@pytest.mark.parametrize(
    ("points", "fault"),
    [
        ("price = -1", "write them positive"),
        ('market = { by = "month" }', "as a charge of their own"),
        ('price = 1, tax = "included"', "bear no tax"),
        ("price = 1, cap = 1.5", "give whole numbers"),
        ("price = 1, cap = 1, prorate = true", "remove prorate"),
        ('percent = 1, of = ["points"]', "is points and not money"),
        ('of = ["energy"], yen_brackets = [{ under = 1, flat = 1 }, { under = 2, flat = 1 }]', "each but the last"),
        ('of = ["energy"], yen_brackets = [{ under = 2, flat = 1 }, { up_to = 1, flat = 1 }, { flat = 1 }]', "order"),
        ('of = ["energy"], yen_brackets = [{ under = 2 }, { flat = 1 }]', "needs percent or flat"),
        ('of = ["energy"], yen_brackets = [{ under = 2, flat = -1 }, { flat = 1 }]', "write it positive"),
    ],
)
def test_points_that_make_no_sense_are_a_fault(points, fault):
    [found] = faults_of(with_points(points))
    assert fault in found


def test_points_come_last_and_a_discounts_brackets_are_negative():
    assert "move it above them" in faults_of(plan(ENERGY, 'code = "points", price = 1'))[0]
    rows = "[{ under = 1, flat = 0 }, { percent = 3 }]"
    assert "write -3" in faults_of(plan(f'code = "discount", label = "割", of = ["basic"], yen_brackets = {rows}'))[0]


def test_a_statement_shows_the_points_apart_from_the_money():
    stated = bill_to_state([month_on(NAME, "2025-06", 300, FUEL)], None)
    document = statement_document(stated, StatementContext(None, Addressee(), dt.date(2025, 6, 11), {}, {}))
    [[table]] = [block[1] for block in document.blocks if isinstance(block, Section) and block[0] == "付与ポイント"]
    assert table.rows == (("ポイント", "510"),)


@pytest.mark.lengthy
def test_a_change_in_points_alone_reaches_a_consumer_once(rig):
    export_catalog(edited("further-parts.toml", "{ percent = 5 }", "{ percent = 6 }", EXAMPLES), rig.folder / "more")
    rig.run("tariffs", "publish", "examples")
    worker = rig.worker()
    rig.produce([FUEL, contract(NAME), reading("300", *JUNE)])
    rig.settle()
    assert rig.run_json("replay", "--yes") == []
    rig.run("tariffs", "publish", rig.folder / "more")
    assert [len(rig.run_json("replay", "--yes")) for _ in range(2)] == [1, 0]
    assert [(charge.delta, charge.points.total) for charge in rig.events("charges")] == [(10507, 510), (0, 612)]
    assert "The points changed from 510 to 612" in rig.run("explain", POINT)[0]
    rig.run("audit")
    april = dt.datetime.fromisoformat("2027-04-01T00:00+09:00").timestamp()
    assert worker.metric("ryokin_catalog_runs_out_timestamp_seconds", rate="relief") == april

"""Buying household solar power (余剰買取): its payments, its catalog, and its place in the ledger."""

import copy
import random
from decimal import Decimal

import pytest

from contracts_schema import Refusal, from_fields
from tests.plans.random_plans import Planner
from tests.plans.support import EXAMPLES, catalog_of, faults_of, fuel_prices, plan
from tests.plans.test_any_plan import customer, prices
from tests.rating.test_working import redo
from tests.support.desk import POINT, Desk, adjustment, kinds, reading
from worker.catalog import parse_catalog
from worker.catalog.rewriting import as_toml
from worker.ledger.storage import keys
from worker.operations.trials.plans import moved_to
from worker.rating import Rater

SOLAR = "example/tokyo/solar-purchase"
PAID = [
    ("2025-09-02", "2025-10-02", "413.0", 6_608),
    ("2025-10-02", "2025-11-02", "231.5", 3_712),
    ("2025-11-02", "2025-12-02", "175.0", 2_800),
    ("2025-12-02", "2026-01-02", "104.1", 1_664),
    ("2026-01-02", "2026-02-02", "151.5", 2_432),
    ("2026-02-02", "2026-03-02", "241.1", 3_856),
]
"""What TEPCO Power Grid paid one household at 16 yen."""
SEPTEMBER = reading("413", "2025-09-02", "2025-10-02")


def selling(price="16", name=SOLAR, **fields):
    usual = {"supply_point": POINT, "customer_id": "C-1", "plan": name, "start": "2024-02-17", "reading_day": 2}
    return {"type": "contract", **usual, **({"prices": {"purchase": price}} if price else {}), **fields}


def purchase_plan(*charges, **options):
    return plan(*charges, size='unit = "none"', own="purchase = true", last="", **options)


def test_six_real_payments_come_out_to_the_yen_with_no_hold_and_no_tax():
    desk = Desk(selling(), *(reading(kwh, start, end) for start, end, kwh, _ in PAID), catalog=EXAMPLES)
    assert [-charge.total for charge in desk.charges] == [yen for *_, yen in PAID]
    for charge in desk.charges:
        assert (charge.purchase, charge.tax_included, charge.taxes, charge.warnings) == (True, 0, (), ())
        assert [(line.role, line.unit_price, line.tax) for line in charge.lines] == [("purchase", -16, "none")]


def test_a_fraction_of_a_yen_is_dropped_from_the_payment():
    [charge] = Desk(selling("8.3"), SEPTEMBER, catalog=EXAMPLES).charges
    assert (charge.total, [line.amount for line in charge.lines]) == (-3_427, [Decimal("-3427.90"), Decimal("0.90")])


def test_any_kind_of_price_can_be_paid_and_each_line_can_be_redone():
    """100 × 10.55 + 313 × 8.15 = 3,605.95. The bonus of 3% is floored to 108 and capped at 100. The fee is 55."""
    tiers = "[{ over = 0, up_to = 100, price = 10.55 }, { over = 100, price = 8.15 }]"
    text = purchase_plan(
        f'code = "energy", tiers = {tiers}',
        'code = "bonus", label = "加算", percent = 3, of = ["energy"], round = { way = "floor" }, cap = 100',
        'code = "fee", label = "手数料", per = "contract", price = -55',
    )
    [charge] = Desk(selling(None, "p"), SEPTEMBER, catalog=catalog_of(text)).charges
    assert (charge.total, [line.amount for line in charge.lines[2:4]]) == (-3_650, [-100, 55])
    for line in charge.lines:
        assert redo(line, charge.lines) == line.amount


@pytest.mark.parametrize("seed", range(6))
def test_a_purchase_on_any_plan_pays_what_a_sale_at_its_prices_would_charge(seed):
    rng = random.Random(seed)
    own = Planner(rng).plan("sold")
    for version in own["versions"]:
        version.pop("tax_excluded", None)
        kept = [charge for charge in version["charges"] if charge["code"] not in ("fuel", "relief", "surcharge")]
        version["charges"] = [{key: value for key, value in charge.items() if key != "tax"} for charge in kept]
    bought = copy.deepcopy(own) | {"id": "bought", "purchase": True}
    for version in own["versions"]:
        never = {"code": "surcharge", "article": "1", "once": False, "when": {"months": [1]}}
        version["charges"].insert(0, never)
    catalog = catalog_of(f"plan = {as_toml([own, bought])}").never_holding()
    events = [event for number in range(5) for event in customer(rng, number, ["sold"])[0]]
    sales = Desk(*prices(), *events, catalog=catalog).charges
    turned = [event | {"plan": "bought"} if "plan" in event else event for event in events]
    payments = Desk(*prices(), *turned, catalog=catalog).charges
    assert sales
    assert [-charge.total for charge in payments] == [charge.total for charge in sales]
    for charge in payments:
        assert [redo(line, charge.lines) for line in charge.lines] == [line.amount for line in charge.lines]


def test_an_adjustment_keeps_its_sign_and_bears_no_tax_even_as_a_charge_of_its_own():
    desk = Desk(selling(), SEPTEMBER, adjustment(-1_100, date="2025-09-20"), catalog=EXAMPLES)
    assert (desk.charges[-1].total, desk.charges[-1].taxes) == (-7_708, ())
    desk.send(reading("232", "2025-10-02", "2025-11-02"))
    desk.close("2025-11")
    [own] = desk.send(adjustment(-550, id="b", date="2025-09-20", customer_id="C-1"))
    assert (own.purchase, own.total, own.tax_included, own.taxes) == (True, -550, 0, ())


def test_a_bill_that_was_sold_by_mistake_is_withdrawn_before_it_is_bought():
    home = selling(None, "example/tepco/lighting-b", amperes=30)
    desk = Desk(fuel_prices("2025-10", figures=(70_000, 90_000, 20_000)), home, SEPTEMBER, catalog=EXAMPLES)
    [sold] = desk.charges
    withdrawal, bought = desk.send(selling(revision=1))
    assert (withdrawal.purchase, withdrawal.delta) == (False, -sold.total)
    assert withdrawal.taxes[0].tax_delta == -sold.tax_included
    assert (bought.purchase, bought.delta, bought.taxes) == (True, -6_608, ())
    assert desk.store[keys.bill_key(POINT, bought.start)][:4].count(3), "release 1.1 must stop at this bill"
    [gone] = desk.send(SEPTEMBER | {"revision": 1, "withdrawn": True})
    assert (gone.purchase, gone.delta) == (True, 6_608)


def test_one_period_cannot_be_part_sale_and_part_purchase():
    home = selling(None, "example/tepco/lighting-b", amperes=30)
    desk = Desk(home, selling(start="2025-09-20"), SEPTEMBER, catalog=EXAMPLES)
    [estimate] = desk.estimates
    assert (desk.charges, kinds(estimate)) == ([], ["tariff"])
    assert "end the reading on 2025-09-20" in estimate.waiting_for[0].message


def test_a_lower_price_is_not_waived():
    texts = [purchase_plan(f'code = "energy", price = {price}') for price in (9, 8)]
    desk = Desk(selling(None, "p"), SEPTEMBER, catalog=catalog_of(texts[0]))
    desk.use(parse_catalog(catalog_of(texts[1]).files))
    [charge] = desk.replay(waive=True)
    assert (charge.delta, charge.basis.waiver) == (413, None)


def test_a_comparison_does_not_offer_a_seller_a_plan_that_sells_to_them():
    with pytest.raises(Refusal, match="only one of them is a purchase"):
        moved_to(EXAMPLES.plans["example/market-linked"], from_fields(selling()), Rater(EXAMPLES, Desk().market))


@pytest.mark.parametrize(
    ("charge", "version", "words"),
    [
        ('code = "surcharge"', "", "is a surcharge charge, which a purchase does not have"),
        ('code = "fuel", fuel = "tokyo"', "", "is a fuel charge"),
        ('code = "energy", price = 8', "tax_excluded = true", "a purchase has no tax line"),
        ('code = "energy", price = 8, tax = "excluded"', "", "bears no tax on sales"),
    ],
)
def test_a_purchase_plan_with_a_part_of_a_sale_is_refused(charge, version, words):
    [fault] = faults_of(purchase_plan(charge, version=version))
    assert words in str(fault)

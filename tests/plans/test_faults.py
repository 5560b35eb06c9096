"""The validator on format 2."""

import copy
import datetime as dt
import random
import tomllib
from decimal import Decimal

import pytest

from tests.plans.random_plans import Planner
from tests.plans.support import faults_of, plan
from worker.catalog import CatalogError, parse_catalog
from worker.catalog.rewriting import as_toml

ENERGY = 'code = "energy", price = 20'
ITEM = 'code = "x", label = "x"'
TIERS = "tiers = [{ over = 0, up_to = 9, price = 1 }, { over = 9, price = 2 }]"


def test_every_fault_is_reported_at_once_with_its_file_and_place():
    part = '[[part]]\nid = "shared"\ncharges = [{ use = "relief" }, { code = "fuel", article = "1", fuel = "kyusyu" }]'
    first = plan(
        'use = "shared"',
        'code = "basic", amperes = { 30 = 900 }',
        'code = "energy", prise = 20',
        'code = "discount", label = "割引", percent = -5, of = ["energy", "enregy"]',
        f'{ITEM}, market = {{ by = "month" }}',
        size='unit = "A", amperes = [30, 40]',
        area="okinawa",
        version="extra_holidays = [1231]",
        own="exampel = true",
        last="",
    )
    second = plan('use = "nothing"', 'code = "basic", price = 1', name="q", size='unit = "none"')
    expected = [
        "plan q: versions[1].charges[1]: use: 'nothing' is not a [[part]]",
        "plan p: versions[1].extra_holidays[1]: 1231 does not fit",
        "plan p: versions[1].charges[3].prise: is not a key",
        "plan p: exampel: is not a key",
        "plan p: versions[1]: has no renewable surcharge",
        "plan p: versions[1].charges[2]: prices [30] A, but size offers [30, 40]",
        "plan p: versions[1].charges[4]: names 'enregy', which no line has",
        "plan p: versions[1].charges[5]: x comes in each segment",
        "plan p: versions[1].charges[5]: has a market term, and JEPX has no price for Okinawa",
        'plan q: versions[1].charges[2]: has a price for each unit of size, but size has unit = "none"',
        "plan p: versions[1].charges[1] (part shared, charge 2).fuel.formula: 'kyusyu' is not a fuel_formula",
    ]
    faults = faults_of(part, first, second)
    assert [fault[10:][: len(start)] for fault, start in zip(faults, expected, strict=True)] == expected
    assert all(fault.startswith("own.toml: ") for fault in faults)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (plan(f"{ENERGY}, half_when_unused = true"), "has half_when_unused"),
        (plan(f"{ENERGY}, prorate = true"), "has prorate"),
        (plan(f'code = "energy", {TIERS}, cap = 0'), "has cap, which does not go with tiers"),
        (plan(f"{ENERGY}, within = {{}}"), "an empty within"),
        (plan(f"{ENERGY}, when = {{ months = [] }}"), "an empty when"),
        (plan(f'{ENERGY}, within = {{ season = "winter" }}'), "'winter' is not a season"),
        (plan(f'{ENERGY}, in_bands = "夜"'), "'夜' is not a band"),
        (plan(f"{ENERGY}, first_block = true"), "no flat first tier"),
        (plan(f"{ENERGY}, {TIERS}"), "has price and tiers"),
        (plan(ENERGY, version='seasons = { winter = "12-01..02-29" }'), "no charge goes by season"),
        (plan(ENERGY, version='extra_holidays = ["12-31"]'), "no charge goes by the kind of day"),
        (plan(ENERGY, size='unit = "kW", past_periods = 3'), "size.past_periods: does not go with"),
        (plan('code = "energy", seasons = { summer = 1 }'), "no price for the season other"),
        (plan('code = "discount", label = "割引", price = 55'), "would add to the bill; write -55"),
        (plan('code = "surcharge"'), "2 charges with the renewable surcharge"),
        (plan('code = "rounding", label = "x", per = "day", price = 1'), "choose another"),
        (plan('code = "fuel", fuel = ["kyushu", "kyushu"]'), "kyushu twice"),
        (plan('code = "fuel", fuel = { formula = "kyushu", cap = 4110 }'), "4110 is under the base_price"),
        (plan(ENERGY, 'code = "minimum", minimum = { price = 1, replaces = ["feul"] }'), "names 'feul'"),
        (plan(ENERGY, f'{ITEM}, percent = -5, of = "energy"', 'code = "minimum", minimum = { price = 1 }'), "add 'x'"),
        (plan(f'{ITEM}, percent = 5, of = "energy"', ENERGY), "comes no earlier"),
        (plan(f'{ITEM}, market = {{ by = "month", tax_first = true }}'), "tax_first and no tax"),
        (plan(f'{ITEM}, market = {{ by = "month", percent_in = [{{ months = [1, 1], percent = 5 }}] }}'), "1 twice"),
        (plan(f'{ITEM}, market = {{ by = "half_hour", lag_months = 1 }}'), "only a mean can have"),
        ('[[part]]\nid = "a"\ncharges = [{ use = "a" }]\n' + plan('use = "a"'), "takes itself in"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_term_that_would_do_nothing_or_mislead_is_one_fault(text, named):
    [fault] = faults_of(text)
    assert named in fault


def test_a_faulty_charge_brings_no_false_fault_about_what_it_would_supply():
    bands = 'code = "energy", id = "e", bands = [{ label = "夜", price = "x" }]'
    uses = f'{ITEM}, in_bands = "夜", price = 1', f'{ITEM}, percent = 1, of = ["e", "energy/夜"]'
    assert len(faults_of(plan(bands, *uses, last='{ code = "surcharge" }'))) == 2


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def test_no_shape_crashes_it():
    rng = random.Random(0)
    junk = [0, -1, True, "", "energy", "other", Decimal("1e40"), dt.date(2024, 1, 1), [], [[]], [3], ["x"], [{}], {}]
    junk += [{"use": []}, {"use": "a"}, [{"use": {}}], {"formula": {}}, {"price": []}, {"1": {}}, {"": 1}]
    base = tomllib.loads(
        """format = 2
surcharge = [{ price = 1 }]
tax = [{ percent = 10 }]
relief = [{ area = "okinawa", price = 1 }]
part = [{ id = "a", size = { article = "1", unit = "kW" }, charges = [{ code = "relief", article = "1" }] }]
"""
    )
    formula = {"article": "1", "alpha": 1, "beta": 0, "gamma": 0, "base_price": 1, "base_unit": 1}
    base["fuel_formula"] = [formula | {"id": f"chugoku-{x}", "first_block_base_unit": 1} for x in ("2023", "island")]
    refused = 0
    for _ in range(200):
        document = copy.deepcopy(base | {"plan": [Planner(rng).plan("p")]})
        document["plan"][0]["worked_bills"] = [{"bill_month": "2024-08", "kwh": 1, "total": 1}]
        found = list(places(document))
        for table, key in rng.sample(found, rng.choice([1, 1, 3])):
            if isinstance(table, dict) and rng.random() < 0.3:
                key = rng.choice([key for _, key in found if isinstance(key, str)])
            table[key] = copy.deepcopy(rng.choice(junk))
        try:
            parse_catalog({"a.toml": "\n".join(f"{key} = {as_toml(value)}" for key, value in document.items())})
        except CatalogError as error:
            refused += 1
            assert all(fault.startswith(("a.toml: ", "no file has")) for fault in error.faults)
    assert refused > 150

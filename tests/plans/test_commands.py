"""The commands, on format 2."""

import datetime as dt
import json
import tomllib
from decimal import Decimal as D

import jsonschema
import pytest

from contracts_schema import from_fields
from contracts_schema.months import add_months
from tests.plans.support import EXAMPLES, catalog_of, fuel_prices, plan
from tests.support.cases import ROOT
from tests.support.desk import contract, edited, fuel_unit, half_hours, shipped, spot_day
from worker.catalog import export_catalog, jumps
from worker.catalog.plans import PLAN_AREAS, Plan, Version, WorkedBill
from worker.catalog.rewriting import in_format_2, schema_text
from worker.cli import kafka
from worker.cli.render.plans import show_plan
from worker.market import Market
from worker.operations.arithmetic.bill import arithmetic
from worker.operations.offline.comparison import PlanCosting
from worker.rating.quote import quote

METERED_SALES = {name: own for name, own in EXAMPLES.plans.items() if not (own.purchase or own.is_unmetered)}
SIZES = {"A": {"amperes": 30}, "kVA": {"kva": 8}, "kW": {"kw": 5}, "demand": {"kw": 5}, "none": {}}
FORMAT_1 = ROOT / "tests" / "formats" / "v1" / "catalog"
SCHEMA = schema_text()


@pytest.fixture
def mistyped(tmp_path):
    export_catalog(edited("regulated-west.toml", "price = 23.97", "price = 32.97", EXAMPLES), tmp_path)
    return tmp_path


def test_check_shows_a_worked_bill_that_differs_and_fails_only_when_strict(ryokin, mistyped):
    assert "35 of 35 worked bills agree" in ryokin("tariffs check examples --strict")
    shown = ryokin("tariffs check", mistyped)
    assert all(words in shown for words in ("example/kyushu/regulated", "7,553", "8,723", "+1,170", "34 of 35"))
    assert "--strict" in ryokin("tariffs check --strict", mistyped, status=1)


def test_a_worked_bill_that_cannot_be_rated_says_why(ryokin, tmp_path):
    worked = 'worked_bills = [{ bill_month = "2024-08", kwh = 1, total = 1 },\n'
    worked += '{ bill_month = "2024-08", kwh = 1, kw = 1, total = 1, fuel_units = { tokio = 1 } },\n'
    worked += '{ bill_month = "2040-08", kwh = 1, kw = 1, total = 1 }]'
    export_catalog(catalog_of(plan('code = "fuel", fuel = "tokyo"', own=worked)), tmp_path)
    shown = ryokin("tariffs check", tmp_path)
    assert all(words in shown for words in ("kw: missing", "'tokio' is not", "no renewable surcharge", "0 of 3"))


def test_publish_shows_differences_and_jumps_and_with_strict_never_connects(ryokin, mistyped, monkeypatch):
    class Live:
        digest, number, catalog = EXAMPLES.digest, 1, EXAMPLES

    async def published(cluster):
        return [Live]

    def on_cluster(args, operation, *arguments, **keywords):
        connections.append(args)
        with pytest.raises(StopIteration) as ended:
            operation(None, *arguments, **keywords).send(None)
        return ended.value.value

    connections = []
    monkeypatch.setattr("worker.operations.catalogs.published.published_catalogs", published)
    monkeypatch.setattr(kafka, "on_cluster", on_cluster)
    assert "+1,170" in ryokin("tariffs publish --strict", mistyped, status=1)
    assert connections == []
    jump = "Check example/kyushu/regulated 2024-05 energy.tiers[2].price: it moves from 23.97 to 32.97"
    shown = ryokin("tariffs publish --dry-run", mistyped)
    assert ("+1,170" in shown, jump in shown) == (True, True)
    assert jump not in ryokin("tariffs publish --dry-run --jump 40", mistyped)


def test_a_new_version_row_or_month_is_set_against_the_one_before():
    def schedule(*rows):
        return f'code = "c", label = "c", per = "kw", by_month = [{", ".join(rows)}]'

    june, july = '{ last_bill_month = "2024-06", price = 100 }', '{ first_bill_month = "2024-07", price = 1000 }'
    worked = 'worked_bills = [{{ bill_month = "2024-08", kwh = {}, total = 1 }}]'.format
    later = plan('code = "basic", price = 30.5', 'code = "energy", price = 21').partition("[[plan.versions]]")
    own = 'code = "basic", price = 300', 'code = "energy", price = 20'
    old = catalog_of(plan(*own, schedule(june), own=worked(100)))
    new = catalog_of(
        'surcharge = [{ first_bill_month = "2027-05", price = 41.8 }]',
        plan(*own, schedule(june, july), own=worked(300)),
        later[1] + later[2].replace("2014-01-01", "2025-01-01"),
    )
    assert list(jumps(old, new, D(10))) == [
        ("p 2014-01-01 c.by_month[2].price", 100, 1000),
        ("p 2025-01-01 basic.price", 300, D("30.5")),
        ("surcharge 2027-05 price", D("4.18"), D("41.8")),
    ]
    assert list(jumps(new, new, D(0))) == []


def test_quote_prints_one_itemised_bill_and_what_it_assumed(ryokin):
    command = "quote example/tokyo/regulated --kwh 260 --month 2024-08 --amperes 30"
    shown = ryokin(command, "--fuel-unit", "tepco-2023=-6.31")
    assert all(words in shown for words in ("基本料金 30A", "第2段階", "8,873"))
    assert "tepco-2023, so it counts as 0" in ryokin(command)
    assert json.loads(ryokin(command, "--json"))["total"] == int(D("935.25") + 3576 + 5096 + 907)


def test_quote_takes_bands_discounts_and_a_spot_price(ryokin):
    command = "quote example/chubu/e-life --json --month 2024-08 --kva 6 --kwh 100 --band ナイトタイム=100"
    quoted = json.loads(ryokin(command, "--discount", "five_hour", "--discount-kva", "five_hour=2"))
    assert quoted["total"] == int(1512 + 1345 - 2 * D("172.80") + 349)
    quoted = json.loads(ryokin("quote example/rakuten/plan-s --json --month 2024-08 --kwh 100 --spot-price 23"))
    assert (quoted["total"], quoted["assumptions"]) == (3528 + 1100 + 349, [])


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("example/tokyo/regulatd --amperes 30", "did you mean example/tokyo/regulated"),
        ("example/tokyo/regulated", "amperes: missing"),
        ("example/tohoku/smart-time", "give the kW"),
        ("example/tokyo/power --kw -1", "--kw: '-1' does not fit"),
        ("example/tokyo/power --kw 1 --kwh nan", "--kwh: 'nan' does not fit"),
        ("example/tokyo/power --kw 1 --discount gas", "not offered"),
        ("example/tokyo/power --kw 1 --fuel-unit tokyo=1", "use tepco-2023"),
        ("example/tokyo/power --kw 1 --fuel-unit tepco-2023=inf", "--fuel-unit: "),
        ("example/tokyo/power --kw 1 --band 夜間=100", "no time bands"),
        ("example/tokyo/power --kw 1 --spot-price 10", "no market term"),
        ("example/tokyo/smart-life-s --amperes 30 --band 夜間=90", "come to 90 kWh, not 100"),
    ],
)
def test_quote_refuses_what_it_cannot_use(ryokin, arguments, named):
    assert named in ryokin(f"quote --kwh 100 --month 2024-08 {arguments}", status=2)


def test_quote_fails_before_a_plans_first_version(ryokin):
    assert "no version" in ryokin("quote example/kansai/regulated --kwh 1 --month 2020-01", status=1)


def test_every_plan_is_quoted_and_explained():
    for own in METERED_SALES.values():
        given = WorkedBill(bill_month="2025-06", kwh=400, total=0, **SIZES[own.size.unit])
        bill = quote(own.id, given, EXAMPLES).bill
        assert sum(line.amount for line in bill.lines) == bill.total > 5000, own.id
        assert not any("of the time" in step for step in arithmetic(bill, EXAMPLES)), own.id


def test_every_plan_is_shown_with_every_note_and_its_json_is_the_same_plan(ryokin, capsys):
    for name in EXAMPLES.plans:
        show_plan(own := EXAMPLES.plans[name])
        shown = capsys.readouterr().out
        assert all(c.label in shown and (c.note or "") in shown for v in own.versions for c in v.charges), name
        as_json = json.loads(ryokin("tariffs show --json --tariffs examples", name))
        # Format 1's tables may stand beside the charges.
        as_json["versions"] = [{key: v[key] for key in v.keys() & Version.model_fields} for v in as_json["versions"]]
        assert Plan.model_validate(as_json, strict=False).model_dump() == own.model_dump()


def compare_plans(customer, area, usage, prices, catalog):
    market = Market()
    for price in prices:
        market.apply(price)
    return PlanCosting(catalog, market).costs(customer, area, usage)


def test_compare_rates_every_plan():
    months, first = [add_months("2025-03", n) for n in range(4)], dt.date(2025, 5, 10)
    prices = [fuel_prices("2025-06"), *(spot_day(str(first + dt.timedelta(n)), "10") for n in range(31))]
    prices += [
        {"type": "spot_average", "area": a, "month": m, "yen_per_kwh": 10} for a in PLAN_AREAS[:9] for m in months
    ]
    prices, usage, rated = list(map(from_fields, prices)), [from_fields(half_hours(str(first), ["0.3"] * 1488))], set()
    for area, size in [
        *((a, "A") for a in PLAN_AREAS),
        ("tokyo", "kW"),
        ("tokyo", "kVA"),
        ("chubu", "kVA"),
        ("kansai", "kVA"),
    ]:
        customer = from_fields(contract("-", billed_from="half_hours", start="1999-01-01", **SIZES[size]))
        outcomes = compare_plans(customer, area, usage, prices, EXAMPLES)
        assert [outcome.notes for outcome in outcomes if outcome.yearly is None] == []
        rated |= {outcome.plan for outcome in outcomes}
    assert rated == METERED_SALES.keys()


def test_compare_leaves_out_only_the_fuel_term_that_has_no_price():
    def total(*prices):
        customer = from_fields(contract("-", billed_from="half_hours", start="1999-01-01"))
        usage = [from_fields(half_hours("2025-05-10", ["0.25"] * 1488))]
        return compare_plans(customer, "okinawa", usage, list(map(from_fields, prices)), EXAMPLES)[0].total

    assert total(fuel_unit("2025-06", "-10", "okinawa-2023", first_block_yen="-100")) == total() - 3720


def test_the_schema_accepts_every_file_and_rejects_a_misspelt_key():
    def errors(text):
        return list(validator.iter_errors(json.loads(json.dumps(tomllib.loads(text), default=str))))

    validator = jsonschema.Draft202012Validator(json.loads(SCHEMA))
    files = in_format_2(EXAMPLES)
    assert not any(map(errors, in_format_2(shipped(FORMAT_1)).values()))
    assert {name: errors(text) for name, text in files.items()} == {name: [] for name in EXAMPLES.files}
    for key in ("price", "tax_percent", "up_to", "use", "unit"):
        assert errors(files["power.toml"].replace(f"{key} =", f"{key}e =", 1)), key


def test_an_export_in_format_2_is_no_longer_and_has_its_schema(ryokin, tmp_path):
    ryokin("tariffs export --format 2 --tariffs", FORMAT_1, tmp_path)
    assert (tmp_path / "catalog.schema.json").read_text() == ryokin("tariffs schema") == SCHEMA
    for name in ("tokyo-tt.toml", "tokyo-m.toml", "kansai-tokuwari.toml"):
        assert (tmp_path / name).read_text().count("\n") <= shipped(FORMAT_1).files[name].count("\n")


def test_what_format_1_let_stand_idle_is_still_read_and_is_left_out_of_an_export(ryokin, tmp_path):
    idle = edited("tokyo-tt.toml", 'unit = "A"', 'unit = "A"\npast_periods = 3\nat_least = 1', shipped(FORMAT_1))
    idle = edited("tokyo-tt.toml", "tiers = [", 'extra_holidays = ["12-31"]\ntiers = [', idle)
    export_catalog(idle, tmp_path / "old")
    ryokin("tariffs export --format 2 --tariffs", tmp_path / "old", tmp_path / "new")
    assert "No faults" in ryokin("tariffs check", tmp_path / "new")

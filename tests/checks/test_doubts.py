"""The checks, at their edges and on real data."""

import inspect
import sys

import pytest

from contracts_schema import Refusal
from contracts_schema.months import add_months
from tests.support.cases import (
    DOUBTS,
    HOUSEHOLDS,
    assert_doubts,
    day_events,
    household_days,
    tokyo_spot_days,
)
from tests.support.desk import Desk, contract, fuel_unit, half_hours, held_by, reading, shipped, spot_day, with_file
from worker.build import IS_COMPILED
from worker.catalog import CatalogError, parse_catalog
from worker.checks import all_checks, families

FUEL = [fuel_unit(add_months("2018-05", n)) for n in range(60)]
M_PLAN = contract("tokyo/m/lighting-b", start="2021-03-10")
DECEMBER = "2022-11-10", "2022-12-10"


def mean(yen, **fields):
    return {"type": "spot_average", "area": "tokyo", "month": "2022-12", "yen_per_kwh": yen, **fields}


def doubts(*events, catalog=None):
    """The checks that hold a bill, and the warnings on the last charge."""
    desk = Desk(*FUEL, *events, catalog=catalog or shipped("examples"))
    return held_by(desk), [warning.code for charge in desk.charges[-1:] for warning in charge.warnings]


@pytest.mark.parametrize("case", DOUBTS, ids=lambda case: case["name"])
def test_a_doubtful_case(case):
    desk, refused = Desk(catalog=shipped("examples")), 0
    for event in case["events"]:
        try:
            desk.send(event)
        except Refusal:
            refused += 1
    assert_doubts(case, desk.charges, desk.estimates, refused)


@pytest.mark.parametrize(
    ("terms", "most"),
    [
        ([contract("tokyo/tt/power", kw="0.5")], 540),  # 1.5 × 0.5 kW × 720 hours.
        ([contract("kansai/tokuwari/lighting-a", amperes=None)], 6480),  # Its upper limit, 6 kVA.
        ([contract(), contract(amperes=60, start="2018-11-20")], 5400),  # 10 days at 3 kW and 20 at 6.
    ],
)
def test_capacity_goes_by_the_size_on_each_day(terms, most):
    kansai = fuel_unit(formula="kansai")
    assert doubts(kansai, *terms, reading(most))[0] == []
    assert doubts(kansai, *terms, reading(most + 1))[0] == ["usage_above_capacity"]


@pytest.mark.parametrize(("kva", "most"), [("6", "25"), ("40", "30")])
def test_a_spike_is_above_25_kwh_and_what_the_size_could_draw(kva, most):
    terms = contract("tokyo/tt/lighting-c", kva=kva, billed_from="half_hours")
    for peak, held in ((most, []), (f"{most}.001", ["half_hour_spike"])):
        assert doubts(terms, half_hours("2018-11-10", [peak] + ["0.1"] * 1439))[0] == held


def test_a_spike_holds_each_bill_whose_demand_it_would_set_until_it_is_corrected():
    desk = Desk(
        *FUEL,
        contract("example/tepco/yorutoku-8", start="2022-10-10", billed_from="half_hours"),
        catalog=shipped("examples"),
    )
    desk.send(half_hours("2022-10-10", ["167.77"] + ["0.25"] * (61 * 48 - 1)))
    assert (held_by(desk), desk.charges) == (["half_hour_spike"] * 2, [])
    assert (len(desk.send(half_hours("2022-10-10", ["0.25"], revision=1))), desk.estimates) == (2, [])


@pytest.mark.parametrize(("kwh", "is_off"), [("363.6", False), ("363.7", True), ("356.5", False), ("356.4", True)])
def test_half_hours_may_be_one_percent_off_and_only_warn_where_they_change_nothing(kwh, is_off):
    usage, found = (half_hours("2018-11-10", ["0.25"] * 1440), reading(kwh)), ["reading_disagrees"] * is_off
    assert doubts(contract(), *usage) == ([], found)
    assert doubts(contract(), contract(amperes=40, start="2018-11-20"), *usage) == (found, [])


def test_periods_and_bill_months_at_their_limits():
    assert doubts(contract(), reading("1", "2018-07-10", "2018-09-10")) == ([], [])
    assert doubts(contract(), reading("1", "2018-07-09", "2018-09-10"))[0] == ["long_period"]
    assert doubts(contract(), reading(bill_month="2019-01")) == ([], [])
    assert doubts(contract(), reading(bill_month="2019-02"))[0] == ["bill_month_far"]
    assert doubts(contract(), reading(end="2018-12-20")) == ([], [])
    assert doubts(contract(), reading(end="2018-12-21")) == ([], ["off_schedule"])
    assert doubts(contract(end="2018-12-21"), reading(end="2018-12-21")) == ([], [])


@pytest.mark.parametrize(("again", "held"), [("2022-12-17", ["implied_cancellation"]), ("2022-12-18", [])])
def test_a_fee_is_held_where_the_customer_is_back_within_a_week(again, held):
    events = mean("10"), M_PLAN | {"end": "2022-12-10"}, M_PLAN | {"start": again}, reading("300", *DECEMBER)
    assert doubts(*events)[0] == held


@pytest.mark.parametrize("mend", [{"amperes": 30}, {"withdrawn": True}, {"withdrawn": True, "revision": 1}])
def test_a_refused_contract_holds_until_it_is_corrected_or_withdrawn(mend):
    desk, tenant = Desk(*FUEL, contract()), contract("tokyo/tt/lighting-b", customer_id="C-2", start="2018-11-10")
    with pytest.raises(Refusal):
        desk.send(tenant | {"amperes": 20})
    desk.send(reading("1", "2018-10-10", "2018-11-10"), reading())
    assert (len(desk.charges), held_by(desk)) == (1, ["refused_contract"])
    assert [charge.customer_id for charge in desk.send(tenant | mend)] == ["C-1" if "withdrawn" in mend else "C-2"]


def test_a_confirmed_price_releases_its_bills():
    assert [doubts(mean(yen), M_PLAN, reading("300", *DECEMBER))[0] for yen in ("0", "100", "100.01")] == [
        ["implausible_price"],
        [],
        ["implausible_price"],
    ]
    days = [spot_day(f"2022-12-{day:02}", "0" if day == 5 else "10") for day in range(1, 32)]
    for prices, again in (([mean("150")], mean("150", revision=1)), (days, days[4])):
        desk = Desk(*FUEL, *prices, M_PLAN, reading("300", *DECEMBER))
        assert held_by(desk) == ["implausible_price"]
        assert (len(desk.send(again | {"confirmed": True})), desk.estimates) == (1, [])


@pytest.mark.parametrize(("kwh", "warned"), [(1000, []), (1001, ["usage_jump"])])
def test_a_jump_is_five_times_a_days_use_of_the_three_bills_before(kwh, warned):
    before = [reading(k, f"2018-{m:02}-10", f"2018-{m + 1:02}-10") for m, k in ((8, "206"), (9, "200"), (10, "207.5"))]
    # 614 kWh in 92 days is 200.2 in 30.
    assert doubts(contract(), *before, reading(kwh + 1))[1] == warned
    assert doubts(contract(), *before[1:], reading(2000))[1] == []


def test_relief_that_is_added_back_and_not_given_is_warned_of():
    net = fuel_unit("2023-03", "-6.87", net_of_relief=True, revision=1), reading("1", "2023-02-10", "2023-03-10")
    assert "relief_not_given" in doubts(contract(), *net)[1]
    assert doubts(contract("example/tepco/lighting-b"), *net)[1] == []


def test_a_catalog_sets_actions_and_limits_and_without_them_only_warns():
    events = contract(), reading("1", "2018-07-09", "2018-09-10")
    old = parse_catalog({name: text for name, text in shipped().files.items() if name != "checks.toml"})
    assert doubts(*events, catalog=old) == doubts(*events, catalog=shipped().never_holding()) == ([], ["long_period"])
    for setting in ('"off"', '{ action = "hold", days = 63 }'):
        assert doubts(*events, catalog=with_file(f"[checks]\nlong_period = {setting}")) == ([], [])
    with pytest.raises(CatalogError) as refused:
        with_file(
            '[checks]\nlong_perod = "hold"\nusage_jump = "stop"\noff_schedule = { action = "warn", days = 1.5, x = 1 }'
        )
    assert [fault.split(": ", 2)[2] for fault in refused.value.faults] == [
        "'long_perod' is not a check; use long_period, or upgrade Ryokin",
        "usage_jump: 'stop' is not an action; use hold, warn or off",
        "off_schedule.days: 1.5 does not fit; give 0 to 1,000,000, like 10",
        "off_schedule.x: is not a limit of this check; use days",
    ]


@pytest.mark.parametrize("name", all_checks())
def test_a_check_takes_the_limits_that_it_declares_in_their_order(name):
    check = all_checks()[name]
    _, *parameters = inspect.signature(check.function).parameters.values()
    assert check.function.__name__ == name
    assert [p.name for p in parameters] == list(check.limits)
    if not IS_COMPILED:  # A compiled function has no annotations.
        assert [p.annotation for p in parameters] == [type(limit) for limit in check.limits.values()]


def test_a_new_check_is_one_new_file(tmp_path, monkeypatch):
    (tmp_path / "new.py").write_text(
        "from contracts_schema.wording import Message\n"
        "from worker.checks import Check\n"
        "def round_figure(case, of):\n"
        "    return None if case.kwh % of else Message('verbatim', text='is it a guess?')\n"
        "CHECKS = {'round_figure': Check(round_figure, None, {'of': 100})}\n"
    )
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    all_checks.cache_clear()
    try:
        assert doubts(contract(), reading(), catalog=with_file('[checks]\nround_figure = "hold"'))[0] == [
            "round_figure"
        ]
    finally:
        del sys.modules[f"{families.__name__}.new"]
        all_checks.cache_clear()


@pytest.mark.parametrize("plan", ["tokyo/houjinwari/lighting-b", "example/tepco/yorutoku-8", "example/market-linked"])
def test_no_check_doubts_a_real_household(plan):
    spot = [spot_day(day, prices) for day, prices in tokyo_spot_days("spot_summary_2018.csv").items()]
    catalog = parse_catalog(
        {n: t.replace('"2019-11"\ndocument', '"2018-04"\ndocument') for n, t in shipped("examples").files.items()}
    )
    desk = Desk(*FUEL, *spot, catalog=catalog)
    for name in HOUSEHOLDS:
        point, days = f"03{name:0>20}", household_days(name)
        terms = contract(plan, supply_point=point, start="2018-04-01", reading_day=1)
        desk.send(terms | {"amperes": None} if "yorutoku" in plan else terms, *day_events(days, point))
        for month in (add_months("2018-04", n) for n in range(9)):
            kwh = sum(sum(values) for day, values in days.items() if day.startswith(month))
            desk.send(reading(int(kwh), f"{month}-01", f"{add_months(month, 1)}-01", supply_point=point))
    assert (len(desk.charges), desk.estimates) == (45, [])
    assert {warning.code for charge in desk.charges for warning in charge.warnings} & all_checks().keys() == set()


@pytest.mark.parametrize("year", [2018, 2020, 2022])
def test_no_check_doubts_a_real_jepx_year(year):
    spot = [spot_day(day, prices) for day, prices in tokyo_spot_days(f"spot_summary_{year}.csv").items()]
    early = parse_catalog({name: text.replace("2021-02-01", "2018-01-01") for name, text in shipped().files.items()})
    months = [add_months(f"{year}-03", n) for n in range(12)]
    readings = [reading("300", f"{month}-10", f"{add_months(month, 1)}-10") for month in months]
    desk = Desk(fuel_unit("2018-04"), *FUEL, *spot, M_PLAN | {"start": f"{year}-03-10"}, *readings, catalog=early)
    assert (len(desk.charges), desk.estimates) == (12, [])

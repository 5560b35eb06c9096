import datetime as dt

import pytest

from contracts_schema import Refusal
from tests.support.desk import POINT, Desk, contract, edited, fuel_unit, half_hours, kinds, reading, shipped, spot_day
from worker.checks import Check, all_checks
from worker.ledger import PartitionState
from worker.ledger.model.overdue import first_overdue

# 30 A with no fuel adjustment: 800.28 + 18.54 a kWh + 2.90 a kWh.
AT_100, AT_50 = 2944, 1872
MISTYPED = edited("tokyo-houjinwari.toml", "30 = 800.28", "30 = 900.28")  # The April version.
JULY = {"start": "2018-06-10", "end": "2018-07-10"}


def story(charges):
    return [(charge.revision, charge.reason, charge.total, charge.delta) for charge in charges]


@pytest.fixture
def desk():
    return Desk(contract(), fuel_unit(), fuel_unit("2019-01"), reading("100"))


def test_a_corrected_reading_gets_one_revision_with_the_full_new_lines(desk):
    [charge] = desk.send(reading("50", revision=1))
    assert story([charge]) == [(2, "reading", AT_50, AT_50 - AT_100)]
    assert (charge.charge_id, sum(line.amount for line in charge.lines)) == (f"{POINT}/2018-11-10/2", AT_50)


def test_a_correction_that_changes_no_line_publishes_nothing(desk):
    assert desk.send(reading("100.4", revision=1), contract(revision=1), fuel_unit(yen="0.000", revision=1)) == []


def test_the_same_revision_with_other_content_is_a_conflict_and_the_first_stays(desk):
    for event, field in [
        (reading("101"), "kwh: 101"),
        (contract(amperes=40), "amperes: 40"),
        (fuel_unit(yen="1"), "yen"),
    ]:
        with pytest.raises(Refusal, match=f"{field}.* raise revision to 1") as refused:
            desk.send(event)
        assert refused.value.code == "conflict"
    assert story(desk.charges) == [(1, "first", AT_100, AT_100)]


def test_a_corrected_price_re_rates_upward_and_downward(desk):
    charges = desk.send(fuel_unit(yen="1", revision=1), fuel_unit(yen="-1", revision=2))
    assert story(charges) == [(2, "price", AT_100 + 100, 100), (3, "price", AT_100 - 100, -200)]


@pytest.mark.parametrize(("event", "kind"), [(fuel_unit, "fuel_prices"), (contract, "contract")])
def test_a_withdrawn_input_takes_its_bill_back_until_it_returns(desk, event, kind):
    assert story(desk.send(event(revision=1, withdrawn=True))) == [(2, "withdrawn", 0, -AT_100)]
    assert kinds(desk.estimates[0]) == [kind]
    assert desk.send(event()) == []
    assert [charge.delta for charge in desk.send(event(revision=2))] == [AT_100]
    assert desk.estimates == []


def test_a_bill_that_moves_is_withdrawn_from_one_customer_then_charged_to_the_other(desk):
    charges = desk.send(contract(customer_id="C-2", revision=1))
    assert [(c.customer_id, c.reason, c.delta) for c in charges] == [
        ("C-1", "withdrawn", -AT_100),
        ("C-2", "contract", AT_100),
    ]


def test_an_overlapping_reading_waits_until_the_other_is_withdrawn(desk):
    assert desk.send(reading("50", "2018-11-12")) == []
    assert kinds(desk.estimates[0]) == ["overlap"]
    assert story(desk.send(reading("50", revision=1))) == [(2, "reading", AT_50, AT_50 - AT_100)]  # It keeps its bill.
    assert [(c.start.day, c.total) for c in desk.send(reading(revision=2, withdrawn=True))] == [(10, 0), (12, AT_50)]


def test_a_reading_corrected_into_its_neighbour_is_withdrawn_and_waits(desk):
    desk.send(reading("50", "2018-12-10", "2019-01-10"))
    assert story(desk.send(reading("100", end="2018-12-12", revision=1))) == [(2, "withdrawn", 0, -AT_100)]
    assert "2018-12-10 to 2019-01-10" in desk.estimates[0].waiting_for[0].message


def test_a_month_missing_between_two_readings_shows_as_an_estimate(desk):
    desk.send(fuel_unit("2019-02"), reading("50", "2019-01-10", "2019-02-10"))
    assert [(str(e.start), str(e.end), kinds(e)) for e in desk.estimates] == [("2018-12-10", "2019-01-10", ["reading"])]
    desk.send(reading("50", "2018-12-10", "2019-01-10"))
    assert desk.estimates == []


def test_an_m_plan_bill_waits_with_the_month_to_date_mean_and_the_latest_fuel_price():
    desk = Desk(contract("tokyo/m/lighting-b"), fuel_unit("2022-01", "2"), reading("100", "2022-01-10", "2022-02-10"))
    assert (kinds(desk.estimates[0]), desk.estimates[0].total) == (["fuel_prices", "spot_prices"], None)
    desk.send(*(spot_day(f"2022-02-{day:02}", "30") for day in range(1, 28)))
    [estimate] = desk.estimates
    assert estimate.total == 858 + 1988 + 200 + 400 + 336
    assert estimate.stand_ins == (
        "the fuel unit price of bill month 2022-01, 2.00",
        "the JEPX tokyo month-to-date mean of 2022-02, 30.0000",
    )
    assert desk.send(spot_day("2022-02-28", "2")) == []
    assert story(desk.send(fuel_unit("2022-02", "1"))) == [(1, "first", 3632, 3632)]  # The mean is now 29.
    assert story(desk.send(spot_day("2022-02-28", "30", revision=1))) == [(2, "price", 3682, 50)]


@pytest.fixture
def mistyped():
    desk = Desk(contract(), fuel_unit("2018-07"), reading("100", **JULY), catalog=MISTYPED)
    desk.use(shipped())
    return desk


def test_a_new_catalog_changes_an_issued_bill_only_on_a_replay_and_only_once(mistyped):
    others = [
        reading("1", "2018-07-10", "2018-08-10"),
        reading("1", "2018-04-10", "2018-05-10"),
        contract(amperes=40, start="2018-07-10"),
        fuel_unit("2018-07", formula="kansai"),
        {"type": "fuel_prices", "first_month": "2018-02", "crude": 50000, "lng": 50000, "coal": 12000},
        half_hours("2018-06-20", ["1"]),
    ]
    assert mistyped.send(*others) == []
    assert story(mistyped.replay()) == [(2, "replay", AT_100, -100)]
    assert mistyped.replay() == []


def test_a_change_of_a_bills_own_input_rates_it_with_the_live_catalog(mistyped):
    assert story(mistyped.send(reading("100", **JULY, revision=1))) == [(2, "reading", AT_100, -100)]


def test_a_replay_keeps_to_its_selection(mistyped):
    for selection in (
        {"plan": "tokyo/houjin"},
        {"first_month": "2018-08"},
        {"last_month": "2018-06"},
        {"supply_point": "0" * 22},
    ):
        assert mistyped.replay(**selection) == []
    assert (
        len(mistyped.replay(plan="tokyo/houjinwari", first_month="2018-07", last_month="2018-07", supply_point=POINT))
        == 1
    )


def test_retyping_a_price_with_another_zero_revises_nothing():
    desk = Desk(contract(), fuel_unit("2018-07"), reading("100", **JULY))
    desk.use(edited("tokyo-houjinwari.toml", "18.54", "18.540"))
    assert desk.replay() == []


def test_a_new_catalog_releases_the_bills_that_waited_for_it():
    desk = Desk(contract(), fuel_unit("2027-05"), reading("100", "2027-04-10", "2027-05-10"))
    desk.use(edited("statutory.toml", '"2027-04"', '"2028-04"'))
    assert (len(desk.charges), desk.estimates) == (1, [])


def test_a_bug_in_rating_one_bill_parks_it_and_stops_no_other(desk, monkeypatch):
    monkeypatch.setitem(all_checks(), "broken", Check(lambda case: case.kwh == 13 and 1 / 0, None, {}))
    desk.use(desk.catalog)
    assert [c.kwh for c in desk.send(reading("13", revision=1), reading("50", "2018-12-10", "2019-01-10"))] == [50]
    assert (kinds(desk.estimates[0]), len(desk.ledger.faults)) == (["fault"], 1)
    monkeypatch.undo()
    desk.use(desk.catalog)
    assert ([charge.kwh for charge in desk.replay()], desk.estimates) == ([13], [])


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([], ("2018-04-10", "2018-05-10", False)),
        ([reading()], ("2018-12-10", "2019-01-10", False)),
        ([reading(end="2018-12-08")], ("2018-12-08", "2019-01-10", False)),
        ([reading(end="2019-01-10")], None),
        ([reading(), contract(end="2018-12-12", revision=1)], ("2018-12-10", "2018-12-12", True)),
        ([reading(), contract(end="2018-12-10", revision=1)], None),
        (
            [reading(start="2018-09-10", end="2018-10-10"), reading(end="2019-01-10")],
            ("2018-10-10", "2018-11-10", False),
        ),
    ],
)
def test_a_scheduled_or_final_reading_is_overdue(events, expected):
    [account] = PartitionState(Desk(contract(), *events).store).all_accounts()
    late = first_overdue(account, dt.date(2019, 1, 20))
    assert (late and (str(late.start), str(late.due), late.final)) == expected

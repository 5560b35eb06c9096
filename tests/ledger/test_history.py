"""Usage before `bill_from` is kept and feeds the checks and measured demand, but is neither charged nor waits."""

import datetime as dt
from itertools import permutations

import pytest

from contracts_schema import Refusal
from contracts_schema.months import add_months
from tests.checks.test_usage_and_readings import desk_with, found, measured, month, registers
from tests.support.desk import POINT, adjustment, amounts, contract, half_hours, kinds, reading
from worker.ledger import BillStatus, PartitionState
from worker.ledger.model.history import history_before
from worker.ledger.model.overdue import adjustments_with_no_bill, first_overdue
from worker.ledger.storage.records import pack_contract
from worker.operations.month_end.unbilled.periods import AccountAtMonthEnd
from worker.rating import Rater

CUT_OVER = "2018-11-10"
MOVED_IN = contract(bill_from=CUT_OVER)
MONTHS = "2018-08", "2018-09", "2018-10"


def past(name, kwh="100"):
    return reading(kwh, f"{name}-10", f"{add_months(name, 1)}-10")


HISTORY = [past(name) for name in MONTHS]


def account_of(desk):
    return PartitionState(desk.store).account(POINT)


def charged(charges):
    return [(str(charge.start), charge.reason, charge.kwh) for charge in charges]


@pytest.mark.parametrize("start", ["2018-04-10", "2018-09-20", CUT_OVER], ids=["before", "within", "after"])
def test_history_is_neither_charged_nor_left_waiting_in_any_order_wherever_the_contract_starts(start):
    day = half_hours("2018-09-15", ["0.2"] * 48)
    for events in permutations([MOVED_IN | {"start": start}, past("2018-08"), day, reading()]):
        desk = desk_with()
        for event in events:
            desk.send(event)
        assert (charged(desk.charges), desk.estimates) == ([(CUT_OVER, "first", 400)], [])
        assert [own.kwh for own in history_before(account_of(desk)) if own.reading] == [100]
        assert first_overdue(account_of(desk), dt.date(2019, 1, 1)) is None
        assert PartitionState(desk.store).counts.history == 1


def test_history_has_each_reading_and_each_other_period_with_all_its_half_hours():
    part = half_hours("2018-07-10", ["0.2"] * 48)
    desk = desk_with(MOVED_IN, part, month("2018-08-10"), past("2018-08"), month("2018-09-10"), past("2018-10", "7"))
    assert [(own.start.month, own.kwh) for own in history_before(account_of(desk))] == [(10, 7), (9, 360), (8, 100)]


def test_days_with_no_contract_after_the_cut_over_are_not_history():
    first = contract(bill_from="2018-08-10", end="2018-09-10")
    desk = desk_with(first, contract(start=CUT_OVER, customer_id="C-2", bill_from=CUT_OVER), *HISTORY)
    assert [(str(x.start), kinds(x)) for x in desk.estimates] == [(f"{m}-10", ["contract"]) for m in MONTHS[1:]]


def test_a_reading_across_bill_from_waits_and_names_both_ways_out():
    terms = contract(bill_from="2018-11-12")
    desk = desk_with(terms, reading())
    [wait] = desk.estimates[0].waiting_for
    assert list(wait.wording.values.values()) == ["2018-11-12", CUT_OVER, "2018-12-10"]
    assert (desk.send(terms | {"bill_from": "2018-12-10", "revision": 1}), desk.estimates) == ([], [])
    assert charged(desk.send(terms | {"bill_from": CUT_OVER, "revision": 2})) == [(CUT_OVER, "first", 400)]


def test_moving_bill_from_withdraws_or_charges_only_the_periods_that_it_passes():
    desk = desk_with(contract(), *HISTORY, reading())
    withdrawn = desk.send(MOVED_IN | {"revision": 1})
    assert (charged(withdrawn), desk.estimates) == ([(f"{name}-10", "withdrawn", 0) for name in MONTHS], [])
    assert desk.replay() == []
    assert charged(desk.send(contract(bill_from="2018-10-10", revision=2))) == [("2018-10-10", "contract", 100)]


def test_a_replay_clears_history_that_release_1_1_left_waiting_and_publishes_no_charge():
    desk = desk_with(MOVED_IN, past("2018-10"), reading())
    state, start = PartitionState(desk.store), dt.date(2018, 10, 10)
    bill = state.account(POINT).bill(start).copy()
    bill.status, bill.waiting_for = BillStatus.WAITING, ("contract",)
    state.account(POINT).put_bill(start, bill)
    state.close()
    desk.store.write(state.writes)
    assert desk.send() == []
    assert PartitionState(desk.store).counts.waiting == {"contract": 1}
    assert (desk.replay(), PartitionState(desk.store).counts.waiting) == ([], {"contract": 0})


def test_the_checks_compare_the_first_bill_with_history():
    assert found(MOVED_IN, reading("2000")) == []
    assert found(MOVED_IN, *HISTORY, reading("2000")) == ["usage_jump"]
    assert found(MOVED_IN, *HISTORY[:2], month("2018-10-10"), reading("2000")) == ["usage_jump"]
    assert found(MOVED_IN, *(month(f"{name}-10") for name in MONTHS), reading("2000")) == ["usage_jump"]
    assert found(MOVED_IN, *(past(name, "500") for name in MONTHS), reading("2000")) == []
    assert found(MOVED_IN, past("2018-10", "300"), reading("0")) == ["usage_stopped"]
    before = registers(100, 200, ("2018-10-10", CUT_OVER))
    assert found(MOVED_IN, before, registers(250, 400)) == ["register_discontinuity"]


def test_history_is_closed_with_the_first_bill_and_still_feeds_the_checks():
    desk = desk_with(MOVED_IN, *HISTORY)
    assert desk.close("2019-01") == []
    desk.send(reading("100"))
    assert [len(cut.bills) for cut in desk.close("2019-01")] == [4]
    assert (account_of(desk).closure.bills, desk.send(*HISTORY)) == (1, [])
    assert [warning.code for warning in desk.send(past("2018-12", "2000"))[0].warnings] == ["usage_jump"]


def test_an_adjustment_that_is_dated_in_history_is_reported_as_having_no_bill():
    desk = desk_with(MOVED_IN, *HISTORY, adjustment(date="2018-10-20"))
    assert [own.id for own in adjustments_with_no_bill(account_of(desk), dt.date(2018, 11, 1))] == ["a"]


def test_history_is_no_unbilled_revenue_but_gives_the_first_estimate_its_daily_use():
    desk = desk_with(MOVED_IN, past("2018-09"), past("2018-10", "310"))
    at_month_end = AccountAtMonthEnd(account_of(desk), {}, "2018-11", Rater(desk.catalog, desk.market))
    assert [(str(own.start), own.days, own.kwh) for own in at_month_end.unbilled_periods()] == [(CUT_OVER, 21, 210)]


def test_a_cancellation_fee_counts_its_months_from_the_true_start():
    def fee(start):
        terms = contract("tokyo/m/lighting-b", start=start, bill_from="2024-03-10", end="2024-04-10")
        prices = {"type": "spot_average", "area": "tokyo", "month": "2024-04", "yen_per_kwh": "10"}
        fuel = {"type": "fuel_unit_price", "formula": "tokyo", "bill_month": "2024-04", "yen_per_kwh": "0"}
        [charge] = desk_with(prices, fuel, terms, reading("100", "2024-03-10", "2024-04-10")).charges
        return "cancellation_fee" in amounts(charge)

    assert (fee("2021-04-10"), fee("2022-04-10")) == (False, True)  # The 36th month is free of it.


def with_peaks(peaks, **fields):
    return measured(**{"start": "2017-04-10", "bill_from": CUT_OVER, "past_peaks_kw": peaks} | fields)


@pytest.mark.parametrize(
    ("peaks", "yen"),
    [({"2018-01": "6.4", "2018-08": "3"}, 3_000), ({"2017-12": "9", "2018-11": "2"}, 1_000), ({"2019-01": "9"}, 250)],
)
def test_a_stated_peak_sets_measured_demand_for_eleven_more_months(peaks, yen):
    """The plan has 500 yen a kW, the bill month is 2018-12, and its own half-hours come to 0.5 kW."""
    assert amounts(desk_with(with_peaks(peaks), month()).charges[0])["basic"] == yen


def test_a_stated_peak_outlasts_its_contract_but_not_its_customer_and_can_be_corrected():
    terms = with_peaks({"2018-08": "6"})
    desk = desk_with(terms, measured("2018-11-01"), measured("2018-12-10", customer_id="C-2"))
    assert [amounts(charge)["basic"] for charge in desk.send(month(), month("2018-12-10"))] == [3_000, 250]
    assert [charge.delta for charge in desk.send(terms | {"past_peaks_kw": {"2018-08": "4"}, "revision": 1})] == [-1000]


def test_a_reading_needs_no_half_hours_where_its_own_peak_is_stated():
    terms = with_peaks({"2018-11": "6"}, billed_from="readings")
    desk = desk_with(terms, reading("360"))
    assert desk.charges == []
    [charge] = desk.send(terms | {"past_peaks_kw": {"2018-11": "6", "2018-12": "4"}, "revision": 1})
    assert amounts(charge)["basic"] == 3_000
    assert [x.delta for x in desk.send(month(peaks={0: "4", 1: "0", 2: "0"}))] == [1_000]  # They show 8 kW.


def test_a_reading_of_two_months_needs_the_stated_peak_of_each():
    for peaks, count in (({"2019-01": "4"}, 0), ({"2018-12": "4", "2019-01": "4"}, 1)):
        desk = desk_with(with_peaks(peaks, billed_from="readings"), reading("360", CUT_OVER, "2019-01-10"))
        assert len(desk.charges) == count


def test_a_spike_in_earlier_half_hours_holds_a_bill_whose_own_peak_is_stated():
    terms = with_peaks({"2018-12": "4"}, billed_from="readings")
    assert found(terms, month("2018-10-10", {0: "30"}), reading("360")) == ["half_hour_spike"]


def test_the_checks_on_demand_honour_stated_peaks():
    year = {add_months("2018-01", step): "2" for step in range(11)}
    assert found(with_peaks(year), month()) == []
    [charge] = desk_with(with_peaks({m: kw for m, kw in year.items() if m != "2018-05"}), month()).charges
    assert list(charge.warnings[0].wording.values.values()) == [30, "2018-04-10", "2018-05-09"]
    assert found(with_peaks(year), month(peaks={0: "12"})) == ["half_hour_spike"]
    assert found(with_peaks(year | {"2018-08": "20"}), month(peaks={0: "12"})) == []


@pytest.mark.parametrize(
    "peaks",
    [{"2018-13": "1"}, {"2018-01": "-1"}, {"2018-01": "350"}, {add_months("2015-01", n): "1" for n in range(37)}],
)
def test_peaks_that_cannot_be_are_refused(peaks):
    with pytest.raises(Refusal, match="past_peaks_kw"):
        desk_with(with_peaks(peaks))


def test_a_contract_with_peaks_is_stored_in_a_format_that_stops_release_1_1():
    [stored] = account_of(desk_with(with_peaks({"2018-08": "6"}))).directory.contracts
    assert pack_contract(stored)[1] == 3

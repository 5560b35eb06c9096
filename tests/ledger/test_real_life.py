"""Meter exchanges, one-off credits, first bills and the like."""

import datetime as dt
import json
from decimal import Decimal as D

import pytest

from contracts_schema import Refusal, decode, from_fields
from tests.support.desk import (
    POINT,
    Desk,
    adjustment,
    amounts,
    banded,
    bill,
    contract,
    fuel_unit,
    half_hours,
    reading,
    shipped,
    spot_day,
)
from worker.cli.main import main
from worker.ledger import PartitionState, offline
from worker.ledger.model.overdue import adjustments_with_no_bill, first_overdue


def spans(desk):
    return [(str(estimate.start), str(estimate.end)) for estimate in desk.estimates]


def test_meters_are_added_and_then_rounded():
    meters = [{"kwh": "100.3"}, {"previous_index": "9990", "current_index": "10.15", "digits": 4, "multiplier": "2"}]
    assert bill(fuel_unit(), contract(), reading(None, meters=meters)).kwh == 141  # 100.3 + 40.3.


def test_band_registers_need_no_half_hours():
    registers = reading(None, band_kwh={"夜": "80.4", "昼": "120.4"})
    assert amounts(bill(contract("bands"), registers, catalog=banded()))["energy"] == 120 * 30 + 81 * 10
    moved = bill(contract("bands"), contract("bands", amperes=40, start="2018-11-25"), registers, catalog=banded())
    assert [line.quantity for line in moved.lines if line.code == "energy"] == [60, 41, 60, 40]
    [estimate] = Desk(contract("bands"), reading(None, band_kwh={"昼間": "1"}), catalog=banded()).estimates
    assert estimate.waiting_for[0].message == "band_kwh: '昼間' is not a band of bands; use 昼, 夜"


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (reading(meters=[{"kwh": "1"}]), "kwh: 400 is given beside meters"),
        (reading(None, meters=[]), "meters: 0 entries"),
        (reading(None, meters=[{"previous_index": "5", "current_index": "4"}]), "meters[0].current_index: 4 is below"),
        (reading(band_kwh={"昼": "300", "夜": "97"}), "band_kwh: 397 kWh in all is not the period's 400"),
        (reading(None, band_kwh={"昼": "x"}), "band_kwh['昼']: 'x' is not a number"),
        (contract(surcharge_reduction_percent="0.8"), "give 80, not 0.8"),
        (adjustment("10.5"), "yen: '10.5' is not a whole number"),
        (adjustment(label=" "), "label: missing"),
        (reading(None, previous_index="99900", current_index="200"), "advanced by 300, give digits 5"),
    ],
)
def test_a_wrong_new_field_is_named(event, words):
    with pytest.raises(Refusal) as refused:
        decode(json.dumps(event).encode())
    assert words in refused.value.message


@pytest.mark.parametrize(("previous", "current"), [("12345", "0"), ("99900", "0"), ("12345", "12340")])
def test_digits_are_not_advised_where_they_would_bill_a_whole_register(previous, current):
    with pytest.raises(Refusal, match="read again") as refused:
        from_fields(reading(None, previous_index=previous, current_index=current))
    assert "digits" not in refused.value.message


def test_a_feeds_own_fields_that_resemble_new_ones_are_still_ignored():
    assert from_fields(reading(meter="A-1", estimate=False)) == from_fields(reading())


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (spot_day("2022-02-03", "1"), spot_day("2022-02-03", ["1"] * 47 + ["2"]), "(tokyo, 2022-02-03 23:30)"),
        (fuel_unit(), fuel_unit(yen="1"), "for formula 'tokyo', bill_month '2018-12'"),
        (adjustment(1), adjustment(2), "for id 'a'"),
    ],
)
def test_a_conflict_says_which_fact_it_is_about(first, second, words):
    with pytest.raises(Refusal) as refused:
        Desk(first, second)
    assert words in refused.value.message


def test_an_adjustment_follows_its_date_and_may_take_a_total_below_nothing():
    desk = Desk(fuel_unit(), fuel_unit("2018-11"), contract(), reading("0"), reading("0", "2018-10-10", "2018-11-10"))
    [charge] = desk.send(adjustment(-1000, taxable=False))
    assert (charge.total, charge.tax_included, charge.basis.adjustments) == (-600, 29, {"a": 0})  # 400 × 8 / 108.
    moved = desk.send(adjustment(108, date="2018-11-09", revision=1))
    assert [(c.bill_month, c.delta, c.tax_included) for c in moved] == [("2018-11", 108, 37), ("2018-12", 1000, 29)]
    desk.send(contract(end="2018-12-10", revision=1), adjustment(id="late", date="2018-12-10"))
    assert [event.id for event in adjustments_with_no_bill(PartitionState(desk.store).account(POINT), dt.date.min)] == [
        "late"
    ]


def test_the_surcharge_is_reduced_after_it_is_floored():
    charge = bill(fuel_unit(), contract(surcharge_reduction_percent="80"), reading("351"))
    assert (amounts(charge)["surcharge"], amounts(charge)["surcharge_reduction"]) == (1017, -813)


def test_space_around_a_customers_id_does_not_end_the_supply():
    events = fuel_unit(), contract(customer_id=" C-1\u3000"), contract(start="2018-11-20"), reading()
    assert (bill(*events).customer_id, bill(*events).total) == (" C-1\u3000", 11_483)


@pytest.mark.parametrize(
    ("terms", "gaps"),
    [
        (
            {"start": "2018-09-09"},
            [("2018-09-09", "2018-09-10"), ("2018-09-10", "2018-10-10"), ("2018-10-10", "2018-11-10")],
        ),
        ({"start": "2018-09-08"}, []),
        ({"bill_from": "2018-10-01"}, [("2018-10-01", "2018-10-10"), ("2018-10-10", "2018-11-10")]),
        ({"start": "2018-10-10", "bill_from": "2018-11-10"}, []),
    ],
)
def test_days_before_the_first_usage_wait_where_they_are_ours_to_bill(terms, gaps):
    for events in ([contract(**terms), reading()], [reading(), contract(**terms)]):
        desk = Desk(fuel_unit(), *events)
        assert (len(desk.charges), spans(desk)) == (1, gaps)
        overdue = first_overdue(PartitionState(desk.store).account(POINT), dt.date(2018, 12, 20))
        assert (overdue and str(overdue.start)) == (gaps[0][0] if gaps else None)


def test_usage_before_bill_from_is_not_billed_again():
    terms = contract(billed_from="half_hours", bill_from="2018-11-10")
    desk = Desk(fuel_unit(), fuel_unit("2018-11"), terms, half_hours("2018-10-10", ["0.1"] * 61 * 48))
    assert ([charge.bill_month for charge in desk.charges], desk.estimates) == (["2018-12"], [])
    assert (desk.send(reading("9", "2018-10-10", "2018-11-10")), desk.estimates) == ([], [])
    assert [charge.kwh for charge in desk.send(terms | {"bill_from": None, "revision": 1})] == [9]


def test_a_half_hour_reaches_a_bill_by_what_its_rating_read_however_far_back():
    far = reading("84", "2022-12-13", "2022-12-20", bill_month="2022-11")
    terms = contract("example/tepco/yorutoku-8", start="2021-03-10")
    desk = Desk(fuel_unit("2022-11"), terms, half_hours("2022-12-13", ["0.25"] * 336), far, catalog=shipped("examples"))
    assert desk.send(half_hours("2021-11-09T23:30", ["9"])) == []
    assert amounts(desk.send(half_hours("2021-11-10", ["5"]))[0])["basic"] == D("484.35")  # 10 kW × 214.50 × 7/31.


def test_one_files_correction_gives_each_bill_one_revision(tmp_path, capsys, monkeypatch):
    def write(name, kwh, price, amperes):
        days = [str(dt.date(2018, 11, 10) + dt.timedelta(n)) for n in range(30)]
        events = [spot_day(day, price) for day in days]
        events += [half_hours(day, [kwh] * 48, supply_point=point) for day in days for point in points]
        events += [
            contract(plan, supply_point=p, billed_from="half_hours", amperes=amperes) for p, plan in points.items()
        ]
        (tmp_path / name).write_text("".join(json.dumps(e | {"revision": int(name)}) + "\n" for e in events))
        return str(tmp_path / name)

    monkeypatch.setattr(offline, "_STEP", 7)
    points = {POINT: "example/market-linked", POINT[:-1] + "2": "tokyo/tt/lighting-b"}
    (fuel := tmp_path / "fuel").write_text(json.dumps(fuel_unit()))
    files = write("0", "0.1", "10", 30), write("1", "0.2", "12", 40), write("2", "0.3", "12", 40)
    assert main(["rate", "--json", "--tariffs", "examples", str(fuel), *files]) == 0
    charges = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(charge["revision"], charge["kwh"]) for charge in charges] == [(n, 144 * n) for n in (1, 1, 2, 2, 3, 3)]


def test_rate_says_when_a_formula_is_unknown_and_can_only_warn(tmp_path, capsys):
    events = fuel_unit(), fuel_unit(formula="tokio"), contract(), reading("4000")
    (file := tmp_path / "in.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    assert main(["rate", "--checks", "warn", str(file)]) == 0
    output, errors = capsys.readouterr()
    assert "Warning (usage_above_capacity)" in output
    assert "formula: 'tokio' is not in the catalog" in errors
    with pytest.raises(Refusal, match="write it as tokyo"):
        Desk(fuel_unit(formula=" ｔｏｋｙｏ"))

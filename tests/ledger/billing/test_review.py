"""Holds, approvals and waivers."""

import pytest

from tests.support.desk import (
    Desk,
    adjustment,
    amounts,
    approval,
    contract,
    dearer,
    fuel_unit,
    half_hours,
    held_by,
    kinds,
    reading,
    shipped,
    spot_day,
)
from worker.catalog import parse_catalog

USUAL = 11_483
"""400 kWh: 800.28 + 120 × 18.54 + 180 × 24.70 + 100 × 28.52 + 400 × 2.90."""


@pytest.fixture
def desk():
    return Desk(fuel_unit(), fuel_unit("2018-11"), contract(), reading())


def test_an_approval_releases_a_held_correction_and_is_named_on_its_charge(desk):
    assert desk.send(reading("4000", revision=1)) == []
    [estimate] = desk.estimates
    assert (held_by(desk), kinds(estimate), estimate.charged) == (["usage_above_capacity"], ["reading"], USUAL)
    assert desk.send(approval(4000, "long_period"), approval(3999, revision=1)) == []
    [charge] = desk.send(approval(4000, note="a kiln", revision=2))
    assert (charge.reason, charge.total, charge.delta) == ("reading", estimate.total, estimate.total - USUAL)
    assert (charge.basis.approval.by, charge.basis.approval.note, desk.estimates) == ("desk", "a kiln", [])
    assert (desk.send(approval(4000, withdrawn=True, revision=3)), desk.replay(), desk.estimates) == ([], [], [])


def test_turning_checks_on_changes_no_bill_and_a_replay_holds_only_what_would_change():
    desk = Desk(fuel_unit(), contract(), reading("4000"), catalog=shipped().never_holding())
    desk.use(shipped())
    assert (desk.replay(), desk.estimates) == ([], [])
    desk.use(dearer())
    assert (desk.replay(), held_by(desk), len(desk.standing)) == ([], ["usage_above_capacity"], 1)
    assert [(charge.reason, charge.delta) for charge in desk.send(approval(4000))] == [("replay", 100)]


def test_days_that_a_standing_charge_has_are_not_billed_again_while_its_correction_is_held(desk):
    assert desk.send(reading("4000", end="2018-11-20", revision=1), reading("100", "2018-11-20")) == []
    assert [kinds(estimate) for estimate in desk.estimates] == [["reading"], ["overlap"]]
    assert [str(c.start) for c in desk.send(reading("100", end="2018-11-20", revision=2))] == [
        "2018-11-10",
        "2018-11-20",
    ]


def test_approved_half_hours_are_scaled_and_zeros_leave_a_market_bill_waiting():
    days = [spot_day(f"2018-{11 + day // 31}-{(day - 1) % 30 + 1:02}", "9.31") for day in range(10, 40)]
    events = *days, contract("example/market-linked"), reading("720"), approval(720, "reading_disagrees")
    desk = Desk(*events, half_hours("2018-11-10", ["0"] * 1440), catalog=shipped("examples"))
    assert (desk.charges, kinds(desk.estimates[0]), held_by(desk)) == ([], ["half_hours"], [])
    assert desk.send(half_hours("2018-11-10", ["0.25"] * 1440, revision=1)) == []  # They disagree in another way.
    [charge] = desk.send(approval(720, "reading_disagrees", revision=1))
    assert amounts(charge)["energy"] == 720 * 11  # 9.31 / 0.931 × 1.1.

    two_sizes = fuel_unit(), contract(), contract(amperes=40, start="2018-11-20"), reading("300")
    zeros = Desk(half_hours("2018-11-10", ["0"] * 1440), approval(300, "reading_disagrees"), *two_sizes)
    assert zeros.charges[-1].lines == Desk(*two_sizes).charges[0].lines


def test_a_waived_increase_is_never_collected(desk):
    desk.use(dearer())
    [kept] = desk.replay(waive=True)
    assert (kept.total, kept.delta, amounts(kept)["waiver"], sum(amounts(kept).values())) == (USUAL, 0, -100, USUAL)
    assert desk.replay() == desk.replay(waive=True) == []
    # 10 kWh at 28.52 + 2.90, either way, and a credit: each in full.
    assert [c.total for c in desk.send(reading("390", revision=1), reading("410", revision=2))] == [11_168, 11_797]
    assert [(c.delta, amounts(c)["waiver"]) for c in desk.send(adjustment(-500))] == [(-500, -100)]
    desk.send(reading(withdrawn=True, revision=3), adjustment(withdrawn=True, revision=1))
    assert desk.send(reading(revision=4))[0].total == USUAL

    desk.use(shipped())
    assert [(c.total, "waiver" in amounts(c)) for c in desk.replay()] == [(USUAL, False)]
    desk.use(parse_catalog({name: text.replace("900.28", "950.28") for name, text in dearer().files.items()}))
    assert [(c.delta, amounts(c)["waiver"]) for c in desk.replay()] == [(50, -100)]
    assert desk.send(contract(customer_id="C-2", revision=1))[-1].total == USUAL + 150


def test_a_decrease_is_refunded_and_a_held_corrections_increase_is_not_waived(desk):
    cheap = Desk(fuel_unit(), contract(), reading(), catalog=dearer())
    cheap.use(shipped())
    assert [charge.delta for charge in cheap.replay(waive=True)] == [-100]
    desk.send(reading("4000", revision=1))
    desk.use(dearer())
    assert desk.replay(waive=True) == []
    assert "waiver" not in amounts(desk.send(approval(4000))[0])

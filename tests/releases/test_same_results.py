"""Every field that release 1.1 publishes is the same on this code. corrections.py lists the exceptions."""

import json

import pytest

from tests.releases import seeded
from tests.releases.comparison import assert_both_releases_read, charge_bytes, differences, rate_on_both
from tests.releases.corrections import CASES_THAT_CRASH_THE_RELEASE, CORRECTED_CASES, CORRECTED_FILES, Correction
from tests.support.rig import ROOT

FOLDERS = {"own": ROOT / "tests" / "cases", "shared": ROOT.parent / "shared" / "cases"}


def assert_same(theirs, ours):
    found = differences(theirs, ours)
    assert not found, "\n".join([f"{len(found)} differences from release 1.1, such as:", *found[:12]])
    assert_both_releases_read(ours)


def cases_in(folder, name):
    path = FOLDERS[folder] / f"{name}.jsonl"
    if not path.exists():
        pytest.skip(f"the shared cases are not part of the project, and ../shared/cases/{path.name} is not there")
    return [json.loads(line) for line in path.read_text().splitlines()]


def json_lines(events):
    return "".join(f"{json.dumps(event)}\n" for event in events).encode()


def assert_seeded_bills_are_the_same(folder, count, seed):
    theirs, ours = rate_on_both(folder, seeded.input_files(count, seed), "examples")
    assert_same(theirs, ours)
    growth = charge_bytes(ours) / charge_bytes(theirs)
    assert growth <= 4 / 3, f"charges take {growth:.3f} times the bytes of release 1.1's"
    return [json.loads(line) for line in theirs]


def test_two_thousand_seeded_bills_are_the_same(tmp_path):
    events = assert_seeded_bills_are_the_same(tmp_path, 2_000, seed=0)
    # The comparison proves little unless the inputs reach all of this.
    charges = [event for event in events if event["type"] == "charge"]
    segments = [charge["basis"].get("segments", []) for charge in charges]
    waits = [wait for event in events for wait in event.get("waiting_for", ())]
    assert {charge["plan"] for charge in charges} == {plan["id"] for plan in seeded.plans()}
    assert {charge["reason"] for charge in charges} == {"first", "reading", "contract", "price", "withdrawn"}
    assert {wait["kind"] for wait in waits} >= {"contract", "fuel_prices", "spot_prices", "half_hours", "overlap"}
    assert any("check" in wait for wait in waits)
    assert any(len(each) > 1 for each in segments)
    assert any("factor" in segment for each in segments for segment in each)
    assert {"adjustments", "approval", "half_hours_revision"} <= {key for charge in charges for key in charge["basis"]}
    assert len({event["code"] for event in events if event["type"] == "dead_letter"}) >= 4


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 21))
def test_a_hundred_thousand_seeded_bills_are_the_same(tmp_path, seed):
    events = assert_seeded_bills_are_the_same(tmp_path, 5_200, seed)
    assert len({event["bill_id"] for event in events if "bill_id" in event}) >= 5_000


@pytest.mark.parametrize("folder", ["own", pytest.param("shared", marks=pytest.mark.slow)])
def test_the_cases_with_common_prices_are_the_same(tmp_path, folder):
    cases = [case for name in ("readings", "corrections", "half-hours") for case in cases_in(folder, name)]
    files = {"prices.jsonl": json_lines(cases_in(folder, "prices"))}
    # A file's corrections are issued together, so each case's second event goes in the second file, and so on.
    for step in range(max(len(case["events"]) for case in cases)):
        files[f"{step}.jsonl"] = json_lines(event for case in cases for event in case["events"][step : step + 1])
    assert_same(*rate_on_both(tmp_path, files))


@pytest.mark.slow
@pytest.mark.parametrize("part", range(4))
@pytest.mark.parametrize(("folder", "name"), [("own", "doubts"), ("shared", "doubts"), ("shared", "money")])
def test_the_cases_with_prices_of_their_own_are_the_same(tmp_path, folder, name, part):
    theirs, ours = [], []
    for case in cases_in(folder, name)[part::4]:
        if case["name"] in CASES_THAT_CRASH_THE_RELEASE | CORRECTED_CASES:
            continue
        catalog = FOLDERS[folder] / case["catalog"] if "catalog" in case else "examples"
        old, new = rate_on_both(tmp_path, {"case.jsonl": json_lines(case["events"])}, catalog)
        assert differences(old, new) == [], case["name"]
        theirs, ours = theirs + old, ours + new
    assert_same(theirs, ours)


@pytest.mark.slow
def test_the_shared_files_are_read_as_before(tmp_path):
    files = {path.name: path.read_bytes() for path in sorted(FOLDERS["shared"].glob("files/*")) if path.suffix != ".md"}
    files = {name: data for name, data in files.items() if name not in CORRECTED_FILES}
    if not files:
        pytest.skip("the shared cases are not part of the project, and ../shared/cases/files is not there")
    assert_same(*rate_on_both(tmp_path, files))


CHARGE = {"type": "charge", "bill_id": "b", "total": 5, "lines": [{"amount": "5"}], "basis": {"catalog": "old"}}


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({"basis": {"catalog": "new"}, "added": 1, "lines": [{"amount": "5", "added": 1}]}, 0),
        ({"total": 6}, 1),
        ({"lines": [{"amount": "5.0"}]}, 1),
        ({"lines": [{}]}, 1),
        ({"lines": []}, 1),
        ({"lines": [{"amount": "5", "taxable": True}]}, 1),
        ({"bill_id": "other"}, 2),
    ],
)
def test_the_comparison_lets_through_only_new_fields_and_the_digest(change, count):
    assert len(differences([json.dumps(CHARGE)], [json.dumps(CHARGE | change)], corrections=[])) == count


def test_a_correction_excuses_only_its_own_fields_of_its_own_events():
    theirs, ours = [json.dumps(CHARGE)], [json.dumps(CHARGE | {"total": 6, "lines": [{"amount": "6"}]})]
    assert differences(theirs, ours, [Correction("-", ("lines",), lambda event, _: event["total"] == 5)]) == [
        "charge b #1: total was 5 and is 6"
    ]
    assert len(differences(theirs, ours, [Correction("-", ("lines",), lambda event, _: event["total"] == 7)])) == 2

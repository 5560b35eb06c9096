"""Orders of upkeep that once gave wrong money. Each runs in memory, and among the slow tests on Kafka too.

A bill is 30 A and 351 kWh on Mプラン 従量電灯B unless it says otherwise: 858 + 120 × 19.88 + 180 × 26.48 + 51 × 29.04,
with fuel at 5.13 and a surcharge of 1,210, is 12,501 yen.
"""

import json
from decimal import Decimal

import pytest

from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.story import FUEL, Story, month

USUAL = 12_501


@pytest.fixture
def story(site):
    story = Story(site)
    story.use(1, 0)
    return story


def holds(story):
    return [wait["check"] for estimate in story.site.estimates() for wait in estimate["waiting_for"] if "check" in wait]


def letters(story):
    return [json.loads(text)["code"] for text in story.site.values("dead-letters")]


def test_a_repair_after_a_repartition_and_a_lost_catalog_charges_nothing_again(site):
    story = Story(site, points=range(1, 9), periods=1)
    for point in range(1, 9):
        story.use(point, 0)
    story.repartition(3)
    for point in range(1, 9):
        story.use(point, 0, 352)
    story.lose("tariffs")
    story.repair()
    assert story.owed() == 100_312  # Each has a kWh more at 29.04 + 5.13, and a surcharge of 1,214.


def test_measured_demand_remembers_a_closed_peak_across_a_repartition(site):
    story = Story(site, points=(), metered=range(1, 5), periods=2)
    for point in range(1, 5):
        story.use(point, 0, 10)
    story.close(1)
    story.repartition(1)
    june = story.owed()
    for point in range(1, 5):
        story.use(point, 1, 1)
    # July has 298 kWh, and June's 20 kW: 20 × 214.50 + 298 × (32.74 + 5.13) + 1,028.
    assert story.owed() - june == 4 * 16_603


def close_then_make_up_for_a_late_correction(story):
    story.use(1, 1)
    story.back_up()
    story.close(1)
    story.use(1, 0, 251)
    story.adjust(1, "late", 1, -3_700)
    assert (story.owed(), letters(story)) == (21_302, ["closed_period"])


@pytest.mark.parametrize("charges_survive", [True, False])
def test_a_restore_takes_in_a_later_closing_so_a_refused_correction_is_not_credited_too(story, charges_survive):
    close_then_make_up_for_a_late_correction(story)
    outcome = story.lose_all_and_restore(charges_survive)
    story.send_again()
    assert "closed again: 1" in outcome.output
    assert (story.owed(), holds(story), letters(story)[-1]) == (21_302, [], "closed_period")


def test_a_restore_says_that_an_archive_is_missing_and_holds_what_it_would_have_refused(story):
    close_then_make_up_for_a_late_correction(story)
    assert "archive of a closing since the backup is missing" in story.lose_all_and_restore(archives=False).errors
    story.send_again()
    assert (sum(story.invoicing.balances.values()), holds(story)) == (21_302, ["restored"])


def test_a_restore_closes_no_bill_that_the_workers_may_have_left_open(story):
    story.back_up()
    story.stop()
    story.use(1, 0, ABSURD_KWH)
    story.close(1)
    assert "never seen to end: 1" in story.lose_all_and_restore().output
    story.send_again()
    assert (letters(story), holds(story)) == ([], ["restored"])


def test_a_new_customer_may_start_on_the_first_open_day(story):
    story.close(1)
    story.contract(1, 1, "new")
    story.use(1, 1)
    assert (story.owed("C-1"), story.owed("new"), letters(story)) == (USUAL, USUAL, [])


@pytest.mark.parametrize("replays_again", [True, False])
def test_a_waiver_that_was_undone_after_the_backup_does_not_return(story, replays_again):
    story.publish(1_200)
    story.replay(waive=True)
    story.back_up()
    story.publish(0)
    story.replay()
    story.restore()
    if replays_again:
        story.replay()
    story.use(1, 0)
    assert (story.owed(), holds(story)) == (USUAL, [])


def test_a_waiver_outlasts_a_credit_that_takes_the_bill_below_nothing(story):
    story.publish(1_200)
    story.replay(waive=True)
    story.adjust(1, "credit", 0, -20_000)
    story.replay()
    assert story.owed() == USUAL - 20_000
    story.adjust(1, "credit", 0, None)
    assert story.owed() == USUAL


def test_a_waiver_ends_when_a_correction_meets_the_catalog_that_undid_the_rise(story):
    story.publish(1_200)
    story.replay(waive=True)
    story.publish(0)
    story.use(1, 0)
    story.replay()
    assert story.owed() == USUAL


@pytest.mark.parametrize("partition", [0, 1])
def test_a_closing_acts_after_a_correction_that_was_sent_before_it(story, partition):
    story.stop()
    story.use(1, 0, 251, partition)
    story.close(1)
    assert (story.owed(), letters(story)) == (8_865, [])


def test_a_closing_acts_after_a_price_that_was_sent_before_it_beside_a_refused_one(site):
    story = Story(site, points=(1, 2, 3), periods=1)
    for point in (1, 2, 3):
        story.use(point, 0)
    story.stop()
    site.send([{"type": "fuel_unit_price", "formula": "tokyo", "bill_month": "soon"}])
    story.price(0, FUEL + 1)
    story.close(1)
    assert story.owed() == 3 * (USUAL + 351)


def test_a_restore_takes_the_charges_of_its_own_repair(story):
    story.use(1, 0, 251)
    story.back_up()
    story.lose("charges")
    story.repair()
    story.restore(charges_survive=True)
    assert story.owed() == 8_865


def test_a_repair_refunds_nothing_twice_where_a_bill_had_changed_hands(story):
    story.lose("charges")
    story.contract(1, 0, "D-1")
    story.repair()
    assert story.owed() == USUAL


def test_a_bill_whose_charges_do_not_add_up_is_not_closed_beyond_repair(story):
    story.lose("charges")
    story.use(1, 0, 251)
    story.close(1)
    story.repair()
    story.close(1)
    assert (story.owed(), story.model.points[1].closed) == (8_865, 1)


@pytest.mark.parametrize(
    "changes",
    [
        [("use", 1, 0, 951), ("use", 1, 0, 351)],
        [("price", 0, Decimal("6.13")), ("price", 0, FUEL)],
        [("adjust", 1, "a", 0, 500), ("adjust", 1, "a", 0, None)],
        [("contract", 1, 0, "other"), ("contract", 1, 0, "C-1")],
        [("use", 1, 0, None), ("use", 1, 0, 351)],
    ],
    ids=["a reading", "a price", "an adjustment", "a customer", "a withdrawal"],
)
def test_a_change_that_was_undone_since_the_backup_brings_no_charge_when_it_is_sent_again(story, changes):
    story.back_up()
    for step, *arguments in changes:
        getattr(story, step)(*arguments)
    issued = len(story.read_charges().texts)
    story.restore(charges_survive=True)
    assert (story.owed(), len(story.invoicing.texts), holds(story)) == (USUAL, issued, [])


def test_a_manifest_that_gives_too_few_partitions_is_refused(story):
    story.back_up()
    path = story.backed_up.folder / "manifest.json"
    manifest = json.loads(path.read_text())
    story.site.use_prefix("-new")
    for files in (manifest["files"], {name: own for name, own in manifest["files"].items() if "-1." not in name}):
        path.write_text(json.dumps(manifest | {"partitions": 1, "files": files}))
        assert "says 1 for partitions" in story.run("restore", path.parent, status=1).errors


def test_no_record_on_commands_stops_a_worker_or_holds_up_the_next_command(story):
    story.publish(1_200)
    story.stop()
    command = {"type": "replay", "id": "a", "selection": {}, "prices": 10**6, "tariffs": 10**6}
    junk = {"type": "repair", "id": "b", "partition": 0, "repairs": [{"bill_id": "junk"}]}
    story.site.post("commands", [junk, junk | {"partition": 1}, command])
    story.replay()
    assert story.owed() == USUAL + 1_200


def test_an_approved_restored_bill_goes_by_the_facts_that_are_there(story):
    story.back_up()
    story.use(1, 0, 251)
    story.lose_all_and_restore()
    story.site.start()
    story.site.settle()
    story.run("approve", story.bill_id(1, 0), "--by", "desk")
    story.site.settle()
    last = json.loads(story.site.values("charges")[-1])
    assert (last["revision"], last["bill_month"], last["delta"], holds(story)) == (3, month(0), USUAL - 8_865, [])

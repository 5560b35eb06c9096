"""A topic that is lost or made anew under existing state stops the workers until an operator accepts it."""

import json
from collections import Counter

import pytest

from tests.support.desk import Desk, edited
from tests.support.mishaps import (
    assert_charged_once,
    charged,
    delete_topic,
    exists,
    frozen,
    last_words,
    make_anew,
    points_on,
    readings_for,
    terms_for,
    within,
)
from tests.support.released import released
from tests.support.rig import until
from worker.catalog import export_catalog, load_catalog
from worker.streaming.kafka.names import KEYED, SINGLE

MISHAPS = pytest.mark.parametrize("mishap", [delete_topic, make_anew], ids=["deleted", "made anew"])


def own_catalog(source=None):
    """From the files that `source` ships, since an older release cannot read today's."""
    return edited("statutory.toml", "2.90", "1.90", source and load_catalog(source / "worker/tariffs/shipped"))


def publish_own_catalog(rig, source=None):
    if not (folder := rig.folder / "catalog").exists():
        export_catalog(own_catalog(source), folder)
    return rig.run("tariffs", "publish", folder, source=source)


def in_business(rig, source=None):
    """A worker that has charged one bill on each partition, those points, and points whose readings are due."""
    earlier, later = zip(*(points_on(rig, partition, 2) for partition in range(rig.partitions)), strict=True)
    worker = rig.worker(source=source).ready()
    rig.produce(terms_for(earlier + later) + readings_for(earlier))
    rig.settle()
    return worker, earlier, later


def assert_refuses(rig, worker, name):
    cause = last_words(worker)
    assert rig.topic(name) in cause
    assert ("restore" if name == "state" else f"ryokin adopt {name}") in cause
    assert "partitions were added" not in cause


@pytest.mark.parametrize(
    "upgraded", [pytest.param(False, id="own state"), pytest.param(True, id="released state", marks=pytest.mark.slow)]
)
def test_the_shipped_catalog_never_stands_in_for_a_lost_one(rig, upgraded):
    source = released() if upgraded else None
    publish_own_catalog(rig, source=source)
    first, earlier, later = in_business(rig, source)
    assert first.stop() == 0
    delete_topic(rig, "tariffs")
    rig.produce(readings_for(later))

    second = rig.worker()
    until(lambda: not second.alive or charged(rig) > len(earlier))
    assert {charge.supply_point for charge in rig.events("charges")} == set(earlier)
    assert_refuses(rig, second, "tariffs")
    assert not exists(rig, "tariffs")


@pytest.mark.slow
@MISHAPS
@pytest.mark.parametrize("name", KEYED | SINGLE)
def test_a_lost_topic_stops_a_running_worker_and_the_next_with_the_remedy(rig, name, mishap):
    running, _, _ = in_business(rig)
    with frozen(running):
        mishap(rig, name)
    assert_refuses(rig, running, name)
    assert_refuses(rig, rig.worker(), name)  # On an empty disk, so that Kafka alone can tell it.
    if mishap is delete_topic:
        assert not exists(rig, name)
    else:
        assert list(rig.each_record(name)) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["readings", "tariffs", "state"])
def test_commands_do_not_make_a_lost_topic_anew(rig, name):
    worker, _, later = in_business(rig)
    assert worker.stop() == 0
    delete_topic(rig, name)
    (file := rig.folder / "in.jsonl").write_text("".join(json.dumps(event) + "\n" for event in readings_for(later)))
    export_catalog(own_catalog(), rig.folder / "catalog")
    for writes_to, arguments in {
        "readings": ("send", file),
        "tariffs": ("tariffs", "publish", rig.folder / "catalog"),
    }.items():
        command = rig.start(*arguments)
        _, errors = command.communicate(timeout=120)
        assert not exists(rig, name)
        if name == writes_to:
            assert command.returncode == 1
            assert f"ryokin adopt {name}" in errors


@pytest.mark.slow
@MISHAPS
def test_adopted_readings_are_charged_from_their_first_offset(rig, mishap):
    first, earlier, later = in_business(rig)
    assert first.stop() == 0
    mishap(rig, "readings")
    rig.run("adopt", "readings", "--yes")
    rig.produce(readings_for(later))  # Each takes the offset of one that was handled.
    rig.worker(first.state_dir)
    assert_charged_once(rig, earlier + later)


@pytest.mark.slow
@MISHAPS
def test_adopted_tariffs_bill_nothing_until_a_catalog_is_published(rig, mishap):
    first, earlier, later = in_business(rig)
    assert first.stop() == 0
    mishap(rig, "tariffs")
    rig.produce(readings_for(later))
    rig.run("adopt", "tariffs", "--yes")
    assert "tariffs publish" in last_words(rig.worker())
    assert (charged(rig), rig.run_json("tariffs", "history")) == (len(earlier), [])

    publish_own_catalog(rig)
    rig.worker(first.state_dir)
    rig.settle()
    at_shipped, at_own = (
        {
            charge.supply_point: charge.total
            for charge in Desk(*terms_for(later), *readings_for(later), catalog=c).charges
        }
        for c in (None, own_catalog())
    )
    totals = {charge.supply_point: charge.total for charge in rig.events("charges") if charge.supply_point in later}
    assert totals == at_own != at_shipped


@pytest.mark.slow
def test_adopted_charges_fail_the_audit_until_it_repairs_them(rig):
    first, _, _ = in_business(rig)
    assert first.stop() == 0
    totals = {charge.bill_id: charge.total for charge in rig.events("charges")}
    delete_topic(rig, "charges")
    rig.run("adopt", "charges", "--yes")
    rig.run("audit", status=1)

    def balances():
        sums = Counter()
        for charge in rig.events("charges"):
            sums[charge.bill_id] += charge.delta
        return dict(sums)

    rig.worker().ready()
    rig.run("audit", "--repair")
    within(30, lambda: balances() == totals)
    assert balances() == totals
    rig.run("audit")

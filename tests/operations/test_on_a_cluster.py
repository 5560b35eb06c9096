"""Operations called as a program would call them, on a worker whose topics are in memory."""

import json
from contextlib import contextmanager
from decimal import Decimal

import pytest

from contracts_schema import encode
from tests.lifecycle.sites import memory_site
from tests.support.desk import POINT, contract, edited, fuel_unit, reading
from worker.operations.bills.explain import explain
from worker.operations.bills.review import HoldFilter, find_holds, send_approvals
from worker.operations.catalogs.published import publish_catalog
from worker.operations.connection import run_on_cluster, settings_with
from worker.operations.corrections.previews import preview_replay
from worker.operations.corrections.replays import catalog_for_replay, run_replay
from worker.operations.corrections.selection import Selection
from worker.operations.reporter import Reporter
from worker.operations.system.status import read_status
from worker.operations.system.workers import NoWorkerRunning
from worker.operations.upkeep.audit import run_audit

OTHER = "03" + "7" * 20


def call(operation, *arguments, **keywords):
    return run_on_cluster(settings_with(topic_prefix="ryokin"), lambda own: operation(own, *arguments, **keywords))


@pytest.fixture
def site(tmp_path, capsys):
    """One bill of 100 kWh is charged and one of 90,000 kWh is held. No operation may print anything."""
    with memory_site(tmp_path) as site:
        site.start()
        site.send([fuel_unit(), contract("tokyo/tt/lighting-b"), reading("100")])
        site.send([contract(supply_point=OTHER), reading("90000", supply_point=OTHER)])
        site.settle()
        yield site
    assert tuple(capsys.readouterr()) == ("", "")


def test_a_preview_shows_what_the_replay_then_changes_and_both_report_their_progress(site):
    stages, differences = {}, []

    @contextmanager
    def stage(name, steps):
        done = []
        yield done.append
        stages[name.text] = sum(done) / steps

    dearer, reporter = edited("tokyo-tt.toml", "19.32", "20.32"), Reporter(stage=stage)
    previewed = call(preview_replay, Selection(), dearer, reporter)
    call(publish_catalog, dearer, "", Decimal(5), differences.append)
    replayed = call(run_replay, Selection(), dearer.digest, reporter, waive_increases=False)
    assert [(jump.was, jump.now) for jump in differences[0].jumps] == [(Decimal("19.32"), Decimal("20.32"))]
    assert (previewed.delta, previewed.rows) == (100, replayed.rows)  # One yen more on each of 100 kWh.
    assert stages == {"Previewing": 1, "Replaying": 1}
    [bill] = call(explain, POINT)
    assert [charge.reason for charge in bill.charges] == ["first", "replay"]


def test_an_approved_hold_leaves_the_queue_and_the_audit_counts_its_charge(site):
    assert call(find_holds, HoldFilter(plan="kansai")) == []
    [hold] = call(find_holds, HoldFilter(plan="tokyo"))
    call(send_approvals, [hold.approval([], "Sato", None)])
    site.settle()
    findings = []
    audit = call(run_audit, None, None, findings.append)
    assert (call(find_holds, HoldFilter()), findings, audit.sums()["kwh"]) == ([], [], 90_100)


def test_the_status_has_the_fields_that_release_1_1_printed_in_their_order(site):
    status = call(read_status)
    assert (status.bills, status.held["usage_above_capacity"], status.waiting) == (2, 1, {})
    assert " ".join(json.loads(encode(status))).startswith(
        "type catalog spot_means fuel_units unknown_formulas partitions risks workers lag blocked input_losses bills "
        "partitions_with_backlog waiting held adjustments_with_no_bill waiting_since overdue dead_letters"
    )


def test_a_replay_needs_a_worker_and_its_preview_does_not(site):
    site.stop()
    assert call(catalog_for_replay, needs_workers=False).number == 1
    with pytest.raises(NoWorkerRunning, match="start `ryokin run`"):
        call(catalog_for_replay, needs_workers=True)

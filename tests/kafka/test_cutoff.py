"""A cut-off beside live traffic, and beside the release that knows none."""

import datetime as dt
from itertools import count

import pytest

from tests.support.desk import approval, contract, fuel_unit, reading
from tests.support.released import released
from tests.support.rig import until

pytestmark = pytest.mark.slow
POINTS = [f"03{number:020}" for number in range(1, 41)]


def test_corrections_during_a_cutoff_fall_wholly_on_one_side_of_it(rig):
    began = dt.datetime.now(dt.UTC).replace(microsecond=0)
    for _ in range(2):
        rig.worker().ready()
    rig.produce([fuel_unit(), *(x for at in POINTS for x in (contract(supply_point=at), reading(supply_point=at)))])
    command, revision = rig.start("cutoff", "2018-12", "--yes"), 0
    while command.poll() is None or revision < 2:
        revision += 1
        rig.produce([reading(str(300 + revision % 100), revision=revision, supply_point=at) for at in POINTS])
        rig.settle()
    assert command.returncode == 0, command.stderr.read()
    rig.produce([reading("450", revision=revision + 1, supply_point=at) for at in POINTS])
    rig.settle()
    charges = rig.events("charges")
    assert {x.posting_month for x in charges if x.revision == 1} == {"2018-12"}
    assert {x.posting_month for x in charges if x.kwh == 450} == {"2019-01"}
    assert all(began <= x.issued_at <= dt.datetime.now(dt.UTC) for x in charges)
    recorded = sum(x.delta for x in charges if x.posting_month == "2018-12")
    assert f" {recorded:,} " in rig.run("cutoff", "2018-12")[0]


def test_release_1_1_keeps_a_month_from_being_cut_off_and_stops_once_it_is(rig):
    old = rig.worker(source=released("1.1")).ready()
    rig.produce([fuel_unit(), contract(), reading()])
    rig.settle()
    assert "upgrade every worker first" in rig.run("cutoff", "2018-12", "--yes", status=1)[1]
    assert old.stop() == 0
    new = rig.worker().ready()
    rig.run("cutoff", "2018-12", "--yes")
    assert new.stop() == 0

    rig.produce([reading("300", revision=1)])
    old = rig.worker(source=released("1.1"))
    until(lambda: not old.alive, what="the worker of release 1.1 to stop")
    assert (old.process.poll(), "upgrade" in old.logged("cannot go on")[0]["cause"]) == (1, True)
    rig.worker().ready()
    rig.settle()
    first, second = rig.events("charges")
    assert (first.posting_month, second.posting_month) == (None, "2019-01")
    assert [(x.percent, x.taxable_delta, x.tax_delta) for x in second.taxes] == [
        (8, second.total - first.total, second.tax_included - first.tax_included)
    ]


def test_a_cutoff_that_is_killed_at_each_message_is_run_again_and_outlives_a_killed_worker(rig):
    worker = rig.worker().ready()
    rig.produce([fuel_unit(), contract(), reading()])
    rig.settle()
    [first] = rig.events("charges")
    for message in count(1):
        rig.run_killed("posting", message, "cutoff", "2018-12", "--yes")
        if list(rig.each_record("commands")):
            break
    export = "export", "--posting-month", "2018-12", "--out", rig.folder / "month.csv"
    assert "provisional" in rig.run(*export)[0]

    worker.kill()
    rig.worker().ready()
    assert "Cut off 2018-12" in rig.run("cutoff", "2018-12", "--yes")[0]
    assert "final" in rig.run(*export)[0]
    booked = export[-1].read_bytes()
    rig.produce([reading("300", revision=1)])
    rig.settle()
    rig.run(*export)
    assert export[-1].read_bytes() == booked
    assert [x.posting_month for x in rig.events("charges")] == ["2018-12", "2019-01"]
    assert f" {first.total:,} " in rig.run("cutoff", "2018-12")[0]


def test_the_preview_warns_of_waiting_held_and_missing_bills_and_asks_first(rig):
    rig.worker().ready()
    billed, held, waiting, missing = POINTS[:4]
    contracts = [contract(supply_point=at, bill_from="2018-11-10") for at in (billed, held, missing)]
    readings = [reading(kwh, supply_point=at) for kwh, at in (("400", billed), ("9000", held), ("400", waiting))]
    rig.produce([fuel_unit(), *contracts, *readings])
    output, errors = rig.run("cutoff", "2018-12", answer="n\n", status=1)
    [charge] = rig.events("charges")
    assert f" {charge.total:,} " in output
    assert "bill month 2018-12 has 1 waiting, 1 held and 1 missing" in errors
    assert not list(rig.each_record("commands"))

    rig.run("cutoff", "2018-12", "--yes")
    rig.produce([contract(supply_point=waiting), approval(9000, supply_point=held), reading(supply_point=missing)])
    rig.settle()
    months = {x.supply_point: x.posting_month for x in rig.events("charges")}
    assert months == {billed: "2018-12"} | dict.fromkeys((held, waiting, missing), "2019-01")

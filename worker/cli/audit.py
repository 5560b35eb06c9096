"""`ryokin audit`: proof, before invoices go out, that every bill has come out once."""

import argparse
from collections import Counter

from contracts_schema import encode
from worker.cli import arguments, kafka
from worker.cli.terminal import note, print_json, print_table, progress_bar, say
from worker.failure import Failure
from worker.ledger import Repair, Selection
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.audit import Audit, Finding, MonthTotals
from worker.streaming.operator.reads import running_workers, wait_for_running_workers
from worker.streaming.operator.replays import RunningCommand
from worker.streaming.topics.messages import RepairCommand
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import post
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock

_FINDINGS_SHOWN = 20
_REPAIRS_A_COMMAND = 1_000
_COLUMNS = ["Bill month", ">Bills", ">kWh", ">Total", ">Tax included", ">Charges", ">Sum of deltas", ">Waiting"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It exits 1 on a finding. With --repair, that is one which is left afterwards."
    arguments.add_months(parser)
    parser.add_argument("--repair", action="store_true", help="have the workers publish what is missing")
    parser.add_argument("--json", action="store_true", help="print every finding, each month and a summary")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    selection = Selection(None, *arguments.months_of(args))
    if args.repair:
        kafka.on_cluster(args, lambda cluster: _repair(cluster, selection))
    return kafka.on_cluster(args, lambda cluster: _report(cluster, selection, as_json=args.json))


async def _report(cluster: Cluster, selection: Selection, *, as_json: bool) -> int:
    async with (audit := Audit(cluster, selection)).prepared() as numbers:
        return await _show(audit, numbers, as_json=as_json)


async def _show(audit: Audit, numbers: range, *, as_json: bool) -> int:
    codes, shown, short, repairable = Counter[str](), list[Finding](), 0, 0
    with progress_bar("Auditing", len(numbers)) as advance:
        for number in numbers:
            async for found in audit.partition(number):
                if isinstance(found, Repair):
                    repairable += 1
                    continue
                codes[found.code] += 1
                short += found.yen
                if as_json:
                    print_json(encode(found))
                elif len(shown) < _FINDINGS_SHOWN:
                    shown.append(found)
            advance(1)
    months = [totals for _, totals in sorted(audit.months.items())]
    sums = {name: sum(getattr(month, name) for month in months) for name in MonthTotals.__struct_fields__[1:]}
    if as_json:
        for line in (*months, {"type": "audit", **sums, "findings": codes.total()}):
            print_json(encode(line))
        return 1 if codes else 0
    if not sums["closed"]:
        del sums["closed"]
    rows = [(month.bill_month, *(f"{getattr(month, name):,}" for name in sums)) for month in months]
    print_table(
        _COLUMNS + [">Closed"] * ("closed" in sums), [*rows, ("All", *(f"{figure:,}" for figure in sums.values()))]
    )
    say()
    if not codes:
        say("The audit is clean: each charge is there once, the deltas add up, and each wait has its estimate.", "bold")
        return 0
    print_table(["Finding", "Bill", "What is wrong"], [(found.code, found.bill_id, found.message) for found in shown])
    if codes.total() > len(shown):
        say(f"and {codes.total() - len(shown):,} more; --json lists them all")
    counts = ", ".join(f"{count:,} {code}" for code, count in codes.most_common())
    say(f"Findings: {counts}." + f" The deltas are off by {-short:+,} yen." * bool(short), "bold red")
    if repairable:
        say(f"`ryokin audit --repair` mends {repairable:,} of these bills.")
    return 1


async def _repair(cluster: Cluster, selection: Selection) -> None:
    await partitions_of(cluster, "commands")
    async with upkeep_lock(cluster, "audit --repair", note) as lock:
        await wait_for_running_workers(cluster)
        await _order_repairs(cluster, lock, selection)


async def _order_repairs(cluster: Cluster, lock: UpkeepLock, selection: Selection) -> None:
    audit, command, count = Audit(cluster, selection), RunningCommand(cluster), 0

    async def order(number: int, repairs: list[Repair]) -> None:
        nonlocal count
        if not count and not await running_workers(cluster):
            raise Failure("no worker is running, and it is the workers that repair; start `ryokin run`, then try again")
        await lock.confirm()
        await post(cluster, "commands", RepairCommand(id=command.id, partition=number, repairs=repairs))
        count += len(repairs)

    async with audit.prepared() as numbers:
        for number in numbers:
            repairs: list[Repair] = []
            async for found in audit.partition(number):
                if isinstance(found, Repair):
                    repairs.append(found)
                if len(repairs) == _REPAIRS_A_COMMAND:
                    await order(number, repairs)
                    repairs = []
            if repairs:
                await order(number, repairs)
    if count:
        await command.start(RepairCommand(id=command.id))
        await command.finish(lambda: None, lambda: note("No worker is running; waiting for one."))
    note(
        f"The workers were given {count:,} bills to repair, and have done." if count else "There is nothing to publish."
    )

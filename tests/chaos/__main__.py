"""`make chaos`."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from tests.chaos.faults import ALL
from tests.chaos.run import Run
from tests.support.rig import BROKER_PROPERTIES, Rig
from tests.support.wire import Wire
from tests.support.wire_faults import Weather
from tests.support.wire_protocol import TRANSACTIONAL
from worker.broker import LocalKafka


def one(seed, bills):
    folder, began = Path(tempfile.mkdtemp(prefix="ryokin-chaos-")), time.monotonic()
    print(f"Seed {seed}; a failed run leaves its logs in {folder}", flush=True)
    with (
        LocalKafka(folder / "kafka", nodes=3, properties=BROKER_PROPERTIES) as kafka,
        Wire(kafka.bootstrap_servers, Weather(seed)) as wire,
        Rig(kafka.bootstrap_servers, folder, 4, bootstrap_servers=wire.servers, session_timeout_seconds=6) as rig,
    ):
        run = Run(rig, kafka, seed=seed, bills=bills, workers=3, report=lambda line: print(line, flush=True))
        faults, figures = run.go(ALL)
    figures["wire faults"] = wire.counts.total()
    for api in sorted({api for api, _ in wire.counts}):
        kinds = ", ".join(f"{kind} {count}" for (of, kind), count in sorted(wire.counts.items()) if of == api)
        print(f"  wire, {api}: {kinds}")
    if spared := sorted({*TRANSACTIONAL} - {api for api, _ in wire.counts}):
        faults["no wire fault struck"] = spared
    for kind, examples in faults.items():
        print(f"  FAULT {kind}: {len(examples):,}, such as {examples[:3]}")
    summary = ", ".join(f"{count:,} {name}" for name, count in figures.items())
    print(f"Seed {seed} {'FAILED' if faults else 'passed'} in {time.monotonic() - began:.0f} s: {summary}", flush=True)
    if not faults:
        shutil.rmtree(folder)
    return not faults


parser = argparse.ArgumentParser(description="Breaks things under a seeded feed, then audits every charge.")
parser.add_argument("--seeds", type=int, nargs="+", default=[1])
parser.add_argument("--bills", type=int, default=100_000)
args = parser.parse_args()
raise SystemExit(0 if all([one(seed, args.bills) for seed in args.seeds]) else 1)  # noqa: C419  Every seed runs.

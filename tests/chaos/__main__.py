"""`make chaos`."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from tests.chaos.faults import ALL
from tests.chaos.run import Run
from tests.support.rig import BROKER_PROPERTIES, Rig
from worker.broker import LocalKafka


def one(seed, bills):
    folder, began = Path(tempfile.mkdtemp(prefix="ryokin-chaos-")), time.monotonic()
    print(f"Seed {seed}; a failed run leaves its logs in {folder}", flush=True)
    with (
        LocalKafka(folder / "kafka", nodes=3, properties=BROKER_PROPERTIES) as kafka,
        Rig(kafka.bootstrap_servers, folder, partitions=4, session_timeout_seconds=6) as rig,
    ):
        run = Run(rig, kafka, seed=seed, bills=bills, workers=3, report=lambda line: print(line, flush=True))
        faults, figures = run.go(ALL)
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

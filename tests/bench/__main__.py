"""`make bench`. A ratio is worked out within each run, and the median of the runs is printed with their range."""

import argparse
import gc
import os
import platform
import statistics
import tempfile
from pathlib import Path

from tests.bench import export, history, races, release, restore, scale, simulate, variety, view
from worker.broker import LocalKafka
from worker.build import IS_COMPILED

AS_IN_PRODUCTION = ("-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:MaxGCPauseMillis=20")
ROWS = {
    "readings": races.period_readings,
    "kafka-streams": races.against_kafka_streams,
    "compiled": variety.compiled_against_plain,
    "release": release.against_the_release,
    "varied": variety.varied_bills,
    "five-years": variety.five_years_of_bills,
    "days": races.half_hours_by_the_day,
    "half-hours": races.half_hours_one_by_one,
    "time-bands": variety.a_time_band_plan,
    "market-linked": variety.a_market_linked_plan,
    "sam": races.a_year_against_sam,
    "million": scale.a_million_supply_points,
    "replay-latency": scale.live_readings_beside_a_replay,
    "late-price": scale.a_late_jepx_day,
    "restore": restore.real_households,
    "restore-watt-hours": restore.watt_hour_meters,
    "history": history.ten_times_the_history,
    "view": view.a_million_bills,
    "export": export.a_million_charges,
    "export-formats": export.other_formats,
    "simulate": simulate.against_rate,
    "compare": simulate.compare_against_the_release,
    "files": scale.importing_files,
}


def shown(value):
    return f"{value:,.0f}" if value >= 100 or value == int(value) else f"{value:.2f}"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("rows", nargs="*", metavar="ROW", help=f"default: all of {', '.join(ROWS)}")
parser.add_argument("--runs", type=int, default=3)
parser.add_argument("--scale", type=float, default=1, help="a fraction of each load, for a quick look")
args = parser.parse_args()
if unknown := set(args.rows) - ROWS.keys():
    parser.error(f"no such row: {', '.join(unknown)}")

gc.disable()  # A collection over a million records here would show as a contender's latency.
build = f"Python {platform.python_version()}, {'compiled' if IS_COMPILED else 'not compiled'}"
print(f"{os.cpu_count()} cores, {platform.machine()}, {build}, loads × {args.scale}")
with (
    tempfile.TemporaryDirectory(prefix="ryokin-bench-") as folder,
    LocalKafka(Path(folder), properties={"log.segment.delete.delay.ms": "0"}, java_options=AS_IN_PRODUCTION) as kafka,
):
    if {"readings", "release", "replay-latency"} & set(args.rows or ROWS):
        races.warm_up(kafka, args.scale)
    for name in args.rows or ROWS:
        print(f"\n{name}: {ROWS[name].__doc__}", flush=True)
        runs = []
        for _ in range(args.runs):
            runs.append(ROWS[name](kafka, args.scale))
            gc.collect()
        for figure in runs[0]:
            values = [run[figure] for run in runs]
            print(
                f"  {figure:58}{shown(statistics.median(values)):>11}   ({shown(min(values))} to {shown(max(values))})",
                flush=True,
            )

"""Whole commands, from start to exit, against a short history and a long one."""

import datetime as dt
import random
import statistics
import time
from contextlib import ExitStack

from contracts_schema.months import add_months
from tests.bench.track import encoded, track
from tests.support import population
from tests.support.desk import edited
from worker.catalog import export_catalog

_END, _PREVIEWED, _TRIES = 6, "2022-10", 5


def _billed(stack, kafka, count, months):
    """Both histories end in the same month, and the customers are the same."""
    rng, steps, customers = random.Random(11), range(_END - months, _END), list(population.contracts(count))
    for own in customers:
        own["start"] = f"{add_months(population.FIRST_MONTH, steps[0])}-{own['reading_day']:02}"
    ours = stack.enter_context(track(kafka, "ryokin", population.prices(_END + 1, steps[0] - 1)))
    ours.load(encoded(customers))
    ours.load(encoded(population.reading_of(own, step, rng) for step in steps for own in customers))
    ours.until(lambda: ours.worker.metric("ryokin_charges_total") == count * months)
    return ours.rig, customers[count // 2]["supply_point"]


def ten_times_the_history(kafka, scale):
    """20,000 customers with 2 months of bills and with 20, each with a worker running."""
    count, figures = int(20_000 * scale), {}
    with ExitStack() as stack:
        (short, point), (long, _) = (_billed(stack, kafka, count, months) for months in (2, 20))
        export_catalog(edited("statutory.toml", "3.45", "3.54"), dearer := short.folder / "dearer")
        commands = {
            # As on the day of the last reading, when none is overdue.
            "status": ("status", "--grace-days", (dt.date.today() - dt.date(2022, 11, 28)).days),
            "explain, all its bills": ("explain", point),
            "explain, one month": ("explain", point, "--month", _PREVIEWED),
            "one-month preview": ("replay", "--dry-run", "--tariffs", dearer, "--from", _PREVIEWED, "--to", _PREVIEWED),
        }
        for name, command in commands.items():
            seconds = {short: [], long: []}
            for rig in (short, long) * _TRIES:  # In turns, so that the machine's moods fall on both.
                began = time.perf_counter()
                printed, _ = rig.run(*command)
                seconds[rig].append(time.perf_counter() - began)
                assert printed and "No bill" not in printed
            few, many = map(statistics.median, seconds.values())
            figures |= {f"{name}: seconds at 20 months": many, f"{name}: 20 months over 2": many / few}
    return figures

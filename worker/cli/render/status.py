"""The status of a deployment."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from contracts_schema.wording import shown
from worker.cli.render.terminal import print_table, say
from worker.operations.system.status import SystemStatus

_Price = TypeVar("_Price")
_MONTHS_SHOWN = 3
_OVERDUE_SHOWN = 10
_LOSSES = {
    "expired": "up to {records:,} records expired unread; send them again",
    "rewound": "the brokers lost the log's end, so it is read again; send again what they may have lost unread",
}
_RUNNING_OUT = {
    "relief": "later bills get none; add any that is announced, raise relief_known_through, and publish",
    "surcharge": "later bills wait; add the next year's rate, and publish",
}


def show_status(status: SystemStatus) -> None:
    catalog, lag, overdue = status.catalog, status.lag, status.overdue
    say(f"Catalog  {catalog.version} ({catalog.digest})" if catalog else "Catalog  none is published yet")
    for rate, month in catalog.known_through.items() if catalog else ():
        if rate in status.running_out:
            say(f"Renew    the {rate} is known only through the {month} bills, and {_RUNNING_OUT[rate]}", "yellow")
        else:
            say(f"Known    the {rate}, through the {month} bills")
    say(f"Lag      {lag['contracts']:,} on contracts, {lag['readings']:,} on readings")
    for name, count in status.blocked.items():
        if count:
            say(f"Blocked  {count:,} of those on {name} wait for a feed to end its transaction", "yellow")
    for loss in status.input_losses:
        where = f"{loss.topic} partition {loss.partition}, offset {loss.offset:,}"
        say(f"Loss     {loss.at:%Y-%m-%d %H:%M}, {where}: {_LOSSES[loss.kind].format(records=loss.records)}", "red")
    for risk in status.risks:
        say(f"Risk     {risk}", "yellow")
    for name in status.unknown_formulas:
        say(f"Unused   the catalog has no fuel formula {shown(name)}, so no bill uses its prices", "yellow")
    for event in status.adjustments_with_no_bill[:_OVERDUE_SHOWN]:
        say(f"Unused   {event.supply_point} has no bill on {event.date} for the adjustment {shown(event.id)}", "yellow")
    say(f"Bills    {status.bills:,}")
    if status.history:
        say(f"History  {status.history:,} readings from before bill_from, which are kept and not charged")
    if status.partitions_with_backlog:
        say(f"Backlog  {status.partitions_with_backlog} partitions have prices or a replay still to work off")
    workers = [(w.name, w.host, " ".join(map(str, w.partitions)) or "none") for w in status.workers]
    _section("Workers", ["Name", "Host", "Partitions"], workers)
    means = [
        (m.area, m.month, m.mean, "complete" if m.complete else f"to date: {m.half_hours:,} half-hours")
        for m in _latest(status.spot_means, lambda mean: mean.area)
    ]
    _section("JEPX means", ["Area", "Month", ">Yen a kWh", ""], means)
    units = [
        (unit.formula, unit.bill_month, unit.yen_per_kwh)
        for unit in _latest(status.fuel_units, lambda unit: unit.formula)
    ]
    _section("Fuel units (燃料費調整単価)", ["Formula", "Bill month", ">Yen a kWh"], units)
    waits = [(kind, f"{n:,}", f"{status.waiting_since[kind]:%Y-%m-%d %H:%M}") for kind, n in status.waiting.items()]
    _section("Waiting bills", ["For", ">Bills", "Oldest since (JST)"], waits)
    _section("Held bills (`ryokin holds`)", ["Check", ">Bills"], [(name, f"{n:,}") for name, n in status.held.items()])
    late = [(x.supply_point, x.start, x.due, "final" if x.final else "scheduled") for x in overdue[:_OVERDUE_SHOWN]]
    _section("Overdue readings", ["Supply point", "From", "Due", "Kind"], late)
    if len(overdue) > _OVERDUE_SHOWN:
        say(f"and {len(overdue) - _OVERDUE_SHOWN:,} more; --json lists them all")
    if overdue:
        say("If any of these has no meter, `ryokin unmetered` bills it.")
    _section("Dead letters not taken in since", ["Code", ">Count"], list(status.dead_letters.items()))


def _latest(prices: Sequence[_Price], series_of: Callable[[_Price], str]) -> list[_Price]:
    """Return the last few months of each series."""
    by_series: dict[str, list[_Price]] = {}
    for price in prices:
        by_series.setdefault(series_of(price), []).append(price)
    return [price for series in by_series.values() for price in series[-_MONTHS_SHOWN:]]


def _section(title: str, headers: list[str], rows: Sequence[Sequence[object]]) -> None:
    say()
    say(title if rows else f"{title}: none", "bold")
    if rows:
        print_table(headers, rows)

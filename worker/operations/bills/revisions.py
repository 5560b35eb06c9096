"""What differs between two revisions of a bill."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, zip_longest

from contracts_schema import Basis, Charge, Estimate, Line
from contracts_schema.outputs import points_of
from contracts_schema.wording import Message
from worker.month_names import name_of_month
from worker.operations.spelling import period_in_words


def what_changed(old: Charge, new: Charge | Estimate, catalog_names: Mapping[str, str]) -> list[Message]:
    """Say in plain words what changed, ending with what it did to the total. `catalog_names` is by digest.

    `new` is the next revision, or a correction that is held.
    """
    if isinstance(new, Charge) and new.reason == "withdrawn":
        return [Message("revision.withdrawn", customer=new.customer_id, yen=-new.delta)]
    if new.total is None or new.basis is None:
        return []
    if old.customer_id != new.customer_id:
        return [Message("revision.other_customer", was=old.customer_id, now=new.customer_id, yen=new.total)]
    if old.reason == "withdrawn":
        return [Message("revision.charged_again", yen=new.total)]
    said = [*_changed_inputs(old.basis, new.basis, catalog_names), *_changed_figures(old, new)]
    prices = list(_changed_prices(old.basis, new.basis))
    if not prices and isinstance(new, Charge) and new.reason == "price":  # Half-hourly prices are not in the basis.
        prices = [Message("revision.price")]
    if (waiver := new.basis.waiver) and waiver.yen and waiver != old.basis.waiver:
        prices.append(Message("revision.waived", yen=waiver.yen))
    return [*said, *_changed_terms(old.basis, new.basis), *prices, _changed_total(old.total, new.total)]


def _changed_inputs(old: Basis, new: Basis, catalog_names: Mapping[str, str]) -> Iterator[Message]:
    if old.reading_revision != new.reading_revision:
        if old.reading_revision is None:
            yield Message("revision.reading_arrived")
        else:
            yield Message(
                "revision.reading_withdrawn" if new.reading_revision is None else "revision.reading_corrected"
            )
    if None not in (revisions := {old.half_hours_revision, new.half_hours_revision}) and len(revisions) > 1:
        yield Message("revision.half_hours")
    for start in sorted(old.contracts | new.contracts):
        if start not in old.contracts:
            yield Message("revision.contract_added", start=start)
        elif start not in new.contracts:
            yield Message("revision.contract_removed", start=start)
        elif old.contracts[start] != new.contracts[start]:
            yield Message("revision.contract_corrected", start=start)
    for name in sorted(old.adjustments | new.adjustments):
        if name not in old.adjustments:
            yield Message("revision.adjustment_added", name=name)
        elif name not in new.adjustments:
            yield Message("revision.adjustment_removed", name=name)
        elif old.adjustments[name] != new.adjustments[name]:
            yield Message("revision.adjustment_corrected", name=name)
    if old.approval != new.approval:
        yield Message("revision.approved", by=new.approval.by) if new.approval else Message("revision.approval_ended")
    if old.catalog != new.catalog:
        was, now = (catalog_names.get(own.catalog, own.catalog) for own in (old, new))
        yield Message("revision.catalog", was=was, now=now)


def _changed_figures(old: Charge, new: Charge | Estimate) -> Iterator[Message]:
    if old.end != new.end:
        was, now = (period_in_words(own.start, own.end) for own in (old, new))
        yield Message("revision.period", was=was, now=now)
    if new.bill_month and old.bill_month != new.bill_month:
        yield Message("revision.bill_month", was=name_of_month(old.bill_month), now=name_of_month(new.bill_month))
    if new.kwh is not None and old.kwh != new.kwh:
        yield Message("revision.kwh", was=old.kwh, now=new.kwh)
    if points_of(old) != points_of(new):
        yield Message("revision.points", was=points_of(old), now=points_of(new))


def _changed_terms(old: Basis, new: Basis) -> Iterator[Message]:
    was, now = (_in_turn(segment.plan for segment in own.segments) for own in (old, new))
    if was and now and was != now:
        yield Message("revision.plan", was=was, now=now)
    was, now = (_in_turn(segment.size for segment in own.segments) for own in (old, new))
    if was and now and was != now:
        yield Message("revision.size", was=was, now=now)
    if None not in (old.tax_percent, new.tax_percent) and old.tax_percent != new.tax_percent:
        yield Message("revision.tax", was=old.tax_percent, now=new.tax_percent)


def _changed_prices(old: Basis, new: Basis) -> Iterator[Message]:
    was, now = (_in_turn(x.fuel.unit_price for x in own.segments if x.fuel) for own in (old, new))
    if was and now and was != now:
        yield Message("revision.fuel", was=was, now=now)
    was, now = (_in_turn(x.spot.mean for x in own.segments if x.spot) for own in (old, new))
    if was and now and was != now:
        yield Message("revision.spot", was=was, now=now)


def _changed_total(was: int, now: int) -> Message:
    if was == now:
        return Message("revision.total_stays", yen=now)
    return Message("revision.total_rose" if now > was else "revision.total_fell", yen=abs(now - was), was=was, now=now)


def _in_turn(values: Iterable[object]) -> list[object]:
    """Return the values that a bill's segments have, without those that only repeat the one before."""
    return [value for value, _ in groupby(values) if value is not None]


def changed_lines(old: Sequence[Line], new: Sequence[Line]) -> list[tuple[Line | None, Line | None]]:
    """Return the lines that differ, each old one beside its new one. None stands for a line that is absent."""
    sides: dict[tuple[int | None, str, str], tuple[list[Line], list[Line]]] = {}
    for side, lines in enumerate((old, new)):
        for line in lines:
            sides.setdefault((line.segment, line.code, line.label), ([], []))[side].append(line)
    return [pair for olds, news in sides.values() for pair in zip_longest(olds, news) if pair[0] != pair[1]]

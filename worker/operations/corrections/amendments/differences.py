"""What one supply point's closed bills should have come to, less what was charged and what was put right before.

Each difference is between two totals and never between two corrections, so no order of runs can credit it twice.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

import msgspec
from msgspec import Struct

from contracts_schema import Adjustment, Charge, HalfHours, Line, WaiverBasis, role_of, tax_of
from contracts_schema.checks import MAX_ADJUSTMENT
from contracts_schema.inputs import SupplyEvent
from worker.ledger import Selection, is_under
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.model.account import Account
from worker.ledger.model.bill import format_bill_id
from worker.ledger.model.facts import Issued, Waiver
from worker.operations.corrections.amendments.gathering import ArchivedPoint
from worker.operations.corrections.amendments.records import AmendedPoint, in_force
from worker.operations.corrections.amendments.rerating import ReopenedBills
from worker.operations.month_end.postings import posting_of
from worker.rating import Rater

_OWN_ID = re.compile(r"amend/([0-9]{4}-[0-9]{2}-[0-9]{2})/[0-9a-f]{8}/(?:taxed|untaxed)/([0-9]{1,9})")
"""An adjustment's ID has its bill's start, a digest of its customer, its tax treatment, and a serial number."""
_Balances = Counter[tuple[str, bool]]
"""Yen by customer and by whether they bear tax."""
_decode_lines = msgspec.json.Decoder(list[Line]).decode


class BillAmendment(Struct, tag_field="type", tag="amendment"):
    """One customer's part of a closed bill. `delta` is `total` less `charged` and `adjusted`, which was sent before."""

    bill_id: str
    customer_id: str
    bill_month: str
    charged: int
    adjusted: int
    total: int
    delta: int
    waived: int
    adjustments: list[Adjustment]


class CannotAmend(Exception):
    """The supply point is left out altogether, since half of a correction would be a wrong bill."""


class PointOutcome(NamedTuple):
    """`record` is None where the archive has nothing new to keep."""

    differences: list[BillAmendment]
    record: AmendedPoint | None
    examined: int
    waived: int


class PointAmendment:
    """`account` is the supply point as the workers have it now."""

    def __init__(self, account: Account, archived: ArchivedPoint, rater: Rater) -> None:
        self._account, self._archived, self._rater = account, archived, rater
        self._to = account.closure.to
        notes = [note for note in account.directory.notes if isinstance(note, Adjustment)]
        self._sent = [(dt.date.fromisoformat(found[1]), x) for x in notes if (found := _own_id(x.id))]
        on_closed_bills = {event.id for event in archived.inputs if isinstance(event, Adjustment)}
        self._inputs = [*archived.inputs, *[note for note in notes if note.id in on_closed_bills]]
        self.corrections = [event for event in archived.corrections if self._is_closed(event, on_closed_bills)]
        """These are the events in the files that are for closed days."""

    def work_out(self, selection: Selection, *, every_bill: bool, waives: bool) -> PointOutcome:
        """Look at the selected bills that a correction changes, or at all of them. Raises `CannotAmend`."""
        point, charges, earlier = self._account.supply_point, self._archived.charges, self._earlier_records()
        known = [event for record in reversed(earlier) for event in record.corrections]
        bills, before, after = self._rate_again(known)
        waivers = {start: waiver for record in earlier for start, waiver in record.waivers.items()}
        record = AmendedPoint(point, [event for event in self.corrections if event not in known], [], {})
        differences, examined, waived, adjusted = list[BillAmendment](), 0, 0, {start for start, _ in self._sent}
        for start in sorted(after.keys() | before.keys() | charges.keys() | adjusted):
            old, new = charges.get(start), after.get(start)
            is_changed = every_bill or start in adjusted or _outcome(before.get(start)) != _outcome(new)
            if not (is_changed and _is_selected(selection, old, new)):
                continue
            examined += 1
            if new and new.waits:
                raise CannotAmend(f"the bill from {start} would wait for {new.waits[0].message}")
            if new and new.charge and new.charge.end > self._to:
                raise CannotAmend(f"the bill from {start} would run into the open days from {self._to}; end it there")
            kept = None
            if new and (waiver := _waiver_of(old, waivers.get(start), new, waives=waives)):
                new, kept = bills.waived(start, new, waiver, waives=waives)
                waived += _waived_in(_lines_of(new))
                if kept and kept != waiver:
                    record.waivers[start] = kept.customer_id, WaiverBasis(kept.yen, kept.most, kept.catalog)
            own = list(self._differences(start, old, new))
            if own and new and new.holds:
                hold = new.holds[0]
                way_out = "correct it, or add an approval to the files, or use --checks warn"
                raise CannotAmend(f"{hold.check} would hold the bill from {start}: {hold.message}; {way_out}")
            if own and new and not kept:
                record.waivers[start] = (new.customer_id or "").strip(), WaiverBasis(0, 0, self._rater.catalog.digest)
            differences += own
        record.adjustments = [adjustment for own in differences for adjustment in own.adjustments]
        is_news = record.adjustments or record.waivers or (record.corrections and examined)
        return PointOutcome(differences, record if is_news else None, examined, waived)

    def _is_closed(self, event: SupplyEvent, on_closed_bills: set[str]) -> bool:
        if isinstance(event, Adjustment):
            is_refused = event.date is not None and event.date < self._to and not event.customer_id
            return event.id in on_closed_bills or is_refused
        return (event.start.date() if isinstance(event, HalfHours) else event.start) < self._to

    def _earlier_records(self) -> list[AmendedPoint]:
        """Return the amendments that stand, after making sure that the archive lacks nothing of this supply point."""
        closure, charges = self._account.closure, self._archived.charges.values()
        standing = [charge.total for charge in charges if charge.reason != "withdrawn"]
        if (len(standing), sum(standing)) != (closure.bills, closure.total):
            raise CannotAmend(
                f"the archive has {len(standing):,} bills for {sum(standing):,} yen, where {closure.bills:,} for "
                f"{closure.total:,} yen were closed; put the folder of every closing into it"
            )
        if (records := in_force(self._archived.records, [own for _, own in self._sent])) is None:
            raise CannotAmend(
                "an earlier amendment was sent, and the archive has no record of it with those yen; put its file "
                "amendment-….jsonl.gz back, or withdraw its adjustments"
            )
        return records

    def _rate_again(
        self, known: Sequence[SupplyEvent]
    ) -> tuple[ReopenedBills, dict[dt.date, Appraisal], dict[dt.date, Appraisal]]:
        """Return the bills with every correction, and their appraisals from the archive alone and with those."""
        bills = ReopenedBills(self._account.supply_point, self._to, self._rater)
        if refusals := bills.take(self._inputs):
            raise CannotAmend(f"its archived input is refused now: {refusals[0].message}")
        before = bills.appraisals()
        if not (known or self.corrections):
            return bills, before, before
        since = min(before, default=self._to)
        lacking = bills.days_with_no_bill(since)
        bills.take(known)  # Where two of these conflict, the later amendment's comes first and holds.
        if refusals := bills.take(self.corrections):
            raise CannotAmend(f"a correction is refused: {refusals[0].message}")
        for start, end in sorted(bills.days_with_no_bill(since) - lacking):
            raise CannotAmend(f"the days from {start} to {end} would have no usage; add a reading for them")
        return bills, before, bills.appraisals()

    def _differences(self, start: dt.date, old: Charge | None, new: Appraisal | None) -> Iterator[BillAmendment]:
        charged, adjusted, right = _Balances(), _Balances(), _Balances()
        lines, issued = _lines_of(new), new.charge if new else None
        if old:
            charged = _balances(old.customer_id, old.total, posting_of(old).untaxed)
        if issued:
            untaxed = int(sum([line.amount for line in lines if tax_of(line) == "none"]))
            right = _balances(issued.customer_id, issued.total, untaxed)
        for own in [own for first, own in self._sent if first == start and not own.withdrawn]:
            adjusted[(own.customer_id or "").strip(), own.taxable] += own.yen or 0
        period = issued or old or _period_of_adjustment(start, self._sent)
        for customer in sorted({customer for customer, _ in [*charged, *adjusted, *right]}):
            keys = [(customer, True), (customer, False)]
            deltas = {key[1]: right[key] - charged[key] - adjusted[key] for key in keys}
            if adjustments := [self._adjustment(start, period, customer, *x) for x in deltas.items() if x[1]]:
                sums = [sum([balances[key] for key in keys]) for balances in (charged, adjusted, right)]
                waived = _waived_in(lines) if keys[0] in right else 0
                names = format_bill_id(self._account.supply_point, start), customer, period.bill_month
                yield BillAmendment(*names, sums[0], sums[1], sums[2], sum(deltas.values()), waived, adjustments)

    def _adjustment(
        self, start: dt.date, period: "Issued | Charge | _AdjustedPeriod", customer: str, taxable: bool, yen: int
    ) -> Adjustment:
        """Two files that were written before either was sent have the same IDs, so only one of them can be taken.

        The date is the middle of the bill, which gives the adjustment that bill's rate of tax.
        """
        if self._account.timeline.nearest_day_of(customer, start) is None:
            raise CannotAmend(
                f"customer {customer!r} has no contract here that a charge could go under; send one from {self._to}"
            )
        if abs(yen) > MAX_ADJUSTMENT:
            raise CannotAmend(f"the bill from {start} differs by {yen:+,} yen, which is more than an adjustment may be")
        digest = blake2b(customer.encode(), digest_size=4).hexdigest()
        stem = f"amend/{start}/{digest}/{'taxed' if taxable else 'untaxed'}/"
        number = 1 + max([int(own.id[len(stem) :]) for _, own in self._sent if own.id.startswith(stem)], default=0)
        label = f"{period.bill_month[:4]}年{int(period.bill_month[5:])}月分 料金訂正"
        day = start + (period.end - start) // 2
        return Adjustment(self._account.supply_point, f"{stem}{number}", day, yen, label, taxable, customer)


class _AdjustedPeriod(NamedTuple):
    end: dt.date
    bill_month: str


def _period_of_adjustment(start: dt.date, sent: list[tuple[dt.date, Adjustment]]) -> _AdjustedPeriod:
    """Recover the period of a bill that only an earlier correction had made, from the date of its adjustment."""
    end = start + 2 * (max([own.date for first, own in sent if first == start and own.date], default=start) - start)
    return _AdjustedPeriod(end, f"{end:%Y-%m}")


def _own_id(text: str) -> re.Match[str] | None:
    found = _OWN_ID.fullmatch(text)
    try:
        return found if found and dt.date.fromisoformat(found[1]) else None
    except ValueError:
        return None


def _outcome(appraisal: Appraisal | None) -> object:
    if appraisal is None:
        return None
    charge = appraisal.charge
    figures = charge and (charge.customer_id, charge.end, charge.bill_month, charge.lines_digest)
    return figures or (appraisal.waits, appraisal.basis)


def _is_selected(selection: Selection, old: Charge | None, new: Appraisal | None) -> bool:
    """A bill goes by its charge, or else by its new rating. One that has neither is always looked at."""
    if (bill := old or (new.rating.prepared if new and new.rating else None)) is None:
        return True
    return selection.has_month(bill.bill_month) and (selection.plan is None or is_under(bill.plan, selection.plan))


def _waiver_of(
    old: Charge | None, amended: tuple[str, WaiverBasis] | None, new: Appraisal, *, waives: bool
) -> Waiver | None:
    """Return the waiver that a bill has, or an empty one if it is to get one. Release 1.1 published only its line."""
    customer = (new.customer_id or "").strip()
    if amended and amended[0] == customer:
        return Waiver(customer, amended[1].yen, amended[1].most, amended[1].catalog)
    if old is None or old.reason == "withdrawn" or old.customer_id.strip() != customer:
        return None
    basis = old.basis.waiver or WaiverBasis(_waived_in(old.lines), _waived_in(old.lines))
    return Waiver(customer, basis.yen, basis.most, basis.catalog or old.basis.catalog) if basis.most or waives else None


def _lines_of(appraisal: Appraisal | None) -> list[Line]:
    figures = appraisal.rating.figures if appraisal and appraisal.rating else None
    return _decode_lines(bytes(figures.lines_json)) if figures else []


def _waived_in(lines: Sequence[Line]) -> int:
    return -int(sum([line.amount for line in lines if role_of(line) == "waiver"]))


def _balances(customer_id: str, total: int, untaxed: int) -> _Balances:
    return _Balances({(customer_id.strip(), True): total - untaxed, (customer_id.strip(), False): untaxed})

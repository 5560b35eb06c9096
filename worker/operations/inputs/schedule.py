"""The readings of supply points that have no meter.

The ledger has no clock, so each of their periods is billed by a reading of 0 kWh, like any other input. These are
worked out from the contracts' reading days, up to a date that the caller brings.
"""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, takewhile

from msgspec import Struct

from contracts_schema import Reading
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Source
from worker.ledger.model.owed import owed_days, scheduled_periods
from worker.ledger.model.timeline import DAY, FIRST_GAP


class UnmeteredTotals(Struct, tag_field="type", tag="unmetered"):
    """`corrected` and `withdrawn` count the readings that a contract has since left with days that it does not cover.

    `lacking_bill_from` has the supply points that were passed over, since another system may have billed them so far.
    """

    through: dt.date
    supply_points: int = 0
    new: int = 0
    corrected: int = 0
    withdrawn: int = 0
    lacking_bill_from: list[str] = []

    @property
    def advice(self) -> Message | None:
        if not (points := self.lacking_bill_from):
            return None
        return Message("unmetered.no_bill_from", count=len(points), example=points[0])


class ReadingSchedule:
    """Makes the readings for the periods that have ended by a day, and counts them in `totals`."""

    def __init__(self, catalog: Catalog, through: dt.date) -> None:
        self.plans = {plan.id for plan in catalog.plans.values() if plan.is_unmetered}
        self.totals = UnmeteredTotals(through)

    def readings_for(self, account: Account) -> list[Reading]:
        """Return the readings that an account lacks, in order of start. Once it has them, there are none."""
        if not any(contract.plan in self.plans for contract in account.timeline.contracts):
            return []
        totals, point = self.totals, account.supply_point
        totals.supply_points += 1
        bills = dict(account.periods())
        with_usage = {start: bill for start, bill in bills.items() if bill.source > Source.GAP}
        misfits = {start for start, bill in with_usage.items() if self._is_misfit(account, bill.reading)}
        ends = dict(self._lacking(account, [(x, bill.end) for x, bill in with_usage.items() if x not in misfits]))
        is_first = not (with_usage or account.closed_to or any(own.bill_from for own in account.timeline.contracts))
        if ends and is_first and totals.through - min(ends.values()) > FIRST_GAP:
            totals.lacking_bill_from.append(point)
            return []
        readings = []
        for start in sorted(misfits | ends.keys()):
            earlier = bills[start].reading if start in bills else None
            revision = earlier.revision + 1 if earlier else 0
            if start in ends:
                readings.append(Reading(point, start, ends[start], Decimal(0), revision=revision))
            else:
                readings.append(Reading(point, start, revision=revision, withdrawn=True))
        totals.new += len(ends.keys() - misfits)
        totals.corrected += len(ends.keys() & misfits)
        totals.withdrawn += len(misfits - ends.keys())
        return readings

    def _is_misfit(self, account: Account, reading: Reading | None) -> bool:
        """Say whether a reading of no use is for an unmetered contract, and no longer fits the contracts."""
        timeline = account.timeline
        if reading is None or reading.end is None or reading.usage() or timeline.is_history(reading.start, reading.end):
            return False
        begun = [contract for contract in timeline.contracts if contract.start <= reading.start]
        if (begun[-1] if begun else timeline.contracts[0]).plan not in self.plans:
            return False
        supply = timeline.supply(reading.start, reading.end)
        if supply is None or timeline.bill_from_after(reading.start, reading.end):
            return True
        return any(contract.plan not in self.plans for contract in supply.contracts)

    def _lacking(self, account: Account, taken: list[tuple[dt.date, dt.date]]) -> Iterator[tuple[dt.date, dt.date]]:
        """Yield the start and end of each unmetered period that has ended, and has no day among those `taken`."""
        timeline, through = account.timeline, self.totals.through
        if since := account.closed_to:
            taken = [(since - DAY, since), *taken]
        elif first_usage := account.start_of_usage_from(dt.date.min):
            since = timeline.first_day_to_bill(first_usage)
        for owed in takewhile(lambda own: own.start < through, owed_days(timeline, since or dt.date.min, taken)):
            for supply in takewhile(lambda own: own.period.start < through, scheduled_periods(timeline, owed)):
                for is_unmetered, run in groupby(supply.period.stretches, lambda own: own.terms.plan in self.plans):
                    if is_unmetered and (stretches := list(run))[-1].end <= through:
                        yield stretches[0].start, stretches[-1].end

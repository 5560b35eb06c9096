"""A simulation's work on one batch of supply points, which is what each core is given."""

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

from contracts_schema import Contract, Refusal, encode
from contracts_schema.wording import Message
from worker.catalog import Catalog, CatalogError, parse_catalog
from worker.ledger import Bill, BillStatus, Selection, is_under
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.model.bill import format_bill_id
from worker.ledger.trial import AccountRecords, Trial, trial_of_events, trial_of_records
from worker.market import Market
from worker.operations.trials.plans import as_of, backdated, moved_to
from worker.operations.trials.report import CustomerRevenue, Exceptions, Revenue, Simulation
from worker.operations.trials.spool import events_in
from worker.rating import Rater

_Cause = TypeVar("_Cause")
AccountBatch = Sequence[bytes | AccountRecords]
"""Each supply point is given as its spooled events, or as its records from the state."""


class SimulationSetup(NamedTuple):
    """All that a process needs to rate both sides. A catalog travels as its files."""

    current: Mapping[str, str]
    tried: Mapping[str, str]
    published: Mapping[str, Mapping[str, str]]
    """These are the catalogs that waivers may have been worked out under, by digest."""
    real_market: Market
    tried_market: Market
    as_of: dt.date | None
    plans: Mapping[str, str]
    selection: Selection


class BatchFindings(NamedTuple):
    """`customers` has an encoded `CustomerRevenue` for each customer of each supply point, with the customer's ID."""

    part: Simulation
    customers: list[tuple[str, bytes]]
    size: int


def size_of(account: bytes | AccountRecords) -> int:
    return len(account) if isinstance(account, bytes) else sum(map(len, account[1].values()))


class Rerating:
    def __init__(self, setup: SimulationSetup) -> None:
        @cache
        def published(digest: str) -> Catalog | None:
            try:
                return parse_catalog(setup.published[digest])
            except (KeyError, CatalogError):
                return None

        current = parse_catalog(setup.current)
        tried = current if setup.tried == setup.current else parse_catalog(setup.tried)
        tried = backdated(as_of(tried, setup.as_of) if setup.as_of else tried, set(setup.plans.values()))
        self._before = Rater(current, setup.real_market, published)
        self._after = Rater(tried, setup.tried_market, published)
        self._plans, self._selection = setup.plans, setup.selection

    def __call__(self, batch: AccountBatch) -> BatchFindings:
        part, customers = Simulation(), []
        for account in batch:
            trial = self._trial_of(account, part) if isinstance(account, bytes) else trial_of_records(account)
            customers += [(own.customer_id, encode(own)) for own in self._rate(trial, part)]
        return BatchFindings(part, customers, sum(map(size_of, batch)))

    def _trial_of(self, lines: bytes, part: Simulation) -> Trial:
        entries = events_in(lines)
        trial, refusals = trial_of_events([entry.event for entry in entries], self._before)
        for at, refusal in refusals:
            count(part.refused, refusal.code, at_place(f"{entries[at].file}:{entries[at].line}", refusal.why))
        return trial

    def _rate(self, trial: Trial, part: Simulation) -> list[CustomerRevenue]:
        contracts, stayed = self._moved(trial.contracts)
        customers: dict[str, CustomerRevenue] = {}
        sides = zip(trial.bills, trial.appraise(self._before), trial.appraise(self._after, contracts), strict=True)
        for (start, bill), before, after in sides:
            if not self._is_selected(bill, before):
                continue
            old, new = before.charge, after.charge
            if old is None or new is None:
                side, wait = ("before", before.waits[0]) if old is None else ("after", after.waits[0])
                example = at_place(format_bill_id(trial.supply_point, start), Message.of(wait))
                count(part.left_out, (side, wait.kind), example)
                continue
            revenue = Revenue(1, old.kwh, old.total, new.total)
            if bill.status is BillStatus.CHARGED and (charged := bill.standing):
                revenue.before = charged.total
                part.awaiting_replay += old.total - charged.total
            elif before.holds:
                hold = before.holds[0]
                example = at_place(format_bill_id(trial.supply_point, start), Message.of(hold))
                count(part.doubted, hold.check or "", example)
            if before.is_purchase:
                part.purchases.setdefault((old.plan, old.bill_month), Revenue()).add(revenue)
                continue
            if (sums := part.revenue.get(key := (old.plan, old.bill_month))) is None:
                sums = part.revenue[key] = Revenue()
            sums.add(revenue)
            if (customer := customers.get(name := old.customer_id.strip())) is None:
                customer = customers[name] = CustomerRevenue(name, [trial.supply_point], [], [], Revenue())
            customer.revenue.add(revenue)
            if old.plan not in customer.plans:
                customer.plans.append(old.plan)
            if new.plan not in customer.new_plans:
                customer.new_plans.append(new.plan)
        for plan, refusal in stayed.items():
            if any(plan in customer.plans for customer in customers.values()):
                count(part.not_moved, plan, at_place(trial.supply_point, refusal))
        return list(customers.values())

    def _moved(self, contracts: Sequence[Contract]) -> tuple[list[Contract], dict[str, Message]]:
        """Return the contracts as the mapping has them, and why any stays on its plan, by that plan."""
        moved, stayed = list(contracts), {}
        for at, contract in enumerate(contracts):
            if new := self._plans.get(contract.plan):
                try:
                    moved[at] = moved_to(self._after.catalog.plans[new], contract, self._after)
                except Refusal as refusal:
                    stayed[contract.plan] = refusal.why
        return moved, stayed

    def _is_selected(self, bill: Bill, before: Appraisal) -> bool:
        """A bill with no contract has no plan, and is taken to be of the month in which it ends."""
        selection, prepared = self._selection, before.rating.prepared if before.rating else None
        if not selection.has_month(prepared.bill_month if prepared else f"{bill.end:%Y-%m}"):
            return False
        return selection.plan is None or (prepared is not None and is_under(prepared.plan, selection.plan))


def at_place(place: str, why: Message) -> Message:
    return Message("request.at", place=place, why=why)


def count(found: dict[_Cause, Exceptions], cause: _Cause, example: Message, times: int = 1) -> None:
    if cause not in found:
        found[cause] = Exceptions(0, example.text, example.wording)
    found[cause].count += times

"""What each customer should owe, given the facts and the decisions so far. It imports nothing of Ryokin.

Periods are numbered from 0, and contracts start on their boundaries. Each fact is a `Fact`, whose value is None once it
has been withdrawn.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import floor
from typing import Any, NamedTuple

ABSURD_KWH = 5_000
"""A reading of this much is more than the supply could carry, so its bill is held until it is approved."""
USUAL_HALF_HOUR = Decimal("0.2")
OWN_CHARGE = {"r": 100, "s": 101}
"""The ID of each adjustment that names a customer, with the number that stands for a period in its own charge."""


class Fact(NamedTuple):
    revision: int = -1
    value: Any = None


class OwnTerms(NamedTuple):
    """The yen a month that a contract has agreed, and the periods in which it has an option."""

    price: int = 0
    option: range = range(0)


@dataclass
class Bill:
    customer: str | None = None
    """The customer of the charge that stands, if one does."""
    total: int = 0
    rated_from: Any = None
    """The facts that it was last rated from. A bill meets a new catalog only when those change, or in a replay."""
    is_pending: bool = False
    is_held: bool = False
    was_ever_charged: bool = False
    waivers: dict = field(default_factory=dict)
    """For a customer who has a waiver: the yen now, the most that it can be, and the rise that it was last set for."""
    rise: int = 0
    adjusted: int = 0
    month: int | None = None
    """The period in whose bill month a refund's own charge falls."""


@dataclass
class SupplyPoint:
    is_metered: bool
    contracts: dict = field(default_factory=dict)
    """Each contract's customer and amperes, by its first period."""
    usage: dict = field(default_factory=dict)
    """Each period's kWh, or for a metered supply point its one large half-hour."""
    adjustments: dict = field(default_factory=dict)
    """Each adjustment's period and yen, by its ID."""
    refunds: dict = field(default_factory=dict)
    """The period, yen and customer of each adjustment that names one, by its ID."""
    closed_refunds: set = field(default_factory=set)
    own_charge_of: dict = field(default_factory=dict)
    """The customer to whom each refund last went as a charge of its own."""
    approved: dict = field(default_factory=dict)
    """Each period's approvals so far, each as what its reviewer saw."""
    bills: dict = field(default_factory=dict)
    closed: int = 0
    """The number of periods that are closed."""
    bill_from: int = 0
    """The first period that the first customer is billed for."""
    kind: str = "home"
    """A `solar` point sells at a price that its amperes stand for. One of `lamps` has that many, and no meter."""

    terms: dict | None = None
    """Each contract's `OwnTerms` by its first period, if the supply point is on the plan that has them."""
    peaks: dict = field(default_factory=dict)
    """The kW that the first contract states as each period's peak."""

    def stated_peak(self, period):
        """Return the highest stated peak that reaches this period. A later customer has none."""
        is_first_customer = self.first_period_of_supply(period) == 0
        return max((kw for own, kw in self.peaks.items() if own <= period and is_first_customer), default=0)

    def yen_of_terms(self, period):
        if self.terms is None:
            return 0
        price, option = self.terms.get(self.contract_in(period)[0], OwnTerms())
        return price + 330 * (period in option) - 700 * (period - self.first_period_of_supply(period) < 2)

    def is_history(self, period):
        return period < self.bill_from and self.first_period_of_supply(period) == 0

    def contract_in(self, period):
        start = max(start for start, fact in self.contracts.items() if fact.value and start <= period)
        return start, self.contracts[start]

    def customer_in(self, period):
        return self.contract_in(period)[1].value[0]

    def as_seen(self, period):
        """Return the kWh, the customer, and the amperes that make up the capacity which the check doubts."""
        return self.usage[period].value, *self.contract_in(period)[1].value

    def place_of(self, name):
        """Return the period whose bill has a refund, the number of its own charge, or None."""
        if name in self.closed_refunds or not self.refunds[name].value:
            return None
        dated, _, customer = self.refunds[name].value
        theirs = [period for period in range(max(*self.contracts, dated) + 1) if self.customer_in(period) == customer]
        if not theirs:
            return None
        period = max((period for period in theirs if period <= dated), default=theirs[0])
        return OWN_CHARGE[name] if period < self.closed or self.own_charge_of.get(name) == customer else period

    def adjustments_in(self, period):
        dated = {name: fact for name, fact in self.adjustments.items() if fact.value and fact.value[0] == period}
        return dated | {name: fact for name, fact in self.refunds.items() if self.place_of(name) == period}

    def close(self, first_open):
        self.closed_refunds |= {name for name in self.refunds if self.place_of(name) in range(first_open)}
        self.closed = first_open

    def first_period_of_supply(self, period):
        while period and self.customer_in(period - 1) == self.customer_in(period):
            period -= 1
        return period


class Model:
    def __init__(self, points, days_in_period):
        self.points, self.days_in_period = points, days_in_period
        self.fuel = {}
        self.letters = {}
        """The note with which each refused record was dismissed, or None while it is open, by its dead letter's ID."""
        self.rise = 0
        """The yen that the live catalog adds to the basic charge of each bill that is not metered."""
        self.posted = {}
        """The yen of each posting month that is cut off. A month has the number of the period that is billed in it."""

    def cut_off(self, last):
        """End the months up to this one. Each takes what is owed for it and the months before, less what they took."""
        for month in range(len(self.posted), last + 1):
            bills = [(period if bill.month is None else bill.month, bill) for (_, period), bill in self.all_bills()]
            self.posted[month] = sum(bill.total for own, bill in bills if own <= month) - sum(self.posted.values())

    def owed(self):
        """Return the yen by supply point, period and customer."""
        return {(*key, bill.customer): bill.total for key, bill in self.all_bills() if bill.total}

    def amendments(self):
        """Return what today's prices would change closed bills by. A supply point that lacks a price has nothing."""
        changes = {}
        for name, point in self.points.items():
            if point.kind == "solar" or all(self.fuel[period].value is not None for period in range(point.closed)):
                for period in range(point.closed):
                    self._rate(point, period, again := replace(bill := point.bills[period]), waive=False)
                    changes[name, period, bill.customer] = again.total - bill.total
        return {key: yen for key, yen in changes.items() if yen}

    def all_bills(self):
        return [((name, period), bill) for name, point in self.points.items() for period, bill in point.bills.items()]

    def held(self):
        return {key for key, bill in self.all_bills() if bill.is_held}

    def settle(self, *, replay=False, waive=False, reached=None):
        """A replay that was stopped rates only the bills that it had `reached`, each a supply point and a period."""
        for name, point in self.points.items():
            for period in [period for period in point.usage if period >= point.closed]:
                bill = point.bills.setdefault(period, Bill())
                facts = self._facts(point, period)
                if facts != bill.rated_from or bill.is_pending:
                    self._rate(point, period, bill, waive=False)
                elif replay and bill.customer and (reached is None or (name, period) in reached):
                    self._rate(point, period, bill, waive=waive)
                bill.rated_from = facts
            for refund, fact in point.refunds.items():
                before = point.bills.get(OWN_CHARGE[refund])
                if point.place_of(refund) == OWN_CHARGE[refund]:
                    dated, yen, point.own_charge_of[refund] = fact.value
                    month = before.month if before else max(dated - 1, point.closed)
                    point.bills[OWN_CHARGE[refund]] = Bill(fact.value[2], yen, was_ever_charged=True, month=month)
                elif before:
                    point.bills[OWN_CHARGE[refund]] = Bill(was_ever_charged=True, month=before.month)

    def closable(self, before):
        """Return each supply point's first period that would stay open if the periods before `before` were closed."""
        first_open = {}
        for name, point in self.points.items():
            period = first_open[name] = point.closed
            while point.is_history(period) and not point.adjustments_in(period):
                period += 1
            while period < before and (bill := point.bills.get(period)) and bill.customer and not bill.is_pending:
                period = first_open[name] = period + 1
        return first_open

    def _facts(self, point, period):
        first = point.first_period_of_supply(period)
        ends = point.customer_in(period + 1) != point.customer_in(period)
        return (
            [point.usage.get(own) for own in range(first if point.is_metered else period, period + 1)],
            point.contract_in(period),
            first if point.is_metered or point.terms is not None else first == period,
            ends and {point.contract_in(own)[0] for own in range(first, period + 1)},
            point.adjustments_in(period),
            point.is_history(period),
            point.stated_peak(period),
            self.fuel.get(period, Fact()).value,
        )

    def _rate(self, point, period, bill, *, waive):
        usage, fuel = point.usage[period].value, self.fuel.get(period, Fact()).value
        usage = None if point.is_history(period) else usage
        fuel = 0 if point.kind == "solar" else fuel
        customer, amperes = point.contract_in(period)[1].value
        is_approved = point.approved.get(period, [None])[-1] == point.as_seen(period)
        bill.is_held = usage is not None and usage >= ABSURD_KWH and not is_approved and point.kind == "home"
        bill.is_pending = usage is not None and (bill.is_held or fuel is None)
        if usage is None or fuel is None:
            bill.customer, bill.total = None, 0
        if usage is None or bill.is_pending:
            return
        rise = 0 if point.is_metered or point.kind != "home" else self.rise
        total = self._metered(point, period, fuel) if point.is_metered else _lighting(amperes, usage, fuel) + rise
        if point.kind != "home":
            total = -floor(usage * solar_price(amperes)) if point.kind == "solar" else _lamps(amperes, fuel)
        if period >= point.closed:
            bill.adjusted = sum(fact.value[1] for fact in point.adjustments_in(period).values())
        total += bill.adjusted + point.yen_of_terms(period)

        # A waiver takes up each later move of the catalog's prices, between nothing and the most that was waived.
        yen, most, set_for = bill.waivers.get(customer, (0, 0, bill.rise))
        yen += rise - set_for
        most = max(most, yen) if waive else most
        yen = min(max(yen, 0), most)
        if most:
            bill.waivers = {customer: (yen, most, rise)}
        bill.customer, bill.total, bill.rise, bill.was_ever_charged = customer, total - yen, rise, True

    def _metered(self, point, period, fuel):
        window = range(max(point.first_period_of_supply(period), period - 11), period + 1)
        kw = 2 * max(point.usage.get(own, Fact()).value or 0 for own in window)
        kw = max(kw, point.stated_peak(period))
        kwh = floor(
            USUAL_HALF_HOUR * (48 * self.days_in_period(period) - 1) + point.usage[period].value + Decimal("0.5")
        )
        return floor(kw * Decimal("214.50") + kwh * (Decimal("32.74") + fuel) + floor(kwh * Decimal("3.45")))


def solar_price(amperes):
    return Decimal(amperes) / 4 - Decimal("0.2")


def _lamps(count, fuel):
    """Each lamp is 121.03 yen, and counts as 7.768 kWh. So its surcharge is 26.80."""
    return floor(count * (Decimal("121.03") + round(fuel * Decimal("7.768"), 2)) + floor(count * Decimal("26.80")))


def _lighting(amperes, kwh, fuel):
    tiers = min(kwh, 120), min(max(kwh - 120, 0), 180), max(kwh - 300, 0)
    energy = sum(part * Decimal(price) for part, price in zip(tiers, ("19.88", "26.48", "29.04"), strict=True))
    return floor({30: 858, 40: 1144}[amperes] + energy + kwh * fuel + floor(kwh * Decimal("3.45")))

"""A version's charges as rules, with one bill month's prices in them. Every bill of that month shares the result."""
# mypyc: compile

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final

from contracts_schema import FuelBasis, Notice, SpotBasis
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.catalog.plans import Plan, Version
from worker.exact import plain
from worker.market import Market
from worker.pricing.amounts import YEN, Rounder
from worker.pricing.calendar import Hours
from worker.pricing.charge import PlanCharge
from worker.pricing.lines.facts import LineHeading
from worker.pricing.lines.line import Rule
from worker.pricing.lines.quantities import MONTHLY
from worker.pricing.month import FuelTerm, VersionFacts
from worker.pricing.own_terms import OwnTerms
from worker.pricing.prices import FixedPrice
from worker.rating.cache import memoised
from worker.rating.encoding import as_json
from worker.rating.itemise import BillRules, OnceRule
from worker.rating.preparation.by_device import rules_by_device
from worker.rating.preparation.lookups import Lookups

_FLOOR: Final = Rounder("floor", YEN)
_HALF_UP: Final = Rounder("half_up", YEN)


class PricedVersion:
    """A version in one bill month: its rules, the prices that went into them, and whatever was missing.

    `tax_month` is the bill month whose tax rate applies. No price is looked up for the charges in `left_out`.
    """

    def __init__(
        self,
        catalog: Catalog,
        market: Market,
        plan: Plan,
        version: Version,
        bill_month: str,
        tax_month: str,
        reads_on_the_first: bool,
        left_out: tuple[PlanCharge, ...],
        own: OwnTerms | None,
    ) -> None:
        self.plan, self.version, self.areas = plan, version, frozenset([plan.area])
        self.block_kwh, self.is_unmetered = version.block_kwh, plan.is_unmetered
        self.calendar = _calendar(version, catalog.rules)
        self.lookups = lookups = Lookups(catalog, market)
        month = _MonthPrices(catalog, lookups, plan, version, bill_month, reads_on_the_first, own or OwnTerms())

        each_segment: list[Rule] = []
        once: list[OnceRule] = []
        charges = [charge for charge in version.charges if charge.applies_in(bill_month) and charge not in left_out]
        for charge in charges:
            if plan.is_unmetered and charge.per == "kwh":
                by_device, rounding = rules_by_device(charge, month, catalog)
                each_segment += [charge.guard(by_device)] if by_device else []
                once += [_once_rule(charge, rounding)] if rounding else []
                continue
            price = charge.kind
            rule = _fixed_rule(price, month.facts) if isinstance(price, FixedPrice) else price.resolve(month)
            if rule is not None:
                rule = charge.explained(rule, month.facts)
            if rule is not None and own is not None:
                rule = own.rule_of(charge, rule)
            if rule is not None and charge.once:
                once.append(_once_rule(charge, rule))
            elif rule is not None:
                each_segment.append(charge.guard(rule))
        self.half_hourly = [price for price in version.half_hourly if price.terms in charges]
        self.needs_half_hours = bool(plan.size.unit == "demand" or version.splits_by_time or version.half_hourly)
        self.demand_periods: int | None = plan.size.past_periods if plan.size.unit == "demand" else None
        self.limits_usage = plan.size.kwh_per_kw_up_to is not None
        self.tax_percent = catalog.tax_percent(tax_month)
        if self.tax_percent is None:
            month.lacks(Message("rating.no_tax_rate", bill_month=bill_month))
        self.rules = BillRules(
            each_segment,
            once,
            frozenset([charge.role for charge in version.charges if charge.first_block]),
            plain((self.tax_percent or Decimal(0)) / 100),
            catalog.rules.tax_rounding.rounder,
            _FLOOR if catalog.rules.total_rounding == "floor" else _HALF_UP,
        )
        self.rules.is_purchase = plan.purchase
        self.rules.gives_points = any(charge.points for charge in charges)
        for charge in charges:
            if charge.once and charge.hours_key:
                self.rules.surcharge_counter = charge.counter(month.facts)

        self.basis = _price_basis(month.fuels, month.spots)
        added_back = [fuel.relief_added_back for fuel in month.fuels if fuel.relief_added_back]
        self.relief_not_given = added_back[0] if added_back and not version.charge_with("relief") else None
        self.waits = tuple(dict.fromkeys(lookups.waits))
        self.stand_ins = tuple(dict.fromkeys(lookups.stand_ins))
        self.spot_uses = tuple(dict.fromkeys(lookups.spot_uses))
        self.warnings = _tax_warnings(plan, version, self.tax_percent)


class _MonthPrices:
    """The `BillMonth` that the charges see. It notes each fuel price and JEPX mean that they use."""

    def __init__(
        self,
        catalog: Catalog,
        lookups: Lookups,
        plan: Plan,
        version: Version,
        bill_month: str,
        reads_on_the_first: bool,
        own: OwnTerms,
    ) -> None:
        self.own = own
        self.facts = VersionFacts(
            plan.size.unit,
            "excluded" if version.tax_excluded else "included",
            version.block_kwh,
            version.bands,
            version.price_adjustments,
            _heading,
            version.tax_percent,
            plan.size.devices,
            plan.size.counts_as_kw,
        )
        self.bill_month, self.reads_on_the_first = bill_month, reads_on_the_first
        self.surcharge_rounding = _FLOOR if catalog.rules.surcharge_rounding == "floor" else None
        self.fuels: list[FuelBasis] = []
        self.spots: list[SpotBasis] = []
        self._catalog, self._lookups = catalog, lookups
        self._area: str = plan.area

    def surcharge(self) -> Decimal | None:
        if (rate := self._catalog.surcharge(self.bill_month)) is None:
            self._lookups.wait("surcharge", Message("rating.no_surcharge", bill_month=self.bill_month))
        return rate

    def relief(self) -> Decimal:
        return self._lookups.relief(self.bill_month, self._area)

    def fuel(self, terms: Sequence[FuelTerm], *, with_block: bool) -> FuelBasis | None:
        found = [self._lookups.fuel(term, self.bill_month, self._area, with_block=with_block) for term in terms]
        if len(prices := list(filter(None, found))) < len(found):
            return None
        self.fuels += prices
        return _sum_of(prices)

    def spot_mean(self, area: str | None, month: str, first_day: int, months: int, hours: Hours) -> Fraction | None:
        place, lookups = area or self._area, self._lookups
        if first_day == 1 and months == 1 and not hours.hours:
            found = lookups.monthly_mean(place, month)
        else:
            found = lookups.window_mean(place, month, first_day, months, hours)
        if found and found[1] not in self.spots:
            self.spots.append(found[1])
        return found[0] if found else None

    def lacks(self, message: Message) -> None:
        self._lookups.wait("tariff", message)


def _once_rule(charge: PlanCharge, rule: Rule) -> OnceRule:
    name, admits = (charge.when.discount, charge.when.admits) if charge.when else (None, None)
    is_whole_sum = charge.per in MONTHLY and not charge.prorate
    whole_sum = (name or charge.label) if is_whole_sum else None
    return OnceRule(charge.guard(rule), charge.is_discount, charge.role == "surcharge", admits, whole_sum)


def _rule_of(price: FixedPrice, facts: VersionFacts) -> Rule:
    return price.rule(facts)


_heading: Final = memoised(LineHeading, 16_384)
_fixed_rule: Final = memoised(_rule_of, 10_000)
_calendar: Final = memoised(Version.calendar, 2_000)


def _price_basis(fuels: list[FuelBasis], spots: list[SpotBasis]) -> tuple[Any, Any, Any, Any]:
    """Return the fields of a `SegmentBasis` from `fuel` on, already as JSON."""
    return (
        as_json(_sum_of(fuels)) if fuels else None,
        as_json(spots[0]) if spots else None,
        as_json(fuels) if len(fuels) > 1 else (),
        as_json(spots[1:]) if len(spots) > 1 else (),
    )


def _tax_warnings(plan: Plan, version: Version, percent: Decimal | None) -> tuple[Notice, ...]:
    if percent is None or percent == version.tax_percent or version.tax_excluded:
        return ()
    message = Message(
        "rating.tax_rate_differs", plan=plan.id, version=version.name, printed=version.tax_percent, percent=percent
    )
    return (Notice.of("tax_rate_differs", message),)


def _sum_of(terms: Sequence[FuelBasis]) -> FuelBasis:
    if len(terms) == 1:
        return terms[0]
    blocks = [term.first_block_yen for term in terms if term.first_block_yen is not None]
    return FuelBasis(
        " + ".join([term.formula for term in terms]),
        sum([term.unit_price for term in terms], Decimal(0)),
        sum(blocks, Decimal(0)) if blocks else None,
        relief_added_back=sum([term.relief_added_back or Decimal(0) for term in terms], Decimal(0)) or None,
    )

"""A JEPX term (市場連動, 電源調達調整費): on a month's mean, or on each half-hour's area price."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from contracts_schema import Area
from contracts_schema.checks import MICRO
from contracts_schema.lines import Role, WorkingStep
from contracts_schema.months import add_months
from contracts_schema.wording import Message
from worker.exact import half_up_to, plain, yen
from worker.pricing.amounts import YEN, in_yen
from worker.pricing.calendar import Hours, hour_faults
from worker.pricing.fields import CatalogTable, Percent, Yen, raise_all
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.lines.rules import rounded_line
from worker.pricing.month import BillMonth, VersionFacts
from worker.pricing.own_terms import with_step
from worker.pricing.prices import Price
from worker.pricing.rounding import Rounding
from worker.pricing.terms import ChargeTerms

_Share = Annotated[Decimal, Field(ge=0, le=100, decimal_places=10)]
_FINEST = 10**9
"""A half-hour's unit price that is not rounded is kept to this many parts of a yen."""


class ShareIn(CatalogTable):
    """Another share in these months: bill months for a mean, and months of use for half-hours."""

    months: Annotated[tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...], Field(min_length=1)]
    percent: _Share


class MeanWeight(CatalogTable):
    """The mean of these `hours` of each day, or of all, makes up `percent` of a weighted mean."""

    hours: tuple[str, ...] = ()
    percent: Annotated[_Share, Field(gt=0)]

    @field_validator("hours")
    @classmethod
    def _on_half_hours(cls, hours: tuple[str, ...]) -> tuple[str, ...]:
        raise_all(hour_faults(hours))
        return hours


_ALL_DAY = (MeanWeight(percent=Decimal(100)),)


class MarketTerm(CatalogTable):
    """(The price, at most `ceiling`; how far that is outside `below` to `above`) ÷ (1 − loss) × (1 + tax) × `percent`.

    With `tax_first`, the tax goes on before the comparison. A mean is of the month `lag_months` before the bill month;
    with a `first_day` of 21, from the 21st of the month before that to its 20th. With `mean_months`, it reaches so many
    months back. `round_mean` rounds each of the `weights`' means, and then the mean that is used.
    """

    by: Literal["month", "half_hour"]
    area: Area | None = None
    lag_months: Annotated[int, Field(ge=0, le=12, strict=True)] = 0
    earlier_when_read_on_the_first: bool = False
    first_day: Annotated[int, Field(ge=1, le=28, strict=True)] = 1
    mean_months: Annotated[int, Field(ge=1, le=12, strict=True)] = 1
    weights: tuple[MeanWeight, ...] = ()
    round_mean: Rounding | None = None
    ceiling: Yen | None = None
    below: Yen | None = None
    above: Yen | None = None
    loss_percent: Annotated[Percent, Field(lt=50)] = Decimal(0)
    tax_percent: Percent = Decimal(0)
    tax_first: bool = False
    percent: _Share = Decimal(100)
    percent_in: tuple[ShareIn, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[str]:
        if self.below is not None and self.above is not None and self.below > self.above:
            yield f"has below = {self.below} over above = {self.above}; swap them"
        if self.by == "half_hour" and (self.lag_months or self.first_day > 1 or self.earlier_when_read_on_the_first):
            yield 'has a lag or a first_day, which only a mean can have; remove it, or use by = "month"'
        if self.by == "half_hour" and (self.weights or self.round_mean or self.mean_months > 1):
            yield 'has weights, round_mean or mean_months, which are for a mean; remove it, or use by = "month"'
        if self.weights and (total := sum(weight.percent for weight in self.weights)) != 100:
            yield f"has weights that come to {total} percent; make them come to 100"
        if self.tax_first and not self.tax_percent:
            yield "has tax_first and no tax; give tax_percent, or remove it"
        months = [month for row in self.percent_in for month in row.months]
        for month in sorted({month for month in months if months.count(month) > 1}):
            yield f"has month {month} twice in percent_in; give each month one share"

    @property
    def needs_days(self) -> bool:
        """Whether it needs each half-hour's price, so that a month's published average will not do."""
        is_plain_mean = self.by == "month" and self.first_day == self.mean_months == 1
        return not is_plain_mean or any(weight.hours for weight in self.weights)

    def rounded_mean(self, mean: Fraction) -> Fraction:
        return Fraction(self.round_mean.of(mean.numerator * YEN, mean.denominator), YEN) if self.round_mean else mean

    def share(self, month: int) -> Decimal:
        return next((row.percent for row in self.percent_in if month in row.months), self.percent)

    def unit_price(self, price: Fraction, share: Decimal) -> Fraction:
        with_tax = 1 + Fraction(self.tax_percent) / 100
        price = (price if self.ceiling is None else min(price, Fraction(self.ceiling))) * (
            with_tax if self.tax_first else 1
        )
        if self.below is not None or self.above is not None:
            inside = price if self.below is None else max(price, Fraction(self.below))
            price -= inside if self.above is None else min(inside, Fraction(self.above))
        return price * (1 if self.tax_first else with_tax) * Fraction(share) / Fraction(100 - self.loss_percent)


class MarketPrice(Price):
    """A price for each kWh that follows JEPX."""

    key, shape, pers = "market", MarketTerm, ("kwh",)
    value: MarketTerm

    def __init__(self, value: MarketTerm, terms: ChargeTerms) -> None:
        super().__init__(value, terms)
        self.needs_segment = self.is_half_hourly = value.by == "half_hour"
        self.tick = terms.round_price.rounder.multiple if terms.round_price else YEN // _FINEST
        """Half-hours' unit prices are whole numbers of this."""

    @property
    def role(self) -> Role:
        return "market"

    def resolve(self, month: BillMonth) -> Rule | None:
        rule = self.value
        if self.is_half_hourly:
            return self._half_hourly(month.facts)
        lag = rule.lag_months + (rule.earlier_when_read_on_the_first and month.reads_on_the_first)
        last_month, mean, steps = add_months(month.bill_month, -lag), Fraction(0), []
        for weight in rule.weights or _ALL_DAY:
            own = month.spot_mean(rule.area, last_month, rule.first_day, rule.mean_months, Hours(hours=weight.hours))
            if own is None:
                return None
            own = rule.rounded_mean(own)
            mean += own * Fraction(weight.percent) / 100
            shown = str(yen(half_up_to(own, 6)))
            steps.append(WorkingStep("weighted_mean", price=shown, of=weight.hours, percent=plain(weight.percent)))
        share = rule.share(int(month.bill_month[5:]))
        price = self.terms.rounded_price(rule.unit_price(rule.rounded_mean(mean), share))
        # The line shows six decimals, since a mean seldom ends.
        add_line: Rule = self.terms.at(month.facts, price, shown=yen(half_up_to(price, 6))).add_line
        for step in reversed(steps) if rule.weights else ():
            add_line = with_step(add_line, step)
        return add_line

    def ticks(self, price: Fraction, share: Decimal) -> int:
        """Return the unit price of a half-hour with this JEPX price, in ticks."""
        return int(Fraction(self.terms.rounded_price(self.value.unit_price(price, share))) * YEN / self.tick)

    def _half_hourly(self, version: VersionFacts) -> Rule:
        terms, heading = self.terms, self.terms.heading(version, self.terms.label, "kWh", None)
        limits = terms.limits

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            measured, cost = use.market_costs[self]
            line = rounded_line(heading, str(plain(Decimal(measured) / MICRO)), cost, terms.rounder)
            line.working = (WorkingStep("half_hours", yen=in_yen(cost)), *line.working)
            if limits:
                limits.apply(line, segment, use, lines, line.amount < 0)
            if line.amount:
                lines.append(line)

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        return ((what.text, f"{percent}%") for what, percent in self._shares())

    def formula(self) -> Message:
        """Return how the unit price follows from JEPX's, in words."""
        terms = [Message("market.term", what=what, percent=percent) for what, percent in self._shares()]
        return Message("market.formula", terms=terms)

    def _shares(self) -> Iterator[tuple[Message, Decimal]]:
        rule = self.value
        area = Message("market.area", area=rule.area) if rule.area else None
        steps = [Message("market.each_half_hour" if self.is_half_hourly else "market.mean", area=area)]
        steps += [Message("market.lag", months=rule.lag_months)] * bool(rule.lag_months)
        steps += [Message("market.first_day", day=rule.first_day)] * (rule.first_day > 1)
        steps += [Message("market.mean_months", months=rule.mean_months)] * (rule.mean_months > 1)
        weights = [
            Message("market.weight", hours=weight.hours or [Message("market.all_day")], percent=weight.percent)
            for weight in rule.weights
        ]
        steps += [Message("market.weights", weights=weights)] * bool(weights)
        if rule.round_mean:
            steps.append(Message("market.mean_rounding", rounding=rule.round_mean.in_words))
        steps += [Message("market.ceiling", yen=rule.ceiling)] * (rule.ceiling is not None)
        tax = [Message("market.tax", percent=rule.tax_percent)] * bool(rule.tax_percent)
        band = [Message("market.below", below=rule.below or 0)] * ((rule.below, rule.above) != (None, None))
        if rule.above:
            band = [Message("market.band", below=rule.below or 0, above=rule.above)]
        steps += [*tax, *band] if rule.tax_first else [*band, *tax]
        steps += [Message("market.loss", percent=rule.loss_percent)] * bool(rule.loss_percent)
        if self.terms.round_price:
            steps.append(Message("market.rounding", rounding=self.terms.round_price.in_words))
        yield Message("market.steps", steps=steps), plain(rule.percent)
        for row in rule.percent_in:
            yield Message("market.months", months=row.months), plain(row.percent)

    def faults(self) -> Iterator[str]:
        terms = self.terms
        if self.is_half_hourly and (terms.hours_key or terms.first_block or terms.window):
            way_out = "remove within, in_bands, leave_out, window or first_block"
            yield f"prices every half-hour, so its kWh cannot be narrowed; {way_out}"
        if self.is_half_hourly and self.value.loss_percent and not terms.round_price:
            yield 'divides by a loss, so its unit price never ends; add round_price = { way = "down", to = 0.01 }'

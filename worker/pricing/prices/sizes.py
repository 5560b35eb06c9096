"""基本料金, or a discount, by the contract's size: a table of amperes, or brackets."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from worker.exact import plain
from worker.pricing.fields import Amount, CatalogTable, SignedYen
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.lines.quantities import Measure, Measured, unit_of
from worker.pricing.lines.rules import by_amperes
from worker.pricing.month import VersionFacts
from worker.pricing.prices import OF_ONE_LINE, FixedPrice


class Amperes(FixedPrice):
    """A price a contract, or a day, for each of the amperages that the plan offers."""

    key, shape, pers = "amperes", Annotated[dict[int, SignedYen], Field(min_length=1)], ("contract", "day")
    usual_per = "contract"

    @property
    def figures(self) -> Sequence[Decimal]:
        return list(self.value.values())

    def rule(self, version: VersionFacts) -> Rule:
        terms = self.terms
        prices = {size: terms.at(version, price, label=f"{terms.label} {size}A") for size, price in self.value.items()}
        return by_amperes(prices)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        return (
            (f"{size} A{', each day' * (self.terms.per == 'day')}", f"{price:,f}") for size, price in self.value.items()
        )


class Bracket(CatalogTable):
    """For a size up to and including `up_to`: `flat` yen, and `price` for each unit over the bracket before."""

    up_to: Amount | None = None
    flat: SignedYen = Decimal(0)
    price: SignedYen = Decimal(0)


class Brackets(FixedPrice):
    """Only the bracket that the size is in applies. Amperes count in tens. With `size_day`, prices are a day's."""

    key, shape = "brackets", Annotated[tuple[Bracket, ...], Field(min_length=1)]
    pers, ignores, needs_size = ("size", "size_day"), OF_ONE_LINE, True
    usual_per = "size"

    @property
    def figures(self) -> Sequence[Decimal]:
        return [figure for bracket in self.value for figure in (bracket.flat, bracket.price)]

    def rule(self, version: VersionFacts) -> Rule:
        terms, unit, brackets = self.terms, unit_of("size", version.size_unit), []
        is_daily = terms.per == "size_day"
        for over, bracket in self._with_starts():
            reach = over if bracket.price else bracket.up_to
            flat_label = f"{terms.label} {plain(reach)}{unit}まで" if reach else terms.label
            flat = terms.at(version, bracket.flat, label=flat_label, per="day" if is_daily else "contract")
            label = f"{terms.label} {plain(over)}{unit}超過分" if over else terms.label
            each = terms.at(version, bracket.price, label=label, measure=_over(over, is_daily=is_daily))
            brackets.append((bracket.up_to, flat, each))

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            for up_to, flat, each in brackets:
                if up_to is None or (segment.size and segment.size.kw <= up_to):
                    flat.add_line(segment, use, lines)
                    each.add_line(segment, use, lines)
                    return

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        unit, daily = unit_of("size", size_unit), ", each day" * (self.terms.per == "size_day")
        for over, bracket in self._with_starts():
            sizes = " ".join([f"over {over}"] * bool(over) + [f"up to {bracket.up_to}"] * bool(bracket.up_to))
            yield f"{sizes or 'any'} {unit}{daily}", f"{bracket.flat:,f}"
            if bracket.price:
                yield f"and each {unit} over {over}{daily}", f"{bracket.price:,f}"

    def faults(self) -> Iterator[str]:
        ends = [bracket.up_to for bracket in self.value]
        if None in ends[:-1] or ends[-1] is not None:
            yield "brackets must price every size; give up_to on each but the last"
        elif any(later <= earlier for earlier, later in pairwise([0, *ends[:-1]])):
            yield "brackets are out of order; list them smallest first"

    def _with_starts(self) -> Iterator[tuple[Decimal, Bracket]]:
        return zip([Decimal(0), *(bracket.up_to for bracket in self.value[:-1])], self.value, strict=True)


def _over(start: Decimal, *, is_daily: bool) -> Measure:
    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        units = plain((segment.size.kw - start) * (segment.days if is_daily else 1)) if segment.size else Decimal(0)
        return str(units), *units.as_integer_ratio()

    return measure

"""燃料費調整額: the sum of one or more terms, such as the fuel and the island (離島) adjustments."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from contracts_schema.lines import Role
from worker.pricing.calendar import one_or_more
from worker.pricing.fields import Name
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.lines.quantities import Measured
from worker.pricing.lines.rules import FlatBlock
from worker.pricing.month import BillMonth, FuelTerm
from worker.pricing.prices import OF_ONE_LINE, Price


def _terms(value: Any) -> Any:
    return [{"formula": term} if isinstance(term, str) else term for term in one_or_more(value)]


_Given = Name | FuelTerm | list[Name | FuelTerm]


class FuelAdjustment(Price):
    """With `first_block`, the kWh of a flat first tier bear one amount a contract, whatever the use."""

    key, pers, ignores = "fuel", ("kwh",), OF_ONE_LINE
    shape = Annotated[tuple[FuelTerm, ...], Field(min_length=1), BeforeValidator(_terms, json_schema_input_type=_Given)]

    @property
    def role(self) -> Role:
        return "fuel"

    @property
    def needs_segment(self) -> bool:  # type: ignore[override]
        return self.terms.first_block

    @property
    def can_halve(self) -> bool:
        return self.terms.first_block

    can_prorate = can_halve

    def resolve(self, month: BillMonth) -> Rule | None:
        terms, version = self.terms, month.facts
        price = month.fuel(self.value, with_block=terms.first_block)
        if price is None or price.first_block_yen is None:
            return terms.at(version, price.unit_price).add_line if price else None
        # A block price that was published net of relief had the whole block's relief taken off.
        block_yen = price.first_block_yen + (price.relief_added_back or 0) * version.block_kwh
        block = FlatBlock(
            terms.at(version, block_yen, per="contract"),
            version.block_kwh,
            lambda kwh: f"{terms.label} 最初の{kwh}kWhまで",
        )
        beyond = terms.at(version, price.unit_price, measure=_beyond_the_block)

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            block.at_width(segment.block_kwh).add_line(segment, use, lines)
            beyond.add_line(segment, use, lines)

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        terms = (term.formula + f" (cap {term.cap or 0:,})" * (term.cap is not None) for term in self.value)
        yield f"formula {' + '.join(terms)}", "by month"

    def faults(self) -> Iterator[str]:
        names = [term.formula for term in self.value]
        for name in sorted({name for name in names if names.count(name) > 1}):
            yield f"has the formula {name} twice; keep one"


def _beyond_the_block(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
    kwh = max(use.kwh - segment.block_kwh, 0)
    return kwh, kwh, 1

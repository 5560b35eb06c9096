"""燃料費調整額: the sum of one or more terms, such as the fuel and the island (離島) adjustments."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from worker.pricing.bill import Frame, Month, Quantity, Row, Step, Use
from worker.pricing.calendar import one_or_more
from worker.pricing.fields import Name, Table, Whole
from worker.pricing.prices import OF_ONE_LINE, Price


class FuelTerm(Table):
    """A `fuel_formula`, rounded on its own. `cap` is this plan's limit on the average fuel price."""

    formula: Name
    cap: Whole | None = None


def _terms(value: Any) -> Any:
    return [{"formula": term} if isinstance(term, str) else term for term in one_or_more(value)]


_Given = Name | FuelTerm | list[Name | FuelTerm]


class Fuel(Price):
    """With `first_block`, a flat first tier bears an amount a contract, whatever the use."""

    key, pers, ignores = "fuel", ("kwh",), OF_ONE_LINE
    shape = Annotated[tuple[FuelTerm, ...], Field(min_length=1), BeforeValidator(_terms, json_schema_input_type=_Given)]

    @property
    def needs_segment(self) -> bool:  # type: ignore[override]
        return self.terms.first_block

    @property
    def can_halve(self) -> bool:
        return self.terms.first_block

    can_prorate = can_halve

    def resolve(self, month: Month) -> Step | None:
        terms = self.terms
        price = month.fuel(self.value, with_block=terms.first_block)
        if price is None or price.first_block_yen is None:
            return terms.at(month, price.unit_price) if price else None
        # A block price that was published net of relief had the whole block's relief taken off.
        block_yen = price.first_block_yen + (price.relief_added_back or 0) * month.block_kwh
        beyond, blocks = terms.at(month, price.unit_price, measure=_beyond_the_block), dict[int, Step]()

        def step(frame: Frame, use: Use, rows: list[Row]) -> None:
            if (width := frame.block_kwh) not in blocks:
                blocks[width] = terms.at(month, block_yen, label=f"{terms.label} 最初の{width}kWhまで", per="contract")
            blocks[width](frame, use, rows)
            beyond(frame, use, rows)

        return step

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        terms = (term.formula + f" (cap {term.cap or 0:,})" * (term.cap is not None) for term in self.value)
        yield f"formula {' + '.join(terms)}", "by month"

    def faults(self) -> Iterator[str]:
        names = [term.formula for term in self.value]
        for name in sorted({name for name in names if names.count(name) > 1}):
            yield f"has the formula {name} twice; keep one"


def _beyond_the_block(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
    kwh = max(use.kwh - frame.block_kwh, 0)
    return kwh, kwh, 1

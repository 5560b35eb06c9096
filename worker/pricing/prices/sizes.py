"""基本料金 by the contract's size: a table of amperes, or brackets."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from worker.exact import plain
from worker.pricing.bill import Frame, Month, Quantity, Row, Step, Use
from worker.pricing.fields import Amount, Table, Yen
from worker.pricing.prices import OF_ONE_LINE, Price
from worker.pricing.quantities import Measure, unit_of


class Amperes(Price):
    key, shape, pers = "amperes", Annotated[dict[int, Yen], Field(min_length=1)], ("contract",)
    is_fixed = True

    def resolve(self, month: Month) -> Step:
        terms = self.terms
        steps = {size: terms.at(month, price, label=f"{terms.label} {size}A") for size, price in self.value.items()}
        return lambda frame, use, rows: steps[int(frame.size.amount) if frame.size else 0](frame, use, rows)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        return ((f"{size} A", f"{price:,f}") for size, price in self.value.items())


class Bracket(Table):
    """For a size up to and including `up_to`: `flat` yen, and `price` for each unit over the bracket before."""

    up_to: Amount | None = None
    flat: Yen = Decimal(0)
    price: Yen = Decimal(0)


class Brackets(Price):
    """Only the bracket that the size is in applies. Amperes count in tens."""

    key, shape = "brackets", Annotated[tuple[Bracket, ...], Field(min_length=1)]
    pers, ignores, needs_size = ("size",), OF_ONE_LINE, True
    is_fixed = True

    def resolve(self, month: Month) -> Step:
        terms, unit, brackets = self.terms, unit_of("size", month.size_unit), []
        for over, bracket in self._with_starts():
            reach = over if bracket.price else bracket.up_to
            flat_label = f"{terms.label} {plain(reach)}{unit}まで" if reach else terms.label
            flat = terms.at(month, bracket.flat, label=flat_label, per="contract")
            label = f"{terms.label} {plain(over)}{unit}超過分" if over else terms.label
            brackets.append((bracket.up_to, flat, terms.at(month, bracket.price, label=label, measure=_over(over))))

        def step(frame: Frame, use: Use, rows: list[Row]) -> None:
            for up_to, flat, each in brackets:
                if up_to is None or (frame.size and frame.size.kw <= up_to):
                    flat(frame, use, rows)
                    each(frame, use, rows)
                    return

        return step

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        unit = unit_of("size", size_unit)
        for over, bracket in self._with_starts():
            sizes = " ".join([f"over {over}"] * bool(over) + [f"up to {bracket.up_to}"] * bool(bracket.up_to))
            yield f"{sizes or 'any'} {unit}", f"{bracket.flat:,f}"
            if bracket.price:
                yield f"and each {unit} over {over}", f"{bracket.price:,f}"

    def faults(self) -> Iterator[str]:
        ends = [bracket.up_to for bracket in self.value]
        if None in ends[:-1] or ends[-1] is not None:
            yield "brackets must price every size; give up_to on each but the last"
        elif any(later <= earlier for earlier, later in pairwise([0, *ends[:-1]])):
            yield "brackets are out of order; list them smallest first"

    def _with_starts(self) -> Iterator[tuple[Decimal, Bracket]]:
        return zip([Decimal(0), *(bracket.up_to for bracket in self.value[:-1])], self.value, strict=True)


def _over(start: Decimal) -> Measure:
    def measure(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
        units = plain(frame.size.kw - start) if frame.size else Decimal(0)
        return str(units), *units.as_integer_ratio()

    return measure

"""Charges that act on earlier lines: the power factor, a minimum, and rounding a subtotal."""

from collections.abc import Iterator

from pydantic import field_validator

from contracts_schema.inputs import EquipmentKind
from worker.exact import plain
from worker.pricing.bill import Frame, Month, Row, Step, Use
from worker.pricing.calendar import Names
from worker.pricing.fields import Percent, Table, Yen
from worker.pricing.prices import OF_ONE_LINE, Price
from worker.pricing.quantities import sum_of
from worker.pricing.rounding import Rounding


class PowerFactorRule(Table):
    """`percent` off above `base`, and on below it. `equipment` gives each kind's power factor."""

    base: Percent
    percent: Percent
    equipment: dict[EquipmentKind, Percent]

    @field_validator("equipment")
    @classmethod
    def _every_kind(cls, kinds: dict[EquipmentKind, Percent]) -> dict[EquipmentKind, Percent]:
        if len(kinds) < 3:
            raise ValueError(f"has only {', '.join(kinds) or 'nothing'}; give capacitor, no_capacitor and heater")
        return kinds


class PowerFactor(Price):
    """力率割引及び割増し. A month with no use counts as at the base."""

    key, shape, pers, ignores = (
        "power_factor",
        PowerFactorRule,
        ("lines",),
        frozenset({"round_price", "half_when_unused"}),
    )
    needs_segment = True
    is_fixed = True

    def resolve(self, month: Month) -> Step:
        terms, share = self.terms, self.value.percent / 100
        off = terms.at(month, -share, label=f"{terms.label}割引", shown=plain(-share))
        on = terms.at(month, share, label=f"{terms.label}割増", shown=plain(share))

        def step(frame: Frame, use: Use, rows: list[Row]) -> None:
            if frame.power_factor_side and not use.is_unused:
                (off if frame.power_factor_side > 0 else on)(frame, use, rows)

        return step

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield f"above or below {self.value.base}%", f"∓{self.value.percent}%"


class MinimumRule(Table):
    price: Yen
    replaces: Names = ("load_factor", "fuel", "relief", "procurement")


class Minimum(Price):
    """最低月額料金. Where the lines in `of` come to less, it takes their place, and that of those in `replaces`."""

    key, shape, pers, ignores = "minimum", MinimumRule, ("contract",), OF_ONE_LINE | {"but"}
    reads_lines = needs_segment = True

    @property
    def replaces(self) -> tuple[str, ...]:
        return (*self.terms.of, *self.value.replaces)

    is_fixed = True

    def resolve(self, month: Month) -> Step:
        terms, line = self.terms, self.terms.at(month, self.value.price)
        of, replaced = frozenset(terms.of), frozenset(self.replaces)

        def step(frame: Frame, use: Use, rows: list[Row]) -> None:
            own: list[Row] = []
            line(frame, use, own)
            if own and sum_of(rows, of) < own[0].amount:
                rows[:] = [row for row in rows if row.head.names.isdisjoint(replaced)] + own

        return step

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield f"a contract, where {', '.join(self.terms.of)} come to less", f"{self.value.price:,f}"


class Subtotal(Price):
    """A line of what it takes to round the sum of the lines in `of`."""

    key, shape, pers, ignores = "subtotal", Rounding, ("lines",), OF_ONE_LINE | {"round", "half_when_unused"}
    is_fixed = True

    def resolve(self, month: Month) -> Step:
        terms, head = self.terms, self.terms.head(month, self.terms.label, None, None)
        of, but = frozenset(terms.of), frozenset(terms.but)

        def step(frame: Frame, use: Use, rows: list[Row]) -> None:
            exact = sum_of(rows, of, but)
            if amount := self.value.of(exact) - exact:
                rows.append(Row(head, None, (), amount))

        return step

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield f"the sum {self.terms.each(size_unit)}", str(self.value)

"""Who may have a plan (適用条件), and how it sizes a contract."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from worker.pricing.fields import Amount, CatalogTable, Cited, Percent, Whole


class Step(CatalogTable):
    """A row of a factor table: the `next` so many count at `percent`. The last row takes the rest."""

    next: Amount | None = None
    percent: Percent


class Size(Cited):
    """How the plan sizes a contract. `none` needs no size; `demand` measures it from half-hours."""

    unit: Literal["A", "kVA", "kW", "none", "demand"]
    amperes: tuple[Whole, ...] = ()
    at_least: Amount | None = None
    under: Amount | None = None
    in_principle_under: Amount | None = None
    rank_factors: tuple[Step, ...] = ()
    sum_factors: tuple[Step, ...] = ()
    kwh_per_kw_up_to: Amount | None = None
    past_periods: Annotated[Whole, Field(le=11)] = 11

    def unused_keys(self) -> list[str]:
        """Return the keys that are given although the size's unit has no use for them."""
        unused = {"past_periods"} if self.unit != "demand" else set()
        unused |= {"at_least", "rank_factors", "sum_factors"} if self.unit in ("A", "demand") else set()
        return sorted(unused & self.model_fields_set)

    @field_validator("rank_factors", "sum_factors")
    @classmethod
    def _ends_with_the_rest(cls, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        if steps and [step.next is None for step in steps] != [False] * (len(steps) - 1) + [True]:
            raise ValueError("must price every input; give next on each row but the last")
        return steps

    @model_validator(mode="after")
    def _amperes_go_with_their_unit(self) -> Self:
        if bool(self.amperes) != (self.unit == "A"):
            raise ValueError(f'has unit = "{self.unit}"; list amperes with unit = "A", and only there')
        return self

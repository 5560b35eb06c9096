"""Who may have a plan (適用条件), and how it sizes a contract."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from worker.pricing.charge import PlanCharge
from worker.pricing.fields import Amount, CatalogTable, Cited, Percent, Whole
from worker.pricing.month import Device
from worker.pricing.prices.devices import DevicePrices


class Step(CatalogTable):
    """A row of a factor table: the `next` so many count at `percent`. The last row takes the rest."""

    next: Amount | None = None
    percent: Percent


class Size(Cited):
    """How the plan sizes a contract. `none` needs no size; `demand` measures it from half-hours.

    With `devices` there is no meter (定額制), and a contract gives a count of each lamp or device.
    """

    unit: Literal["A", "kVA", "kW", "none", "demand", "devices"]
    amperes: tuple[Whole, ...] = ()
    devices: tuple[Device, ...] = ()
    at_least: Amount | None = None
    under: Amount | None = None
    in_principle_under: Amount | None = None
    rank_factors: tuple[Step, ...] = ()
    sum_factors: tuple[Step, ...] = ()
    kwh_per_kw_up_to: Amount | None = None
    past_periods: Annotated[Whole, Field(le=11)] = 11
    counts_as_kw: Annotated[Amount, Field(gt=0)] | None = None
    """The kW that every contract counts as in a price for each kW, on a plan with no size."""

    def unused_keys(self) -> list[str]:
        """Return the keys that are given although the size's unit has no use for them."""
        unused = {"past_periods"} if self.unit != "demand" else set()
        unused |= {"at_least", "rank_factors", "sum_factors"} if self.unit in ("A", "demand") else set()
        unused |= {"counts_as_kw"} if self.unit != "none" else set()
        if self.unit == "devices":
            unused = self.model_fields_set - {"article", "note", "unit", "amperes", "devices"}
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
        if bool(self.devices) != (self.unit == "devices"):
            raise ValueError(f'has unit = "{self.unit}"; list devices with unit = "devices", and only there')
        if len({device.id for device in self.devices}) < len(self.devices):
            raise ValueError("has two devices with one id; give each its own")
        return self


def faults_by_device(charge: PlanCharge, size: Size) -> Iterator[str]:
    """Yield what is wrong with a charge because its plan has, or does not have, devices in place of a meter."""
    kind, when, listed = charge.kind, charge.when, sorted(device.id for device in size.devices)
    if isinstance(kind, DevicePrices) and not listed:
        yield 'prices devices, and size lists none; give size unit = "devices" and its devices'
    elif isinstance(kind, DevicePrices) and (unknown := sorted(kind.value.keys() - listed)):
        yield f"prices {', '.join(unknown)}, which size does not list; use {', '.join(listed)}"
    if not listed:
        return
    if charge.per == "kwh" and kind.key in ("fuel", "statutory"):
        terms = (
            "within",
            "leave_out",
            "first_block",
            "round",
            "round_price",
            "cap",
            "floor",
            "within_total",
            "window",
            "round_quantity",
        )
        for key in [key for key in terms if getattr(charge, key)]:
            yield f"has {key}, and goes by the device on this plan; remove it"
    elif charge.per in ("kwh", "size", "kw") or kind.needs_size:
        yield f'has per = "{charge.per}", and the plan has no meter or size; price devices, or give per = "contract"'
    if charge.half_when_unused:
        yield "is halved where there is no use, which no meter measures here; set half_when_unused = false"
    if when and (when.kwh_over, when.kwh_per_kw_up_to) != (None, None):
        yield "has a condition on kWh, which no meter measures here; remove it"

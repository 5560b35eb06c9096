"""A charge (料金項目): its terms, and exactly one of the kinds of price."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pydantic import create_model, model_validator

from contracts_schema.lines import Role
from worker.pricing.calendar import Split
from worker.pricing.fields import raise_all
from worker.pricing.prices import Price, all_kinds
from worker.pricing.terms import ChargeTerms

USUAL: dict[str, dict[str, Any]] = {
    "basic": {"label": "基本料金", "per": "size", "half_when_unused": True},
    "power_factor": {"label": "力率", "of": ["basic"]},
    "energy": {"label": "電力量料金", "per": "kwh"},
    "load_factor": {"label": "負荷率割引", "per": "kw"},
    "fuel": {"label": "燃料費調整額", "tax": "included"},
    "relief": {"label": "政府の支援による値引き", "statutory": "relief", "tax": "included"},
    "procurement": {"label": "電源調達調整費"},
    "minimum": {
        "label": "最低月額料金",
        "of": ["basic", "power_factor", "energy_flat", "energy"],
    },
    "discount": {"per": "contract", "once": True, "within_total": True},
    "surcharge": {"label": "再エネ発電促進賦課金", "statutory": "surcharge", "once": True, "tax": "included"},
    "cancellation_fee": {"label": "契約解除料 (不課税)", "per": "contract", "once": True, "tax": "none"},
}
"""The defaults of a charge with one of these codes. They only save typing: a charge may say otherwise."""


def _usual_tax(given: dict[str, Any]) -> dict[str, Any]:
    """Return the tax that follows from what a charge is, whatever its code.

    The state's rates and fuel unit prices include tax, and a fee for cancelling is no price of a supply, so bears none.
    """
    if isinstance(when := given.get("when"), dict) and when.get("cancelled"):
        return {"tax": "none"}
    return {"tax": "included"} if given.keys() & {"statutory", "fuel"} else {}


class _PlanCharge(ChargeTerms):
    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @model_validator(mode="before")
    @classmethod
    def _with_the_usual(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        usual, kinds = dict(USUAL.get(str(given.get("code")), {})), all_kinds()
        if given.keys() & kinds.keys():
            usual.pop("statutory", None)
        if given.get("within") or given.get("in_bands"):
            usual |= {"per": "kwh", "once": False}
        for kind in (kind for key, kind in kinds.items() if key in given or key in usual):
            usual = {key: value for key, value in usual.items() if key not in kind.ignores}
            if len(kind.pers) == 1:
                usual["per"] = kind.pers[0]
        if given.get("per", usual.get("per")) == "kwh":
            usual.pop("half_when_unused", None)
        filled = usual | _usual_tax(given) | given
        return {"prorate": False} | filled if filled.get("once") else filled

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in all_kinds() if getattr(self, key) is not None]
        if len(given) != 1:
            raise ValueError(f"has {' and '.join(given) or 'no price'}; give exactly one of {', '.join(all_kinds())}")
        raise_all(self._faults())
        return self

    @cached_property
    def kind(self) -> Price:
        return next(kind(value, self) for key, kind in all_kinds().items() if (value := getattr(self, key)) is not None)

    @property
    def splits(self) -> Sequence[Split]:
        return [split for split in (self.kind.split, self.own_split) if split]

    @cached_property
    def role(self) -> Role:
        return "cancellation_fee" if self.when and self.when.cancelled else self.kind.role

    @property
    def is_discount(self) -> bool:
        """Whether it is a plan's own credit or option, which must not reach another plan's lines."""
        return self.role == "discount" or bool(self.when and self.when.discount and self.role != "cancellation_fee")

    def _faults(self) -> Iterator[str]:
        kind, narrows = self.kind, [key for key in ("within", "in_bands", "first_block") if getattr(self, key)]
        if self.per not in kind.pers:
            yield f'has per = "{self.per}", which {kind.key} cannot price; use {" or ".join(kind.pers)}'
        if bool(self.of) != (self.per == "lines" or kind.reads_lines) or (self.but and not self.of):
            yield 'needs of, a list of earlier charges, with per = "lines" and only there'
        if narrows and (self.per != "kwh" or len(narrows) > 1):
            yield f'has {" and ".join(narrows)}; give one of them, with per = "kwh"'
        if self.per == "discount_kva" and not (self.when and self.when.discount):
            yield 'has per = "discount_kva" and no discount; add when = { discount = "…" }'
        if self.once and (self.splits or self.in_bands or kind.needs_segment):
            yield "is priced within each segment, so it cannot come once a bill; set once = false"
        if self.when and self.when.cancelled and not self.once:
            yield "is due on cancellation, which happens once a bill; set once = true"
        if self.cap is not None and self.floor is not None and self.floor > self.cap:
            yield f"has floor = {self.floor} over cap = {self.cap}; swap them"
        if self.code == "rounding":
            yield 'has code = "rounding", which is that of the total\'s own line; choose another'
        yield from self._ignored()
        yield from kind.faults()

    def _ignored(self) -> Iterator[str]:
        kind, when = self.kind, self.when
        for key in sorted(kind.ignores):
            if (value := getattr(self, key)) is not None and value is not False and value != ():
                yield f"has {key}, which does not go with {kind.key}; remove it"
        if self.half_when_unused and not kind.can_halve:
            yield "has half_when_unused, and nothing that is due with no use; remove it"
        by_use = when and (when.kwh_over, when.kwh_per_kw_up_to) != (None, None)
        is_monthly = kind.can_prorate or by_use or (self.cap, self.floor) != (None, None)
        if self.prorate and "prorate" in self.model_fields_set and not is_monthly:
            yield "has prorate, and no figure that is for a month; remove it"
        if self.within_total and isinstance(kind.value, Decimal) and kind.value > 0:
            yield f"is a discount with {kind.key} = {kind.value}, which would add to the bill; write -{kind.value}"
        for key, table in (("within", self.within), ("when", when)):
            if table is not None and not table.model_dump(exclude_defaults=True):
                yield f"has an empty {key}; give it a condition, or remove it"


if TYPE_CHECKING:
    PlanCharge = _PlanCharge
else:
    PlanCharge = create_model(
        "Charge",  # The catalog's JSON Schema publishes this name.
        __base__=_PlanCharge,
        __doc__="One item of a plan: a quantity at exactly one kind of price.",
        **{key: (kind.shape | None, None) for key, kind in all_kinds().items()},
    )

"""A charge (料金項目): its terms, and exactly one of the kinds of price."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pydantic import create_model, model_validator

from contracts_schema.lines import Role
from worker.pricing.calendar import Split, one_or_more, season_label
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
    "points": {"label": "ポイント", "per": "contract", "points": True},
}
"""The defaults of a charge with one of these codes. They only save typing: a charge may say otherwise."""


IF_INCLUDED = "If the other prices include the surcharge, give it in_prices = true"
_OF_POINTS: dict[str, Any] = {"once": True, "tax": "none", "round": {"way": "down"}}


def _usual_tax(given: dict[str, Any]) -> dict[str, Any]:
    """Return the tax that follows from what a charge is, whatever its code.

    The state's rates and fuel unit prices include tax, and a fee for cancelling is no price of a supply, so bears none.
    """
    if isinstance(when := given.get("when"), dict) and when.get("cancelled"):
        return {"tax": "none"}
    return {"tax": "included"} if given.keys() & {"statutory", "fuel"} else {}


def _place(given: dict[str, Any]) -> list[str]:
    """Return the seasons, hours or bands that a charge is confined to, as a label names them."""
    within = given["within"] if isinstance(given.get("within"), dict) else {}
    seasons = [season_label(str(name)) for name in one_or_more(within.get("season", []))]
    return [*seasons, *map(str, [*one_or_more(within.get("hours", [])), *one_or_more(given.get("in_bands", []))])]


class _PlanCharge(ChargeTerms):
    __eq__ = object.__eq__

    def __hash__(self) -> int:
        """Hash by identity. Pydantic would replace `object.__hash__` in a subclass with a hash of the fields."""
        return id(self)

    @model_validator(mode="before")
    @classmethod
    def _with_the_usual(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        usual, kinds = dict(USUAL.get(str(given.get("code")), {})), all_kinds()
        if usual.get("points") and not given.get("points", "label" not in given):
            usual = {}  # Releases 1.0 and 1.1 bill any labelled code in yen, and a catalog keeps its meaning.
        if given.keys() & kinds.keys():
            usual.pop("statutory", None)
        if given.get("points", usual.get("points")):
            usual |= _OF_POINTS
        if given.get("window") and given.get("per", usual.get("per")) == "contract":
            usual["per"] = "kwh"
        if given.get("within") or given.get("in_bands"):
            usual |= {"per": "kwh", "once": False}  # Release 1.1 bills even such a surcharge in each segment.
        elif given.get("leave_out"):
            usual |= {"per": "kwh", "once": given.get("statutory", usual.get("statutory")) == "surcharge"}
        for kind in (kind for key, kind in kinds.items() if key in given or key in usual):
            usual = {key: value for key, value in usual.items() if key not in kind.ignores}
            if kind.usual_per or len(kind.pers) == 1:
                usual["per"] = kind.usual_per or kind.pers[0]
        if given.get("per", usual.get("per")) == "kwh":
            usual.pop("half_when_unused", None)
        if "open_price" in given and "label" in usual:
            usual["label"] = " ".join([usual["label"], *_place(given)])
        filled = usual | _usual_tax(given) | given
        if given.get("code") == "surcharge" and "per" not in filled and "price" in given:
            raise ValueError(f"has a price, which the state sets; remove it. {IF_INCLUDED}")
        if filled.get("once") and "prorate" not in filled:
            filled["prorate"] = False
            if isinstance(window := filled.get("window"), dict):
                filled["window"] = {"prorate": True} | window
        return filled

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
        return [split for split in dict.fromkeys([self.kind.split, self.own_split, self.window_season]) if split]

    @property
    def flat_code(self) -> str | None:
        """The code of the line of its flat first block, if it has one."""
        return f"{self.code}_flat" if self.per == "kwh" and self.kind.key != "fuel" and self.kind.can_halve else None

    @cached_property
    def role(self) -> Role:
        if self.points:
            return "points"
        return "cancellation_fee" if self.when and self.when.cancelled else self.kind.role

    @property
    def is_discount(self) -> bool:
        """Whether it is a plan's own credit, points or option, which must not reach another plan's lines."""
        if self.points:
            return True
        return self.role == "discount" or bool(self.when and self.when.discount and self.role != "cancellation_fee")

    @property
    def kept_to_segments_by(self) -> str | None:
        """The key that makes it impossible for the charge to come once a bill, if it has one."""
        if self.kind.split or self.kind.needs_segment:
            return "first_block" if self.first_block else self.kind.key
        return None if self.role == "surcharge" and not self.when else self.hours_key

    def _faults(self) -> Iterator[str]:
        kind = self.kind
        narrows = [key for key in ("within", "in_bands", "leave_out", "first_block") if getattr(self, key)]
        if self.per not in kind.pers:
            yield f'has per = "{self.per}", which {kind.key} cannot price; use {" or ".join(kind.pers)}'
        if bool(self.of) != (self.per == "lines" or kind.reads_lines) or (self.but and not self.of):
            yield 'needs of, a list of earlier charges, with per = "lines" and only there'
        if narrows and (self.per != "kwh" or len(narrows) > 1):
            yield f'has {" and ".join(narrows)}; give one of them, with per = "kwh"'
        for key in ("per", "limits_per"):
            if getattr(self, key) == "discount_kva" and not (self.when and self.when.discount):
                yield f'has {key} = "discount_kva" and no discount; add when = {{ discount = "…" }}'
        if self.limits_per and (self.cap, self.floor) == (None, None):
            yield "has limits_per, and no cap or floor; give one, or remove it"
        if self.loss_percent and not (self.per == "kwh" and kind.key in ("price", "by_month", "open_price")):
            yield "has loss_percent, which is for one price a kWh; remove it, or put it inside a market term"
        if self.in_prices and self.role != "surcharge":
            yield "has in_prices, which is for the renewable surcharge; remove it"
        elif self.in_prices and (self.limits or self.round or self.round_price):
            yield "has in_prices, so a limit or a rounding would change no total; remove it"
        if self.once and (cause := self.kept_to_segments_by):
            yield (
                f"has {cause}, and is priced within each segment, so it cannot come once a bill; "
                "set once = false, and list it above the charges that come once"
            )
        if self.when and self.when.cancelled and not self.once:
            yield "is due on cancellation, which happens once a bill; set once = true"
        if self.when and self.when.on and not (self.when.discount and self.once):
            yield "has when.on, which is for an option that comes once a bill; give when.discount and once = true"
        if self.when and self.when.on == "each_day" and not (self.per == "day" or (kind.can_prorate and self.prorate)):
            yield 'has on = "each_day"; give a monthly price with prorate = true, or per = "day"'
        if self.cap is not None and self.floor is not None and self.floor > self.cap:
            yield f"has floor = {self.floor} over cap = {self.cap}; swap them"
        if self.code == "rounding":
            yield 'has code = "rounding", which is that of the total\'s own line; choose another'
        yield from self._counting_faults()
        if self.points:
            yield from self._points_faults()
        yield from self._ignored()
        yield from kind.faults()

    def _counting_faults(self) -> Iterator[str]:
        is_yen = self.per == "lines" and self.kind.key != "subtotal"
        for key in ("before_tax", "round_quantity"):
            if getattr(self, key) and not is_yen:
                yield f"has {key}, which is for a percent or brackets of earlier lines; remove it"
        if self.window and not (is_yen or self.per == "kwh"):
            yield 'has a window, which is on kWh or on a percent of earlier lines; give per = "kwh", or remove it'
        if self.window and self.window.goes_by_use and is_yen:
            yield "has a window on yen with a percent of the use as a bound; give over or up_to in yen"
        if self.window and self.window.per_kw and is_yen:
            yield "has a window on yen with per_kw, which is for kWh; remove per_kw"
        if self.window_season and self.once and not self.kept_to_segments_by:
            yield "has a window within a season, which goes by each segment's days; set once = false"
        if self.window and self.first_block:
            yield "has window and first_block; give one of them"

    def _points_faults(self) -> Iterator[str]:
        if self.kind.is_credit:
            yield 'gives points as a credit; use code = "points", and write them positive'
        elif self.kind.role not in ("basic", "energy", "other") or (self.when and self.when.cancelled):
            yield "gives points and is a charge of money too; write the points as a charge of their own"
        if not self.once or self.tax != "none":
            way_out = "remove once, tax, within, in_bands and leave_out"
            yield f"gives points, which come once a bill and bear no tax; {way_out}"
        limits = [limit for limit in (self.cap, self.floor) if limit is not None]
        if not self.round or any(figure % 1 for figure in (self.round.to, *(() if self.limits_per else limits))):
            yield "gives points, which are whole; give whole numbers for round, cap and floor"
        if limits and self.prorate:
            yield "would pro-rate a cap or floor to part of a point; remove prorate"

    def _ignored(self) -> Iterator[str]:
        kind, when = self.kind, self.when
        for key in sorted(kind.ignores):
            if (value := getattr(self, key)) is not None and value is not False and value != ():
                yield f"has {key}, which does not go with {kind.key}; remove it"
        if self.half_when_unused and not kind.can_halve:
            yield "has half_when_unused, and nothing that is due with no use; remove it"
        by_use = when and (when.kwh_over, when.kwh_up_to, when.kwh_per_kw_up_to) != (None, None, None)
        is_monthly = kind.can_prorate or by_use or (self.cap, self.floor) != (None, None)
        is_monthly = is_monthly or bool(self.window and self.window.is_monthly)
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

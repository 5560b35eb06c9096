"""A line of a bill as it is published: what it is for, how it is taxed, and how its amount was worked out.

Releases 1.0 and 1.1 published lines with no role, tax treatment or working. `role_of` and `tax_of` answer for those
lines too, and this module is the only one that knows them by their code.
"""

from decimal import Decimal
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

Role = Literal[
    "basic",
    "power_factor",
    "energy",
    "minimum",
    "fuel",
    "market",
    "relief",
    "discount",
    "surcharge",
    "surcharge_reduction",
    "cancellation_fee",
    "subtotal_rounding",
    "purchase",
    "other",
    "tax",
    "adjustment",
    "waiver",
    "rounding",
    "points",
]
"""What a line is for. A later release may add roles, so the published field takes any text."""
TaxTreatment = Literal["included", "excluded", "none"]
"""Whether an amount includes consumption tax (税込), has it added on the tax line (税抜), or bears none (不課税)."""


class WorkingStep(Struct, frozen=True, cache_hash=True, omit_defaults=True, gc=False):
    """One step on the way from a line's `quantity` × `unit_price` to its `amount`. `op` says what the step does.

    `halve`: multiply by 1/2, because no electricity was used.
    `prorate`: multiply by `share`, which is days over the days of a full month.
    `exact_price`: start from `quantity` × `price` instead, a fraction of which `unit_price` shows six decimals.
    `own_price`: the unit price is the one that the contract's `prices` give under `name`. The amount stays.
    `supply_age`, `plan_age`, `option_age`: the line is due as this is bill, month, year or anniversary (`name`)
    number `count`. The amount stays.
    `option_days`: the contract had the option `name` on `count` of the days. The amount stays.
    `half_hours`: start from `yen`, the sum of each half-hour's kWh at its own price.
    `round`: round in this `way` to a multiple of `to` yen.
    `at_least`, `at_most`: a floor or a cap makes the amount `yen`, times any `share` and then cut at the sen.
    Where the limit is a `price` for each of a `quantity`, `yen` is their rounded product.
    `within_total`: a credit is no larger than the lines above it that are taxed as it is, which makes it `yen`.
    `minimum`: the amount stays, and takes the place of lines that came to only `yen`.
    `round_sum`: round `yen`, the sum of the lines named in `of` and not in `but`, and take that sum away again.
    `round_total`: do the same with the sum of all other lines except adjustments and waivers.

    These steps leave the amount as it is, and say where the line's quantity or unit price came from.
    `before_tax`: the yen counted are `quantity`, less the `yen` of tax at `percent` that they include.
    `share_of_use`: `percent` of the `quantity` kWh used, rounded in this `way`, is `up_to`, a bound of the next step.
    `window`: of `quantity`, only the part `over` one bound and `up_to` any other counts. A `share` has pro-rated them.
    `leave_out`: of the `quantity` kWh used, the `count` in the hours or bands `name` do not count, or only `up_to` so
    many of them are left out. A `share` has pro-rated that limit. A line for several segments has each one's steps.
    `deemed`: `count` kWh are added to those that count. They are a month's `quantity`, times any `share`.
    With a `percent`, they are that much of the `quantity` kWh of the other hours, rounded in this `way`.
    `round_quantity`: the yen counted are `quantity`, rounded in this `way` to a multiple of `to`.
    `bracket`: `quantity` yen are `at_least` or `over` one bound, and `under` or `up_to` another, times any `share`.
    `loss`: the unit price is the plan's, divided by 1 less `percent` of loss.
    `in_prices`: the line takes off the surcharge above it, which the other prices include.
    `size_days`: the line's quantity is the contract's size times `quantity` days.
    `per_point`: the power factor is `quantity` points from the base, each of which is worth `percent`.
    `weighted_mean`: the JEPX mean `price`, of the hours in `of` or else of all, makes up `percent` of the mean used.
    """

    op: str
    way: str | None = None
    to: Decimal | None = None
    yen: Decimal | None = None
    share: str | None = None
    price: str | None = None
    of: tuple[str, ...] = ()
    but: tuple[str, ...] = ()
    name: str | None = None
    quantity: Decimal | None = None
    percent: Decimal | None = None
    at_least: Decimal | None = None
    over: Decimal | None = None
    under: Decimal | None = None
    up_to: Decimal | None = None
    count: int | None = None


class Line(Struct, frozen=True, omit_defaults=True, gc=False):
    """One line of a bill. Its `amount` is `quantity` × `unit_price`, taken through each of `steps` in order.

    A rounding or a limit that changed nothing is not among the steps. `factors` repeats the steps that multiply.
    `segment` counts from 1 into `basis.segments`, on a bill that has several.

    `role` says what the line is for. `tax` is `excluded` or `none`, and is left out where the amount includes tax.
    `taxable` is false on a line that bears no tax, except for the cancellation fee.

    A line with no `role` is from release 1.0 or 1.1, which published neither `tax` nor `steps`.
    """

    code: str
    label: str
    amount: Decimal
    quantity: Decimal | None = None
    unit: str | None = None
    unit_price: Decimal | None = None
    factors: tuple[str, ...] = ()
    article: str | None = None
    segment: int | None = None
    taxable: bool | None = None
    role: str | None = None
    tax: str | None = None
    steps: tuple[WorkingStep, ...] = ()


_ROLES_OF_CATALOG_CODES: dict[str, Role] = {
    "basic": "basic",
    "power_factor": "power_factor",
    "energy": "energy",
    "energy_flat": "energy",
    "minimum": "minimum",
    "fuel": "fuel",
    "procurement": "market",
    "relief": "relief",
    "load_factor": "discount",
    "discount": "discount",
    "surcharge": "surcharge",
    "surcharge_reduction": "surcharge_reduction",
    "cancellation_fee": "cancellation_fee",
}
_ROLES_OF_OWN_CODES: dict[str, Role] = {
    "tax": "tax",
    "adjustment": "adjustment",
    "waiver": "waiver",
    "rounding": "rounding",
}
"""Ryokin adds these lines itself. They cite no article, which tells them from a catalog's charge of the same code."""


def has_working(line: Line) -> bool:
    """Return whether `steps` is the line's whole working, which is not so for a line from release 1.0 or 1.1."""
    return line.role is not None


def role_of(line: Line) -> str:
    """Return the `Role` of any published line. An older line whose code is a catalog's own invention is `other`."""
    if line.role is not None:
        return line.role
    return (_ROLES_OF_CATALOG_CODES if line.article else _ROLES_OF_OWN_CODES).get(line.code, "other")


def tax_of(line: Line) -> str:
    """Return the `TaxTreatment` of any published line.

    An older line does not say that its price was before tax, so it counts as `included`. Nor does an older
    cancellation fee say how it was taxed, so it counts as `none`, which is how a catalog has it by default.
    """
    if has_working(line):
        return line.tax or "included"
    return "none" if line.taxable is False or line.code == "cancellation_fee" else "included"


def released_taxable(code: str, tax: TaxTreatment) -> bool | None:
    """Return a line's `taxable` field, which a line with the code `cancellation_fee` has never had.

    The stored digests cover this field, so changing the answer would make a replay revise those bills.
    """
    return False if tax == "none" and code != "cancellation_fee" else None


def without_working(line: Line) -> Line:
    """Return the line with only the fields that release 1.1 published, which are those that a bill's digest covers."""
    return replace(line, role=None, tax=None, steps=())

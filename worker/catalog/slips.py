"""Finds what a catalog may say, and probably does not mean.

None of these is a fault, since earlier releases accept such a catalog and its bills must stay as they are.
"""

from collections.abc import Iterator, Sequence

from contracts_schema.wording import Message, shown
from worker.catalog.catalog import Catalog
from worker.pricing.charge import PlanCharge


def likely_slips(catalog: Catalog) -> Iterator[Message]:
    for plan in catalog.plans.values():
        for version in plan.versions:
            for at, charge in enumerate(version.charges):
                for slip in _slips(charge, version.charges[:at]):
                    yield Message("slip.at", plan=plan.id, version=version.name, label=shown(charge.label), slip=slip)


def _slips(charge: PlanCharge, earlier: Sequence[PlanCharge]) -> Iterator[Message]:
    named = {*charge.of, *charge.but}
    for other in earlier:
        if other.flat_code and other.code in charge.of and not named & {other.flat_code, other.id}:
            yield Message("slip.flat_block_left_out", name=other.code, flat=other.flat_code)
    figures = charge.kind.figures
    if "discount" in (charge.code, charge.role) and max(figures, default=0) > 0 and min(figures) >= 0:
        yield Message("slip.discount_adds", key=charge.kind.key)
    if "不課税" in charge.label and charge.tax != "none":
        yield Message("slip.label_says_untaxed")
    if charge.within and any(x.label == charge.label and x.within not in (None, charge.within) for x in earlier):
        yield Message("slip.same_label")
    fee = charge.when.cancelled if charge.when else None
    if charge.when and charge.when.discount and fee and fee.free_months and "of" not in fee.model_fields_set:
        yield Message("slip.term_of_plan", option=shown(charge.when.discount))
    if (window := charge.window) and not window.lower_bounds:
        for other in earlier:
            is_alike = (other.code, other.within, other.in_bands) == (charge.code, charge.within, charge.in_bands)
            if is_alike and (below := other.window) and below.over and below.up_to and below.up_to == window.over:
                yield Message("slip.windows_may_not_meet", bounds=str([*below.lower_bounds, below.over]))

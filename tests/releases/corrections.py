"""The results that this code corrects on purpose, and that may therefore differ from release 1.1's.

Add a `Correction` to the list for each one, and make it as narrow as the fault was. The right value needs a test of its
own, since the comparison no longer looks at it.
"""

from collections.abc import Callable
from typing import NamedTuple

WHOLE_EVENT = ""
"""As a field, this lets the event be missing, be new, or differ anywhere."""


class Correction(NamedTuple):
    reason: str
    fields: tuple[str, ...]
    """Paths without list positions, such as `lines.amount`. A path covers everything below it."""
    applies_to: Callable[[dict, list[dict]], bool]
    """It is given the release's event (or this code's where there is none), and all that this code says of the bill."""


NEW_WARNINGS = {
    "band_missing",
    "credit_unused",
    "demand_history_missing",
    "discount_changed",
    "relief_unknown",
    "second_bill_in_month",
    "size_ignored",
    "usage_stopped",
}
"""Release 1.1 had none of these, so they are taken off this code's events. Its other warnings are still compared."""
_NEW_HOLDS = {"after_estimate", "implausible_fuel_price", "large_adjustment", "negative_total"}


def _waits(events):
    return [wait for event in events for wait in event.get("waiting_for", ())]


def _has_a_new_hold(_, ours):
    return any(wait.get("check") in _NEW_HOLDS for wait in _waits(ours))


def _has_kwh_in_an_absent_band(_, ours):
    return any(wait.get("wording", {}).get("code") == "rating.band_not_in_period" for wait in _waits(ours))


def _has_a_discount_and_two_plans(event, ours):
    return any(
        len({segment["plan"] for segment in (each.get("basis") or {}).get("segments", ())}) > 1
        and any(line["code"] == "discount" for line in each.get("lines", ()))
        for each in (event, *ours)
    )


def _warns_of_an_earlier_plans_discount(_, ours):
    return any(
        len({segment["plan"] for segment in (each.get("basis") or {}).get("segments", ())}) > 1
        and any(warning["code"].startswith("discount_") for warning in each.get("warnings", ()))
        for each in ours
    )


def _has_a_discount_for_some_days(event, ours):
    def discounts(each):
        return [line["amount"] for line in each.get("lines", ()) if line["code"] == "discount"]

    segments = len((event.get("basis") or {}).get("segments", ()))
    return any(
        len((each.get("basis") or {}).get("segments", ())) >= max(segments, 2)
        and len(discounts(each)) != len(discounts(event))
        for each in ours
    )


def _is_in_october_2019_from_its_first_day_on(event, _):
    return event.get("bill_month") == "2019-10" and event["start"] >= "2019-10-01"


def _is_held_again_after_an_approval(event, ours):
    was_approved = any("approval" in (each.get("basis") or {}) for each in ours if each["type"] == "charge")
    return was_approved and any("check" in wait for wait in _waits(ours)) and event.get("revision") != 1


def _has_changed_hands_since_an_approval(event, ours):
    is_approved = event["type"] == "estimate" and any((each.get("basis") or {}).get("approvals") for each in ours)
    return is_approved and "C-new" in {each.get("customer_id") for each in ours}


def _is_held_since_its_contracts_changed(_, ours):
    """The approval came while the bill waited, so no charge was published under it before the contract changed."""
    held = [each["basis"] for each in ours if any("check" in wait for wait in _waits([each]))]
    contracts = [basis["contracts"] for basis in held if basis.get("approvals")]
    return any(len(own) > 1 or any(own.values()) for own in contracts)


CORRECTIONS = [
    Correction("An approval is not for other contracts.", (WHOLE_EVENT,), _is_held_since_its_contracts_changed),
    Correction(
        "An approval of a bill that waits is not for the next customer.",
        ("basis.approval", "waiting_for", "warnings"),
        _has_changed_hands_since_an_approval,
    ),
    Correction("An approval covers only what its reviewer saw.", (WHOLE_EVENT,), _is_held_again_after_an_approval),
    Correction(
        "A supply that began under a new tax rate pays it at once.",
        ("tax_included", "basis.tax_percent", "warnings"),
        _is_in_october_2019_from_its_first_day_on,
    ),
    Correction("A check that release 1.1 did not have holds the bill.", (WHOLE_EVENT,), _has_a_new_hold),
    Correction("kWh in a band that the period lacks wait for a reading.", (WHOLE_EVENT,), _has_kwh_in_an_absent_band),
    Correction(
        "Each plan's discounts apply to its own segments.",
        ("lines", "total", "tax_included", "delta"),
        _has_a_discount_and_two_plans,
    ),
    Correction("Each plan is asked for its own discounts.", ("warnings",), _warns_of_an_earlier_plans_discount),
    Correction(
        "A discount that is not given once a bill goes by the days for which it was taken.",
        ("lines", "total", "tax_included", "delta", "basis.segments"),
        _has_a_discount_for_some_days,
    ),
    Correction(
        "The tax in a negative total is cut toward zero.",
        ("tax_included",),
        lambda event, _: (event.get("tax_included") or 0) < 0,
    ),
]

CASES_THAT_CRASH_THE_RELEASE = {"a withdrawal's other fields are ignored"}
"""Release 1.1 ends these cases with a traceback, so it has no result to compare with."""

CORRECTED_CASES = {
    "a discount that is pro-rated goes by its days",
    "an ended campaign keeps no other customer waiting",
    "a credit does not eat an untaxed fee",
    "a credit before tax stops at the lines before tax",
    "the surcharge under another code is reduced too",
    "two bands with one label, in winter",
    "a refund on the day of moving out",
    "an estimate does not replace whole half-hours",
    "day and night change places",
    "a lone half-hour sets 48 kW",
    "an approved peak holds no later bill",
}
"""Each of these cases shows a fault of release 1.1 that its events alone do not reveal, so it is not compared."""

CORRECTED_FILES = {"date-in-three-rows.csv", "exchange-equal-rows.csv", "exchange-two-rows.csv", "relief-in-header.csv"}
"""Release 1.1 misread or refused these files."""

"""The limits that keep a bill's charge and estimate within the 1 MB that a topic takes."""

from typing import Final

from contracts_schema import Adjustment, Refusal, Wait
from contracts_schema.months import month_of
from worker.ledger.account import Account

MAX_ADJUSTMENTS_A_MONTH: Final = 200
MAX_BILL_BYTES: Final = 900_000
"""This bounds the parts of a bill that can grow, and leaves room for its other fields and the record's headers."""

TOO_LARGE: Final = Wait(
    "contract",
    f"the bill would take over {MAX_BILL_BYTES:,} bytes, which is too large to publish; "
    "withdraw some of its adjustments or contracts, or send a reading for each part of the period",
)


def refuse_excess_adjustment(account: Account, new: Adjustment, replaced: object) -> None:
    """Raise `Refusal` for one more adjustment in a full month. A correction or a withdrawal always passes."""
    if new.date is None or (isinstance(replaced, Adjustment) and not replaced.withdrawn):
        return
    if (count := account.count_adjustments(month_of(new.date))) >= MAX_ADJUSTMENTS_A_MONTH:
        raise Refusal(
            "too_many_adjustments",
            f"date: {new.date} is in a month that has {count:,} adjustments, and the limit is "
            f"{MAX_ADJUSTMENTS_A_MONTH}; add the yen to one of them with a higher revision, or use another month",
            account.supply_point,
        )

"""The checks that a bill passes before it is charged. A bill can be exact and still absurd.

Each is a pure function in a file under `families`, from a `Case` to a sentence about what is wrong, or None.
"""

from worker.checks.case import Case, EarlierBill, HalfHourUse, PeriodFacts, Size, SpotUse
from worker.checks.registry import Action, Check, all_checks
from worker.checks.screen import Doubt, Screen

__all__ = [
    "Action",
    "Case",
    "Check",
    "Doubt",
    "EarlierBill",
    "HalfHourUse",
    "PeriodFacts",
    "Screen",
    "Size",
    "SpotUse",
    "all_checks",
]

"""The checks that a bill passes before it is charged. A bill can be exact and still absurd.

A check is a pure function from a `Case` and its limits to a message about what is wrong, or None. To add one:

1. write the function in a file under `families`, and list it with its limits in that file's `CHECKS`;
2. word its message in `contracts_schema/wording/checks.py`, with each figure that it doubts as a value.

An approval covers those values, so give none that changes for an unrelated reason. A limit that the message quotes is
called `limit`, which `doubted_values` leaves out.

A new check warns. It holds bills once a catalog's `[checks]` says so.
"""

from worker.checks.case import (
    Case,
    Demand,
    EarlierBill,
    FuelUse,
    HalfHourUse,
    PeriodFacts,
    SizedStretch,
    SpotUse,
)
from worker.checks.registry import Action, Check, all_checks
from worker.checks.screen import Doubt, Screen, doubted_values

__all__ = [
    "Action",
    "Case",
    "Check",
    "Demand",
    "Doubt",
    "EarlierBill",
    "FuelUse",
    "HalfHourUse",
    "PeriodFacts",
    "Screen",
    "SizedStretch",
    "SpotUse",
    "all_checks",
    "doubted_values",
]

"""The results that this code corrects on purpose, and that may therefore differ from release 1.1's.

Add a `Correction` to the list for each one, and make it as narrow as the fault was. For example:

    Correction(
        reason="A cancellation fee bears no tax.",
        fields=("tax_included",),
        applies_to=lambda event: any(line["code"] == "cancellation_fee" for line in event.get("lines", ())),
    )

The right value needs a test of its own, since the comparison no longer looks at it.
"""

from collections.abc import Callable
from typing import NamedTuple

WHOLE_EVENT = ""
"""As a field, this lets the event be missing, be new, or differ anywhere."""


class Correction(NamedTuple):
    reason: str
    fields: tuple[str, ...]
    """Paths without list positions, such as `lines.amount`. A path covers everything below it."""
    applies_to: Callable[[dict], bool]
    """It is given the release's event, or this code's where the release published none."""


CORRECTIONS: list[Correction] = []

CASES_THAT_CRASH_THE_RELEASE = {"a withdrawal's other fields are ignored"}
"""Release 1.1 ends these cases with a traceback, so it has no result to compare with."""

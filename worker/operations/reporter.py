"""How an operation tells its caller what it is doing."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from contracts_schema.wording import Message

Advance = Callable[[int], None]
"""An operation calls this with the number of steps that it has just finished."""


class Reporter(NamedTuple):
    """The callbacks for progress. By default they do nothing.

    `note` takes a sentence for the person who is waiting. `stage` takes the name of a stretch of work and its number
    of steps, and gives a context that lasts as long as that work.
    """

    note: Callable[[Message | str], None] = lambda text: None
    stage: Callable[[Message | str, int], AbstractContextManager[Advance]] = lambda name, steps: nullcontext(
        lambda done: None
    )


SILENT = Reporter()

"""How a check is declared, and how all of them are found."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple

from contracts_schema import WaitKind
from contracts_schema.wording import Message
from worker.checks import families

Action = Literal["hold", "warn", "off"]
Limits = Mapping[str, Decimal | int]


class OnlyWarns(NamedTuple):
    """What a check returns for a finding that cannot have changed the bill, and that therefore never holds it."""

    message: Message


class Check(NamedTuple):
    """One entry in a family's `CHECKS` table. Its key there is the check's ID."""

    function: Callable[..., Message | OnlyWarns | None]
    """The function is given the case and then each limit, in the order of `limits`."""
    kind: WaitKind | None
    """What a held bill waits for. None stands for its usage, whether that is a reading or half-hours."""
    limits: Limits
    """The figures that a catalog may set, with their defaults. A limit whose default is whole must be set whole."""


@cache
def all_checks() -> Mapping[str, Check]:
    """Return the checks of every file under `families`, in the order of their IDs."""
    checks: dict[str, Check] = {}
    for module in pkgutil.iter_modules(families.__path__):
        checks |= importlib.import_module(f"{families.__name__}.{module.name}").CHECKS
    return dict(sorted(checks.items()))

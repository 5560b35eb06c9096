"""Finding the checks."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple, TypeVar

from contracts_schema import WaitKind
from worker.checks import families

Action = Literal["hold", "warn", "off"]
Limits = Mapping[str, Decimal | int]
_Function = TypeVar("_Function", bound=Callable[..., str | None])


class OnlyWarns(str):
    """A check's sentence, where what it found cannot have changed the bill."""


class Check(NamedTuple):
    function: Callable[..., str | None]
    kind: WaitKind | None
    limits: Limits
    """Its keyword arguments, which a catalog may set, with their defaults."""


_CHECKS: dict[str, Check] = {}


def check(kind: WaitKind | None = None, **defaults: Decimal | int) -> Callable[[_Function], _Function]:
    """The function's name is the check's ID. `kind` is what a held bill waits for; by default, its usage.

    Only the compiled build gives `defaults`, since its functions do not show their own.
    """

    def register(function: _Function) -> _Function:
        _CHECKS[function.__name__] = Check(function, kind, getattr(function, "__kwdefaults__", None) or defaults)
        return function

    return register


@cache
def all_checks() -> Mapping[str, Check]:
    for module in pkgutil.iter_modules(families.__path__):
        importlib.import_module(f"{families.__name__}.{module.name}")
    return dict(sorted(_CHECKS.items()))

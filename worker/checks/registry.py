"""Finding the checks, and running those that a catalog has on."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache, partial
from typing import Literal, NamedTuple, TypeVar

from contracts_schema import WaitKind
from worker.checks import families
from worker.checks.case import Case

Action = Literal["hold", "warn", "off"]
Limits = Mapping[str, Decimal | int]
_Function = TypeVar("_Function", bound=Callable[..., str | None])


class OnlyWarns(str):
    """A check's sentence, where what it found cannot have changed the bill."""


class Check(NamedTuple):
    function: Callable[..., str | None]
    kind: WaitKind | None

    @property
    def limits(self) -> Limits:
        """Its keyword arguments, which a catalog may set, with their defaults."""
        return self.function.__kwdefaults__ or {}


class Doubt(NamedTuple):
    check: str
    kind: WaitKind
    message: str
    holds: bool


_CHECKS: dict[str, Check] = {}


def check(kind: WaitKind | None = None) -> Callable[[_Function], _Function]:
    """The function's name is the check's ID. `kind` is what a held bill waits for; by default, its usage."""

    def register(function: _Function) -> _Function:
        _CHECKS[function.__name__] = Check(function, kind)
        return function

    return register


@cache
def all_checks() -> Mapping[str, Check]:
    for module in pkgutil.iter_modules(families.__path__):
        importlib.import_module(f"{families.__name__}.{module.name}")
    return dict(sorted(_CHECKS.items()))


class Screen:
    def __init__(self, settings: Mapping[str, tuple[Action, Limits]]) -> None:
        """A check that is not named warns, so that no upgrade holds a bill by itself."""
        self._active = []
        for name, found in all_checks().items():
            action, limits = settings.get(name, ("warn", {}))
            if action != "off":
                function = partial(found.function, **limits) if limits else found.function
                self._active.append((function, name, found.kind, action == "hold"))

    def doubts(self, case: Case) -> list[Doubt]:
        doubts = []
        for function, name, kind, holds in self._active:
            if message := function(case):
                waits_for = kind or ("reading" if case.reading else "half_hours")
                doubts.append(Doubt(name, waits_for, str(message), holds and not isinstance(message, OnlyWarns)))
        return doubts

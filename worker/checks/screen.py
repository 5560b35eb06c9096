"""Running the checks that a catalog has on."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from contracts_schema import WaitKind
from worker.checks.case import Case
from worker.checks.registry import Action, Limits, OnlyWarns, all_checks


class Doubt(NamedTuple):
    check: str
    kind: WaitKind
    message: str
    holds: bool


class Screen:
    def __init__(self, settings: Mapping[str, tuple[Action, Limits]]) -> None:
        """A check that is not named warns, so that no upgrade holds a bill by itself."""
        self._functions: list[Callable[[Case], object]] = []
        self._settings: list[tuple[str, WaitKind | None, bool]] = []
        for name, found in all_checks().items():
            action, limits = settings.get(name, ("warn", {}))
            if action != "off":
                self._functions.append(partial(found.function, **limits) if limits else found.function)
                self._settings.append((name, found.kind, action == "hold"))

    def doubts(self, case: Case) -> list[Doubt]:
        doubts = []
        for at, function in enumerate(self._functions):
            if message := function(case):
                name, kind, holds = self._settings[at]
                waits_for = kind or ("reading" if case.reading else "half_hours")
                doubts.append(Doubt(name, waits_for, str(message), holds and not isinstance(message, OnlyWarns)))
        return doubts

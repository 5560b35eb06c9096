"""Running the checks that a catalog has turned on."""
# mypyc: compile

from collections.abc import Mapping
from typing import Any, Final

from contracts_schema import WaitKind
from contracts_schema.wording import Message
from worker.checks.case import Case
from worker.checks.registry import Action, Check, Limits, OnlyWarns, all_checks

_QUOTED_LIMITS: Final = ("limit", "floor", "times")


def doubted_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values of a check's message without the limits that it quotes, which a new catalog may change."""
    return {name: _doubted(value) for name, value in values.items() if name not in _QUOTED_LIMITS}


def _doubted(value: Any) -> Any:
    if isinstance(value, list):
        return [_doubted(item) for item in value]
    return doubted_values(value) if isinstance(value, dict) else value


class Doubt:
    """What one check found. The values of `why` include each figure that it doubted."""

    def __init__(self, check: str, kind: WaitKind, why: Message, holds: bool) -> None:
        self.check = check
        self.kind = kind
        self.why = why
        self.holds = holds


class _ActiveCheck:
    """A check with the action and the limits that a catalog gives it."""

    def __init__(self, name: str, check: Check, holds: bool, own_limits: Limits) -> None:
        self.name = name
        self.function = check.function
        self.kind = check.kind
        self.holds = holds
        self.limits = tuple([own_limits.get(limit, default) for limit, default in check.limits.items()])

    def run(self, case: Case) -> Message | OnlyWarns | None:
        """Call the check. Unpacking arguments costs more than most checks do, so the usual counts are spelt out."""
        limits = self.limits
        if not limits:
            return self.function(case)
        if len(limits) == 1:
            return self.function(case, limits[0])
        if len(limits) == 2:
            return self.function(case, limits[0], limits[1])
        return self.function(case, *limits)


class Screen:
    """The checks of one catalog. A check that the catalog does not name only warns, so no upgrade holds a bill."""

    def __init__(self, settings: Mapping[str, tuple[Action, Limits]]) -> None:
        self._checks: list[_ActiveCheck] = []
        for name, check in all_checks().items():
            action, limits = settings.get(name, ("warn", {}))
            if action != "off":
                self._checks.append(_ActiveCheck(name, check, action == "hold", limits))

    def doubts(self, case: Case) -> list[Doubt]:
        """Return what the checks find wrong with this bill, in the order of their IDs."""
        doubts = []
        for check in self._checks:
            if found := check.run(case):
                kind = check.kind or ("reading" if case.reading else "half_hours")
                if isinstance(found, OnlyWarns):
                    doubts.append(Doubt(check.name, kind, found.message, False))
                else:
                    doubts.append(Doubt(check.name, kind, found, check.holds))
        return doubts

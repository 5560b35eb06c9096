"""`[[part]]`: charges or a size that several plans share, written once and taken in with `use`."""

from collections.abc import Iterator
from typing import Any

from contracts_schema.refusal import shown

_KEYS = {"id", "note", "size", "charges"}


class Parts:
    def __init__(self, entries: list[tuple[str, Any]]) -> None:
        """From each raw table with its place."""
        self.faults: list[str] = []
        self._parts: dict[str, dict[str, Any]] = {}
        for place, part in entries:
            name = part.get("id") if isinstance(part, dict) else None
            if not isinstance(name, str) or part.keys() - _KEYS or not part.keys() & {"size", "charges"}:
                self.faults.append(f"{place}: is not a part; give it an id, and charges or a size, and at most a note")
            elif self._parts.setdefault(name, part) is not part:
                self.faults.append(f"{place}: another part has the id {shown(name)}; rename one")

    def expanded(self, place: str, plan: Any) -> Any | None:
        """The plan with each `use` replaced by its part, which any keys beside it go over. None after a fault."""
        if not isinstance(plan, dict):
            return plan
        known, plan = len(self.faults), dict(plan)
        if isinstance(size := plan.get("size"), dict) and "use" in size:
            plan["size"] = self._find(f"{place}: size", size["use"], "size", dict) | _beside_use(size)
        if isinstance(versions := plan.get("versions"), list):
            plan["versions"] = [
                version | {"charges": list(self._charges(f"{place}: versions[{number}]", version["charges"], ()))}
                if isinstance(version, dict) and isinstance(version.get("charges"), list)
                else version
                for number, version in enumerate(versions, 1)
            ]
        return plan if len(self.faults) == known else None

    def _charges(self, place: str, charges: list[Any], within: tuple[object, ...]) -> Iterator[Any]:
        for charge in charges:
            if not isinstance(charge, dict) or "use" not in charge:
                yield charge
            elif (name := charge["use"]) in within:
                self.faults.append(f"{place}: use: the part {shown(name)} takes itself in; remove that")
            else:
                for shared in self._charges(place, self._find(place, name, "charges", list), (*within, name)):
                    yield shared | _beside_use(charge) if isinstance(shared, dict) else shared

    def _find(self, place: str, name: object, key: str, shape: type) -> Any:
        found = self._parts.get(name, {}).get(key) if isinstance(name, str) else None
        if isinstance(found, shape):
            return found
        options = ", ".join(name for name, part in self._parts.items() if key in part) or "none is defined"
        self.faults.append(f"{place}: use: {shown(name)} is not a [[part]] with {key}; add it, or use one ({options})")
        return shape()


def _beside_use(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != "use"}

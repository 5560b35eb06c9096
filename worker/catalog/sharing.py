"""`[[part]]`: charges or a size that several plans share, written once and taken in with `use`."""

import re
from collections.abc import Iterator
from typing import Any

from contracts_schema.wording import shown

_KEYS = {"id", "note", "size", "charges"}
_START = re.compile(r"size\b|versions\[[0-9]+\]\.charges\[[0-9]+\]")
NOT_FOUND = object()


class SharedParts:
    def __init__(self, entries: list[tuple[str, Any]]) -> None:
        """Collect the parts, given each raw `[[part]]` table with its place."""
        self.faults: list[str] = []
        self._parts: dict[str, dict[str, Any]] = {}
        self._origins: dict[tuple[str, str], str] = {}
        for place, part in entries:
            name = part.get("id") if isinstance(part, dict) else None
            if not isinstance(name, str) or part.keys() - _KEYS or not part.keys() & {"size", "charges"}:
                self.faults.append(f"{place}: is not a part; give it an id, and charges or a size, and at most a note")
            elif self._parts.setdefault(name, part) is not part:
                self.faults.append(f"{place}: another part has the id {shown(name)}; rename one")

    def expanded(self, place: str, plan: Any) -> Any:
        """Return the plan with each `use` replaced by its part. Keys beside `use` override those of the part.

        A size or a charge whose part is not found becomes `NOT_FOUND`, so that the rest can still be checked.
        """
        if not isinstance(plan, dict):
            return plan
        plan = dict(plan)
        if isinstance(size := plan.get("size"), dict) and "use" in size:
            found = self._find(f"{place}: size", size["use"], "size", dict)
            plan["size"] = NOT_FOUND if found is None else found | _beside_use(size)
            self._origins[place, "size"] = f"size (part {size['use']})"
        if isinstance(versions := plan.get("versions"), list):
            plan["versions"] = [self._version(place, n, version) for n, version in enumerate(versions, 1)]
        return plan

    def as_written(self, place: str, path: str) -> str:
        """Turn a path in an expanded plan into the path that its file has, naming the part that it came from."""
        start = _START.match(path)
        return self._origins.get((place, start[0]), start[0]) + path[start.end() :] if start else path

    def _version(self, place: str, number: int, version: Any) -> Any:
        if not (isinstance(version, dict) and isinstance(version.get("charges"), list)):
            return version
        charges, path = [], f"versions[{number}].charges"
        for at, written in enumerate(version["charges"], 1):
            for charge, origin in self._charges(f"{place}: {path}[{at}]", written, ()):
                charges.append(charge)
                self._origins[place, f"{path}[{len(charges)}]"] = f"{path}[{at}]{origin}"
        return version | {"charges": charges}

    def _charges(self, place: str, charge: Any, within: tuple[object, ...]) -> Iterator[tuple[Any, str]]:
        if not isinstance(charge, dict) or "use" not in charge:
            yield charge, ""
        elif (name := charge["use"]) in within:
            self.faults.append(f"{place}: use: the part {shown(name)} takes itself in; remove that")
            yield NOT_FOUND, ""
        elif (found := self._find(place, name, "charges", list)) is None:
            yield NOT_FOUND, ""
        else:
            for at, entry in enumerate(found, 1):
                for shared, origin in self._charges(place, entry, (*within, name)):
                    own = shared | _beside_use(charge) if isinstance(shared, dict) else shared
                    yield own, origin or f" (part {name}, charge {at})"

    def _find(self, place: str, name: object, key: str, shape: type) -> Any:
        found = self._parts.get(name, {}).get(key) if isinstance(name, str) else None
        if isinstance(found, shape):
            return found
        options = ", ".join(name for name, part in self._parts.items() if key in part) or "none is defined"
        self.faults.append(f"{place}: use: {shown(name)} is not a [[part]] with {key}; add it, or use one ({options})")
        return None


def _beside_use(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != "use"}

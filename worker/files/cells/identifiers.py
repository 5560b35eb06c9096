"""Supply points, plans and other IDs, as people type them and Excel spoils them."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from contracts_schema import Refusal, normalise_supply_point
from contracts_schema.wording import Message
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import key

_POINT = re.compile(r"(?<![0-9])(?:[0-9]-?){22}(?![0-9])")
_LABELLED = re.compile(r"(?:地点(?:特定)?番号|supply.?point)\W*((?:[0-9] ?){22}(?![0-9])|[0-9*][0-9*x.e+-]{5,})")


class PlanFinder:
    """Finds a plan by its ID or its Japanese name."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._ids = set(names)
        self._by_key: dict[str, set[str]] = {}
        for plan, name in names.items():
            for spelling in (plan, name):
                self._by_key.setdefault(self._key(spelling), set()).add(plan)

    def find(self, name: str, kind: str = "") -> str:
        """Return the plan's ID. `kind` is a 契約種別 from another column. The ledger refuses an unknown plan later."""
        if name in self._ids:
            return name
        found = self._by_key.get(self._key(name + kind)) or self._by_key.get(self._key(name))
        if not found:
            return f"{name} {kind}".strip()
        if len(found) > 1:
            raise Unreadable(Message("cell.several_plans", plans=sorted(found)))
        return next(iter(found))

    @staticmethod
    def _key(name: str) -> str:
        return key(name).replace("プラン", "")


def unguarded(text: str) -> str:
    """Remove the ="…" or the apostrophe by which exports stop Excel from making a number of an ID."""
    guarded = re.fullmatch(r"""="(.*)"|'([0-9-]+)""", text)
    return guarded[1] or guarded[2] or "" if guarded else text


def read_id(text: str) -> str:
    if re.fullmatch(r"[0-9](\.[0-9]+)?E\+[0-9]+", text):
        raise Unreadable(Message("cell.rounded_id"))
    return unicodedata.normalize("NFC", unguarded(text))


@lru_cache(maxsize=4096)
def read_supply_point(text: str, given: str | None = None) -> str:
    """Return the 22 digits. If Excel has rounded them, return `given`, provided that it matches what is left."""
    try:
        return normalise_supply_point(unguarded(text))
    except Refusal:
        if not re.fullmatch(r"[1-9]([.,][0-9]{1,25})?[eE]\+?2[01]|[1-9][0-9]{20}(\.0)?", text):
            raise Unreadable(Message("cell.not_a_supply_point")) from None
    left = Decimal(text.replace(",", "."))
    last_kept_digit = max(int(left.as_tuple().exponent), left.adjusted() - 14)
    if given is not None and abs(int(given) - left) < 10**last_kept_digit:
        return given
    raise Unreadable(Message("cell.rounded_supply_point"))


def points_in(text: str) -> set[str]:
    """Return the supply points that a text names. A labelled number that is masked or damaged is kept as written."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return {re.sub("[- ]", "", found) for found in _POINT.findall(plain) or _LABELLED.findall(plain)}

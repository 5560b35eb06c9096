"""Rating's one cache, which remembers what a pure function returned.

The key is always the whole tuple of arguments, so it cannot leave an input out. Each argument is a frozen value, or an
object that never changes and is equal only to itself. A result is shared between callers, so none may change it.
"""
# mypyc: compile

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Final, TypeVar, TypeVarTuple

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")
_ABSENT: Final = object()


class _Switch:
    def __init__(self) -> None:
        self.is_on = True


_SWITCH: Final = _Switch()


class _Memo:
    def __init__(self, function: Callable[..., Any], entries: int, only_repeats: bool) -> None:
        self._function = function
        self._entries = entries
        self._only_repeats = only_repeats
        self._results: dict[object, object] = {}
        self._hashes_seen: set[object] = set()

    def call(self, *arguments: object) -> Any:
        if not _SWITCH.is_on:
            return self._function(*arguments)
        result = self._results.get(arguments, _ABSENT)
        if result is _ABSENT:
            result = self._function(*arguments)
            if not self._only_repeats or self._is_repeat(hash(arguments)):
                if len(self._results) >= self._entries:
                    self._results.clear()
                self._results[arguments] = result
        return result

    def _is_repeat(self, key_hash: object) -> bool:
        if key_hash in self._hashes_seen:
            return True
        if len(self._hashes_seen) >= 2 * self._entries:
            self._hashes_seen.clear()
        self._hashes_seen.add(key_hash)
        return False


def memoised(
    function: Callable[[*_Arguments], _Result], entries: int, *, only_repeats: bool = False
) -> Callable[[*_Arguments], _Result]:
    """Return the function with a memory of up to so many results. An exception is never remembered.

    A full memory is emptied, which costs less than tracking when each result was last used. With `only_repeats`, a
    result is kept only when its arguments come a second time. That suits large results of which many never repeat.
    """
    return _Memo(function, entries, only_repeats).call


@contextmanager
def switched_off() -> Iterator[None]:
    """Make every memoised function in this process work its result out afresh, until the block ends."""
    was_on, _SWITCH.is_on = _SWITCH.is_on, False
    try:
        yield
    finally:
        _SWITCH.is_on = was_on

"""Spelling a batch of rows a column at a time, which is several times as fast as a cell at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

SpellColumn = Callable[[Sequence[Any]], Iterable[str]]


def each_distinct(spell: Callable[[Any], str], empty: str) -> SpellColumn:
    """Spell each different value of a column once. This is not for decimals, where 1.0 and 1.00 are the same value."""

    def spell_column(values: Sequence[Any]) -> Iterable[str]:
        spellings = {value: empty if value is None else spell(value) for value in set(values)}
        return map(spellings.__getitem__, values)

    return spell_column


def spelt_columns(rows: Sequence[Sequence[Any]], spellers: Sequence[SpellColumn]) -> list[Iterable[str]]:
    """Return each column of these rows as text. There must be at least one row."""
    return [spell(column) for spell, column in zip(spellers, zip(*rows, strict=True), strict=True)]

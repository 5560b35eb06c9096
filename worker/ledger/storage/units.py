"""Scaling half-hours to the unit that their meter counts in, which lets most of them fit two bytes."""
# mypyc: compile

from math import gcd


def in_units(values: list[int]) -> tuple[int, list[int]]:
    """Return the largest unit that divides all the values, and each as a count of it. Negative ones are kept."""
    unit = 0
    for value in values:
        if value > 0 and (not unit or value % unit):
            unit = gcd(unit, value)
    return unit or 1, [value // unit if value > 0 else value for value in values]


def from_units(unit: int, counts: tuple[int, ...]) -> list[int]:
    return [count * unit if count > 0 else count for count in counts]

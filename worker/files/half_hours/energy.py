"""What a table's half-hourly numbers are: kWh or Wh, and usage or a register."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache, partial

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import is_blank
from worker.files.half_hours.registers import looks_like_register, register_kwh
from worker.files.half_hours.spool import Value
from worker.files.tables.layout import ENERGY_UNITS, Column
from worker.files.tables.table import Table

# A mean of 2 Wh a half-hour is 4 W, less than a house draws with everything on standby.
_SURELY_NOT_WH = 2
_REGISTER = re.compile(r"積算|累積|累計|指示[数値]|指針|cumulative|register", re.I)
_FACTOR = re.compile(r"乗率|倍率|係数|multiplier|coefficient", re.I)


class EnergyReader:
    """Reads the values, and learns from the header, the title or the values themselves whether they are kWh or Wh."""

    def __init__(self, table: Table, columns: list[Column]) -> None:
        self._table = table
        self._column = columns[0]
        self._units = {column.unit for column in columns} - {""} or table.title.units
        self._named_register = bool(_REGISTER.search(f"{self._column.title} {self._column.skipped}"))
        self.may_be_register = self._named_register or table.options.values == "register"
        self._count = 0
        self._sum = Decimal(0)
        self._has_fraction = False
        self._parse = lru_cache(maxsize=4096)(self._parse_anew)

    def read(self, text: str) -> str | None:
        if is_blank(text):
            return None
        value, spelling = self._parse(text)
        if value:
            self._count += 1
            self._sum += abs(value)
        return spelling

    def is_register(self, first_values: Sequence[Value]) -> bool:
        """Return whether the values are a cumulative register.

        Raises `Refusal` where their shape contradicts the header, or where nothing but their shape says that they are.
        """
        table, given = self._table, self._table.options.values
        unit = min(self._units, default=table.options.unit or "kwh")
        looks = looks_like_register(first_values, partial(register_kwh, unit=unit))
        if self._named_register and not (given == "usage" and not looks):
            table.settle("values", "register")
        elif table.settle("values", None) is None and looks:
            hint = None if self._units or table.options.unit else Message("half_hours.add_unit")
            raise Refusal("ambiguous", Message("half_hours.keeps_rising", column=self._column.label, hint=hint))
        elif given != "register":
            return False
        if looks is False:
            raise Refusal("ambiguous", Message("half_hours.falls_too_often", column=self._column.label))
        for column in table.header.unread:
            if _FACTOR.search(column.title) and any(
                not re.fullmatch(r"(?:1(?:\.0*)?)?", cells[column.at]) for cells in table.head
            ):
                raise Refusal("ambiguous", Message("half_hours.multiplier", column=column.label))
        return True

    def unit(self, is_register: bool) -> str:
        """Return the unit of the values, once all are read. Raises `Refusal` where it is not certain."""
        if len(self._units) > 1 or not self._units.issubset(ENERGY_UNITS):
            raise Refusal("ambiguous", Message("half_hours.several_units", units=shown(sorted(self._units))))
        if unit := self._table.settle("unit", min(self._units, default=None)):
            return unit
        if not self._count:
            return "kwh"
        if self._has_fraction and self._sum <= _SURELY_NOT_WH * self._count and not is_register:
            self._table.note("no unit is given, and the values are too small for Wh, so they are read as kWh (--unit)")
            return "kwh"
        raise Refusal("ambiguous", Message("half_hours.unknown_unit", column=self._column.label))

    def _parse_anew(self, text: str) -> tuple[Decimal, str]:
        value, unit = self._table.quantity(text)
        if unit and unit not in ENERGY_UNITS:
            raise Unreadable(Message("cell.half_hour_not_energy"))
        if unit:  # It needs no guess, and is no evidence for the cells that have none.
            return Decimal(0), f"{value} {unit}"
        self._has_fraction |= value != int(value)
        return value, str(value)

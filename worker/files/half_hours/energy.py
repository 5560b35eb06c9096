"""What a table's half-hourly numbers are: kWh or Wh, and usage or a register."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache, partial

from contracts_schema import Refusal
from contracts_schema.refusal import shown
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


class Energy:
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
        """Raises `Refusal` where the values' shape speaks against the header, or where only their shape speaks."""
        table, given = self._table, self._table.options.values
        unit = min(self._units, default=table.options.unit or "kwh")
        looks = looks_like_register(first_values, partial(register_kwh, unit=unit))
        if self._named_register and not (given == "usage" and not looks):
            table.settle("values", "register")
        elif table.settle("values", None) is None and looks:
            way_out = "add --values register to read the differences, or --values usage if each is a half-hour's own"
            units = "" if self._units or table.options.unit else ", and --unit wh or --unit kwh"
            problem = "keeps rising, as a cumulative register (積算電力量) does"
            raise Refusal("ambiguous", f"{self._column} {problem}; {way_out}{units}")
        elif given != "register":
            return False
        if looks is False:
            problem = "falls too often for a cumulative register (積算電力量)"
            raise Refusal(
                "ambiguous", f"{self._column} {problem}; if each value is a half-hour's own, give --values usage"
            )
        for column in table.header.unread:
            if _FACTOR.search(column.title) and any(
                not re.fullmatch(r"(?:1(?:\.0*)?)?", cells[column.at]) for cells in table.head
            ):
                raise Refusal("ambiguous", f"{column} is not applied to a register; multiply it in, and remove it")
        return True

    def unit(self, is_register: bool) -> str:
        """Raises `Refusal`."""
        if len(self._units) > 1 or not self._units.issubset(ENERGY_UNITS):
            raise Refusal("ambiguous", f"the table speaks of {shown(sorted(self._units))}; give it all in kWh or in Wh")
        if unit := self._table.settle("unit", min(self._units, default=None)):
            return unit
        if not self._count:
            return "kwh"
        if self._has_fraction and self._sum <= _SURELY_NOT_WH * self._count and not is_register:
            self._table.note("no unit is given, and the values are too small for Wh, so they are read as kWh (--unit)")
            return "kwh"
        raise Refusal("ambiguous", f"{self._column} may be in Wh or in kWh; add --unit wh or --unit kwh")

    def _parse_anew(self, text: str) -> tuple[Decimal, str]:
        value, unit = self._table.quantity(text)
        if unit and unit not in ENERGY_UNITS:
            raise Unreadable("is not in kWh or Wh; write it like 0.25")
        if unit:  # It needs no guess, and is no evidence for the cells that have none.
            return Decimal(0), f"{value} {unit}"
        self._has_fraction |= value != int(value)
        return value, str(value)

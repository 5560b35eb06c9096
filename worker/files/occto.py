"""The grid operators' XML: 確定使用量, 30分電力量 and 日毎30分電力量, for low voltage."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import IO, TypeVar

from contracts_schema import DeadLetter, Reading, Refusal, check
from contracts_schema.readings import MAX_PERIOD_DAYS
from contracts_schema.wording import Message, shown
from worker.files.cells.dates import DateStyle, read_date
from worker.files.cells.identifiers import read_supply_point
from worker.files.cells.numbers import Unreadable, number
from worker.files.entry import Entry, Item
from worker.files.formats.markup import Node, read_nodes
from worker.files.half_hours.days import first_tick, gather_days, half_hour_kwh, half_hours_event, read_slot
from worker.files.half_hours.spool import Spool, Value, totals
from worker.files.options import Options
from worker.files.scratch import scratch_database

# Added to 更新番号, which stops at 99, to make a half-hour's revision. Ledgers store the sums: never change these.
HALF_HOURLY, DAILY, CONFIRMED = 0, 100, 200

_RANKS = {"1110": HALF_HOURLY, "1120": DAILY, "1220": CONFIRMED}
_HIGH_VOLTAGE = {"0110": "30分電力量", "0120": "日毎30分電力量", "1210": "確定使用量"}

# Only these are ever kept, so names (JP06120) and addresses cannot reach an event or a message.
_FIELDS = {
    "JP00002": Message("occto.element.code"),
    "JP06116": Message("occto.element.date"),
    "JP06121": Message("occto.element.meter"),
    "JP06122": Message("occto.element.status"),
    "JP06123": Message("occto.element.high_voltage_kwh"),
    "JP06125": Message("occto.element.kwh"),
    "JP06219": Message("occto.element.slot"),
    "JP06400": Message("occto.element.supply_point"),
    "JP06405": Message("occto.element.provided"),
    "JP06423": Message("occto.element.date"),
    "JP06424": Message("occto.element.kwh"),
    "JP06425": Message("occto.element.other_kwh"),
    "JP06426": Message("occto.element.period_kwh"),
    "JP06427": Message("occto.element.other_period_kwh"),
}
_GROUPS = frozenset(("JPTRM", "JPMR00010", "JPMR00011", "JPMR00013", "JPMR00014"))
_FILE_NAME = re.compile(r"W51220(?P<day>\d{8})(\d\d)\d{5}(?!\d)|W411[12]0\d{12}(\d\d)\d{4}(?!\d)", re.A | re.I)
_NAMED_CODE = re.compile(r"W[45](\d{4})\d{15}", re.A | re.I)
_MOST_PARTS = 2 * MAX_PERIOD_DAYS * 49
_DAYS_IN_TICK = 100_000  # A reading's tick holds its first day and its length.
_Value = TypeVar("_Value")


def read_occto(text: IO[str], file: str, names: Sequence[str], options: Options) -> Iterator[Item]:
    """Yield the events once the whole XML is read. `names` are the file's own and those of the ZIPs around it."""
    named = next((found for name in names if (found := _FILE_NAME.search(name.rpartition("/")[2]))), None)
    update = max(int(named[2] or named[3]) if named else 0, options.revision)
    if update > 99:
        raise Refusal("invalid_value", Message("occto.revision", value=shown(update)))
    with scratch_database() as database:
        document = _Document(
            file, update, named["day"] if named else None, names, Spool(database), Spool(database, "readings")
        )
        for node in read_nodes(text, _GROUPS, _FIELDS):
            if letter := document.take(node):
                yield letter
        if not document.is_known:
            raise Refusal("unknown_file", Message("occto.no_records"))
        if not named and not options.revision:
            options.notify(f"{file}: its name has no 更新番号, so 0 is taken; for a later one, add --revision")
        for remark, count in document.remarks.items():
            options.notify(f"{file}: {remark} ({count:,} in all{document.first_lines.get(remark, '')})")
        yield from document.events()


class _Document:
    """One XML file. It collects the values as the elements close, and gives the events at the end."""

    def __init__(
        self, file: str, update: int, reading_day: str | None, names: Sequence[str], half_hours: Spool, readings: Spool
    ) -> None:
        self.is_known = False
        self.remarks: Counter[str] = Counter()
        self.first_lines: dict[str, str] = {}
        self._file = file
        self._update = update
        self._reading_day = reading_day
        self._half_hours = half_hours
        self._readings = readings
        self._parts: list[Node] = []
        self._holder: Node | None = None
        self._named_code = next(
            (found[1] for name in names if (found := _NAMED_CODE.search(name.rpartition("/")[2]))), ""
        )

    def take(self, node: Node) -> DeadLetter | None:
        rank = self._rank(node)
        if node.name in ("JPMR00013", "JPMR00014"):
            self._parts += [node] if node.texts else []
            if len(self._parts) > _MOST_PARTS:
                raise Refusal("too_large", Message("limit.occto_parts", line=node.line, limit=_MOST_PARTS))
            return None
        if node.name == "JPMR00011" and rank == CONFIRMED:  # Its meters, whose usage is given again for the whole.
            return None
        parts, self._parts = self._parts, []
        try:
            if node.name == "JPTRM":
                self.is_known |= "JP06116" in node.texts or "JP00002" in node.texts
            elif rank == CONFIRMED or parts:
                if node.texts or parts:
                    self._confirmed(node, parts)
            elif set(node.texts) - {"JP06219"} and node is not self._holder:
                self._record(node, rank)
        except _BadElement as fault:
            try:
                fault.supply_point = _need(node, "JP06400", read_supply_point)
            except _BadElement:
                fault.supply_point = None
            return fault.dead_letter(b"", file=self._file, line=fault.line)
        return None

    def _rank(self, node: Node) -> int:
        """Return the kind of message, from its own code or, failing that, from its structure. Raises `Refusal`."""
        stated = "".join(node.nearest("JP00002")[:1]).strip()
        code = stated or self._named_code
        if code in _HIGH_VOLTAGE:
            raise Refusal("unknown_file", Message("occto.high_voltage", name=_HIGH_VOLTAGE[code], number=code))
        if node.name == "JPMR00011" and node.texts:
            self._holder = node.parent
        if stated:
            if stated not in _RANKS:
                raise Refusal("unknown_file", Message("occto.unknown_message", value=shown(stated)))
            return _RANKS[stated]
        if node.nearest("JP06405") or node.nearest("JP06426"):
            return CONFIRMED
        return DAILY if node.name == "JPMR00011" else HALF_HOURLY

    def _compare(self, node: Node, billed: str, other: str) -> None:
        text = "".join(node.texts.get(other, ())).strip()
        with suppress(Unreadable):
            if not text or number(text) == _get(node, billed, number):
                return
        remark = f"{other} differs from the {billed} beside it. {billed} is billed here and {other} by other readers; "
        remark += "ask the grid operator which is yours"
        self.remarks[remark] += 1
        self.first_lines.setdefault(remark, f", from line {node.line}, where it is {shown(text)}")

    def events(self) -> Iterator[Item]:
        """Yield the readings first. Half-hours before them would close a bill that the reading then revises."""
        letters: list[DeadLetter] = []
        for value, kwh in totals(
            self._readings.in_order(), Decimal, lambda *fault: letters.append(self._locate(*fault))
        ):
            yield from letters
            letters.clear()
            if kwh is None:
                continue
            first, days = divmod(value.tick, _DAYS_IN_TICK)
            start, end = dt.date.fromordinal(first), dt.date.fromordinal(first + days)
            try:
                yield Entry(
                    check(Reading(value.series, start, end, kwh, revision=value.revision)), self._file, value.line
                )
            except Refusal as refusal:
                yield self._locate(value, refusal)
        yield from gather_days(self._half_hours.in_order(), self._file, half_hour_kwh, half_hours_event, self._locate)

    def _locate(self, value: Value, refusal: Refusal) -> DeadLetter:
        located = Refusal(
            refusal.code, Message("occto.in_element", element=f"JP0{value.column}", problem=refusal.why), value.series
        )
        return located.dead_letter(b"", file=self._file, line=value.line)

    def _record(self, node: Node, rank: int) -> None:
        self.is_known = True
        point = _need(node, "JP06400", read_supply_point)
        tick = _need(node, "JP06116", _midnight) + _need(node, "JP06219", read_slot)
        meter, kwh = "", None
        try:
            meter = _get(node, "JP06121", str) or ""
            if "JP06123" in node.texts and "JP06125" not in node.texts:
                raise _BadElement(node, "JP06123", Message("occto.high_voltage_value"))
            if not _need(node, "JP06122", str).strip("0"):
                kwh = str(_need(node, "JP06125", number))
        finally:
            # A bad record still says that its meter exists, or the other meters' sum would pass for the whole.
            self._half_hours.add(Value(point, rank + self._update, tick, meter, kwh, node.line, 6125))

    def _confirmed(self, node: Node, parts: list[Node]) -> None:
        self.is_known = True
        point = _need(node, "JP06400", read_supply_point)
        if not _need(node, "JP06405", _is_provided):
            self.remarks["a supply point's usage is not provided (JP06405 is 1), so it has no reading"] += 1
            return
        meter = _get(node, "JP06121", str) or ""
        total = _need(node, "JP06426", number)
        self._compare(node, "JP06426", "JP06427")
        days = {_need(part, "JP06423", _midnight) // 48 for part in parts}
        if not days:
            raise _BadElement(node, "JP06423", Message("occto.no_days"))
        values = []
        for part in (part for part in parts if part.name == "JPMR00014"):
            tick = _need(part, "JP06423", _midnight) + _need(part, "JP06219", read_slot)
            kwh = _get(part, "JP06424", number)
            self._compare(part, "JP06424", "JP06425")
            spelling = None if kwh is None else str(kwh)
            values.append(
                Value(
                    point, CONFIRMED + self._update, tick, _get(part, "JP06121", str) or "", spelling, part.line, 6424
                )
            )
        first, length = min(days), max(days) + 1 - min(days)
        self._readings.add(
            Value(point, self._update, first * _DAYS_IN_TICK + length, meter, str(total), node.line, 6426)
        )
        self._half_hours.add(*values)
        if self._reading_day not in (None, f"{dt.date.fromordinal(first + length):%Y%m%d}"):
            self.remarks["a period, taken from the days listed, does not end on the reading day in the name"] += 1
        if abs(total - sum(Decimal(value.number or 0) for value in values)) >= 1:
            self.remarks["a period's kWh (JP06426), which is what is billed, is not the sum of its half-hours"] += 1


class _BadElement(Refusal):
    def __init__(self, node: Node, field: str, problem: Message, code: str = "invalid_value") -> None:
        super().__init__(code, Message("occto.bad_element", element=field, meaning=_FIELDS[field], problem=problem))
        self.line = node.line


def _get(node: Node, field: str, read: Callable[[str], _Value]) -> _Value | None:
    texts = node.nearest(field)
    if len(texts) > 1:
        raise _BadElement(node, field, Message("occto.repeated", count=len(texts)))
    text = texts[0].strip() if texts else ""
    try:
        return read(text) if text else None
    except Unreadable as error:
        raise _BadElement(node, field, Message("occto.bad_value", value=shown(text), problem=error.why)) from None


def _need(node: Node, field: str, read: Callable[[str], _Value]) -> _Value:
    value = _get(node, field, read)
    if value is None:
        raise _BadElement(node, field, Message("occto.missing"), "missing_field")
    return value


def _midnight(text: str) -> int:
    return first_tick(read_date(text, DateStyle()))


def _is_provided(text: str) -> bool:
    if text not in ("0", "1"):
        raise Unreadable(Message("cell.not_provided_flag"))
    return text == "0"

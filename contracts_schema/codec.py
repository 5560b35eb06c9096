"""Events to and from JSON.

A clean record takes one pass of msgspec. Any other takes a second, field by field, which either accepts it (an
unknown field, `"30"` for 30) or works out which field to blame.
"""

import datetime as dt
import difflib
import re
from decimal import Decimal
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import msgspec
from msgspec import inspect

from contracts_schema.checks import check, normalise_supply_point, unknown_schema_version
from contracts_schema.inputs import INPUT_TYPES, SCHEMA_VERSION, Adjustment, Contract, InputEvent, fields_read
from contracts_schema.outputs import OutputEvent
from contracts_schema.refusal import Refusal, invalid, missing
from contracts_schema.wording import Message, shown

MAX_RECORD_BYTES = 256 * 1024
MAX_NESTING = 16

_decode_clean = msgspec.json.Decoder(InputEvent).decode
_decode_any = msgspec.json.Decoder(float_hook=Decimal).decode
_decode_output = msgspec.json.Decoder(OutputEvent).decode
encode = msgspec.json.Encoder().encode

_CLOSE_TO_OTHER_WORDS = {
    "meters",
    "estimated",
    "confirmed",
    "band_kwh",
    "bill_from",
    "discount_kva",
    "as_seen",
    "past_peaks_kw",
    "dated_options",
    "age_from",
}
"""Feeds that were written before these fields may send a `meter` or an `estimate` of their own, to be ignored."""
_ADDED_TO_ONE_EVENT: dict[type, set[str]] = {Adjustment: {"customer_id"}, Contract: {"prices", "devices"}}
"""Likewise, an older feed may send a `customer` in an adjustment, or a `price` or `device` in a contract."""
_ESCAPES, _STRINGS, _NOT_BRACKETS = re.compile(rb"\\."), re.compile(rb'"[^"]*"'), re.compile(rb"[^\[\]{}]+")
_REGISTRY_PREFIX = re.compile(rb"(?:\x00.{4}|\x01.{16})(?=\s*\{)", re.DOTALL)
"""What Confluent's serializers put before the JSON: a byte for the format, then the schema's ID or its GUID."""


def decode(data: bytes | None) -> InputEvent:
    """Return the checked input event in one record or line. Whatever the bytes, only `Refusal` is raised."""
    if not data:
        raise Refusal("empty", Message("record.empty"))
    if len(data) > MAX_RECORD_BYTES:
        raise Refusal("too_large", Message("record.too_large", size=len(data), limit=MAX_RECORD_BYTES))
    try:
        event: InputEvent = _decode_clean(data)
    except (ValueError, ArithmeticError, RecursionError, msgspec.DecodeError):
        return decode(json) if (json := after_registry_prefix(data)) else from_fields(_parse(data))
    return check(event)


def after_registry_prefix(data: bytes) -> bytes | None:
    """Return the JSON of a record that has a schema registry's prefix, or None for any other record."""
    return data[prefix.end() :] if (prefix := _REGISTRY_PREFIX.match(data)) else None


def decode_output(data: bytes) -> OutputEvent:
    """Return a charge, an estimate or a dead letter, as Ryokin published it."""
    event: OutputEvent = _decode_output(data)
    return event


def from_fields(fields: object) -> InputEvent:
    """Return the checked input event in a mapping of JSON values, Decimals and dates. Raises `Refusal`."""
    if not isinstance(fields, dict):
        raise Refusal("not_an_object", Message("record.not_an_object", record=shown(fields)))
    try:
        if fields.get("schema_version") not in (None, SCHEMA_VERSION, str(SCHEMA_VERSION)):
            raise unknown_schema_version(fields["schema_version"])
        name = fields.get("type")
        if not isinstance(name, str) or name not in INPUT_TYPES:
            if name is None:
                raise Refusal("unknown_type", Message("record.no_type", types=list(INPUT_TYPES)))
            raise Refusal("unknown_type", Message("record.unknown_type", value=shown(name), types=list(INPUT_TYPES)))
        given = _of_withdrawal(name, fields) if fields.get("withdrawn") is True else fields
        event: InputEvent = _convert("", {k: v for k, v in given.items() if k != "type"}, _shape(name))
    except Refusal as refusal:
        refusal.supply_point = _supply_point_in(fields)
        raise
    return check(event)


def _of_withdrawal(type_name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """Keep the fields that are read in a withdrawal. A misspelling of one is kept too, so that it is refused."""
    read = fields_read(type_name)
    kept = {name: value for name, value in fields.items() if name in read or _misspelling_of(name[:64], read)}
    if isinstance(values := kept.get("kwh"), list | tuple):
        kept["kwh"] = [None] * len(values)
    return kept


def _parse(data: bytes) -> object:
    if data.startswith(b"\0\0") and len(data) > 5:
        raise Refusal("not_json", Message("record.other_serializer", schema=int.from_bytes(data[1:5])))
    try:
        data.decode()
    except UnicodeDecodeError as error:
        raise Refusal("not_utf8", Message("record.not_utf8", position=error.start, byte=data[error.start])) from None
    brackets = _NOT_BRACKETS.sub(b"", _STRINGS.sub(b"", _ESCAPES.sub(b"", data)))
    depth = max(accumulate(1 if bracket in b"[{" else -1 for bracket in brackets), default=0)
    if depth > MAX_NESTING:
        raise Refusal("too_deep", Message("record.too_deep", depth=depth, limit=MAX_NESTING))
    try:
        return _decode_any(data.removeprefix(b"\xef\xbb\xbf"))
    except (ValueError, ArithmeticError, msgspec.DecodeError) as error:
        at = re.search(r"byte (\d+)", str(error))
        near = data[max(int(at[1]) - 20, 0) :] if at else data
        text = shown(near[:50].decode(errors="replace"))
        raise Refusal("not_json", Message("record.not_json", detail=str(error), near=text)) from None


def _supply_point_in(fields: dict[str, Any]) -> str | None:
    try:
        return normalise_supply_point(str(fields.get("supply_point")))
    except Refusal:
        return None


@cache
def _shape(name: str) -> inspect.Type:
    return inspect.type_info(INPUT_TYPES[name])


def _convert(path: str, value: Any, shape: inspect.Type) -> Any:
    if isinstance(shape, inspect.UnionType):  # Always `something | None`.
        return None if value is None else _convert(path, value, shape.types[0])
    if isinstance(shape, inspect.StructType):
        return _convert_struct(path, value, shape)
    if isinstance(shape, inspect.VarTupleType):
        if not isinstance(value, list | tuple):
            raise invalid(path, value, Message("value.not_a_list"))
        return tuple(_convert(f"{path}[{at}]", item, shape.item_type) for at, item in enumerate(value))
    if isinstance(shape, inspect.DictType):
        if not isinstance(value, dict):
            raise invalid(path, value, Message("value.not_a_mapping"))
        return {name: _convert(f"{path}[{shown(name)}]", item, shape.value_type) for name, item in value.items()}
    if isinstance(shape, inspect.LiteralType):
        if value not in shape.values:
            raise invalid(path, value, Message("value.not_a_choice", choices=shape.values))
        return value
    kind, problem = _SCALARS[type(shape)]
    if kind is int and isinstance(value, str | Decimal) and re.fullmatch(r"-?[0-9]{1,19}(\.0*)?", str(value)):
        return int(Decimal(value))
    if kind is dt.datetime and isinstance(value, str):
        value = re.sub(r"^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d)(?=$|[Z+-])", r"\1:00", value)
    try:
        return msgspec.convert(value, kind)
    except (ValueError, ArithmeticError, msgspec.ValidationError):
        raise invalid(path, value, problem) from None


_SCALARS: dict[type, tuple[type, Message]] = {
    inspect.StrType: (str, Message("value.not_a_string")),
    inspect.IntType: (int, Message("value.not_whole")),
    inspect.BoolType: (bool, Message("value.not_a_boolean")),
    inspect.DecimalType: (Decimal, Message("value.not_a_number")),
    inspect.DateType: (dt.date, Message("value.not_a_date")),
    inspect.DateTimeType: (dt.datetime, Message("value.not_a_time")),
}


def _convert_struct(path: str, value: Any, shape: inspect.StructType) -> Any:
    if not isinstance(value, dict):
        raise invalid(path, value, Message("value.not_an_object", fields=[field.name for field in shape.fields]))
    prefix = f"{path}." if path else ""
    known = shape.cls.__struct_fields__
    later = _ADDED_TO_ONE_EVENT.get(shape.cls)
    guarded = tuple(name for name in known if name not in later) if later else known
    for name in value:
        meant = None if name in known else _misspelling_of(name[:64], guarded)
        # Beside the real field, a similar name is something else; only another case of the same name is not.
        if meant is not None and (meant not in value or _bare(meant) == _bare(name)):
            raise Refusal("misspelt_field", Message("record.misspelt_field", name=shown(prefix + name), meant=meant))
    converted = {}
    for field in shape.fields:
        if value.get(field.name) is not None:
            converted[field.name] = _convert(prefix + field.name, value[field.name], field.type)
        elif field.required:
            raise missing(prefix + field.name, Message("give.field"))
    return shape.cls(**converted)


def _bare(name: str) -> str:
    return re.sub(r"[\s_\-]", "", name).casefold()


@lru_cache(maxsize=1024)
def _misspelling_of(name: str, known: tuple[str, ...]) -> str | None:
    bare = _bare(name)
    known = tuple(field for field in known if field not in _CLOSE_TO_OTHER_WORDS)
    for field in known:
        if sorted(bare) == sorted(_bare(field)):  # Another case, other separators, or letters swapped.
            return field
    # Short names are too close to honest ones: `kvar` is not `kva`.
    longer = {_bare(field): field for field in known if len(field) > 3}
    close = difflib.get_close_matches(bare, longer, n=1, cutoff=0.84)
    return longer[close[0]] if close else None

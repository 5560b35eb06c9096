"""Decoding records for the ledger, which takes half-hours as whole numbers, placed by day and slot.

Making a Decimal of each value would cost more than all the rest of rating them. So `decode_compact` reads the digits
itself where it is compiled, or else looks each value's bytes up in a table of those already checked. It leaves whatever
is out of the ordinary to `decode`.
"""
# mypyc: compile

import datetime as dt
from decimal import Decimal
from functools import lru_cache
from operator import itemgetter
from typing import Final, cast

import msgspec

from contracts_schema import Refusal
from contracts_schema.checks import MAX_HALF_HOURS, MAX_REVISION, check, micro_kwh, micros_of
from contracts_schema.codec import MAX_RECORD_BYTES, after_registry_prefix, decode
from contracts_schema.inputs import SCHEMA_VERSION, Contract, HalfHours, PriceEvent, Reading
from contracts_schema.refusal import fault
from contracts_schema.revisions import WITHDRAWN
from worker.build import IS_COMPILED
from worker.ledger.apply.digits import plain_values
from worker.ledger.apply.usual_records import PlainHalfHours, decode_plain
from worker.ledger.model.facts import HalfHourRun, LedgerEvent
from worker.ledger.storage.store import NOT_A_BUG


def run_of(event: HalfHours) -> HalfHourRun:
    """Turn an event that has been checked into whole numbers."""
    values = [WITHDRAWN] * len(event.kwh) if event.withdrawn else micro_kwh(event)
    slot = event.start.hour * 2 + event.start.minute // 30
    return HalfHourRun(event.supply_point, event.start.date(), slot, values, event.revision)


_decode_value: Final = msgspec.json.Decoder(Decimal | None).decode
_MICROS: Final[dict[bytes, int]] = {}


def decode_compact(data: bytes | None) -> LedgerEvent | PriceEvent:
    """Decode a record as `decode` does, but give half-hours as a `HalfHourRun`. Raise `Refusal` for a bad one."""
    if data and len(data) <= MAX_RECORD_BYTES:
        try:
            plain: Reading | PlainHalfHours | Contract = decode_plain(data)
            if type(plain) is not PlainHalfHours:
                return check(cast("Reading | Contract", plain))
            point, text = plain.supply_point, bytes(plain.kwh)
            ordinary = len(point) == 22 and point.isascii() and point.isdigit() and text.startswith(b"[")
            if ordinary and plain.schema_version == SCHEMA_VERSION and 0 <= plain.revision <= MAX_REVISION:
                # A comma inside a string or a nested list leaves pieces that are no value, so those raise too.
                values = (plain_values(text) if IS_COMPILED else None) or _micros(text[1:-1].split(b","))
                if len(values) <= MAX_HALF_HOURS:
                    day, slot = _place(plain.start)
                    return HalfHourRun(point, day, slot, values, plain.revision)
        except Exception:
            pass  # The plain way below meets the same trouble, and says what it is.
        if json := after_registry_prefix(data):
            return decode_compact(json)
    try:
        event = decode(data)
        return run_of(event) if isinstance(event, HalfHours) else event
    except (Refusal, *NOT_A_BUG):
        raise
    except Exception as error:
        raise fault(error) from error


def _micros(tokens: list[bytes]) -> list[int]:
    try:
        return list(itemgetter(*tokens)(_MICROS)) if len(tokens) > 1 else [_MICROS[tokens[0]]]
    except KeyError:
        return [_MICROS[token] if token in _MICROS else _learn(token) for token in tokens]


def _learn(token: bytes) -> int:
    micros = micros_of(str(_decode_value(token)))
    if len(_MICROS) > 100_000:
        _MICROS.clear()
    if len(token) < 32:
        _MICROS[token] = micros
    return micros


@lru_cache(maxsize=8192)
def _place(start: str) -> tuple[dt.date, int]:
    run = run_of(check(HalfHours("0" * 22, msgspec.convert(start, dt.datetime), (None,))))
    return run.day, run.slot

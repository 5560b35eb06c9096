"""JSON as Confluent's serializers frame it."""

import json

import pytest

from contracts_schema import Refusal, decode
from tests.support.desk import POINT, contract, fuel_unit, reading
from worker.ledger.apply.decoding import decode_compact

HALF_HOURS = {"type": "half_hours", "supply_point": POINT, "start": "2022-11-10T00:00:00+09:00", "kwh": [0.1, None]}


@pytest.mark.parametrize("prefix", [b"\0\0\0\0\1", b"\0\0\1\x86\xa1", b"\0\0\0\n{", b"\1" + bytes(range(240, 256))])
@pytest.mark.parametrize("event", [contract(), reading(), fuel_unit(), HALF_HOURS, reading() | {"source": "mdm"}])
def test_a_prefix_changes_nothing(prefix, event):
    plain = json.dumps(event).encode()
    assert decode(prefix + plain) == decode(plain)
    assert decode_compact(prefix + plain) == decode_compact(plain)


@pytest.mark.parametrize("read", [decode, decode_compact])
def test_a_bad_field_is_named_and_avro_is_told_from_json(read):
    with pytest.raises(Refusal, match=r"^kwh: "):
        read(b"\0\0\0\0\7" + json.dumps(reading("-1")).encode())
    for body in (b"\x0ereading\xbe\x05", b"\0\0\0\0\7{}"):
        with pytest.raises(Refusal, match=r"schema 7 .* not as Avro"):
            read(b"\0\0\0\0\7" + body)

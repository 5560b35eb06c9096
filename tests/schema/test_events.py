import datetime as dt
import json
import subprocess
import sys
from decimal import Decimal

import jsonschema
import pytest
from faststream.specification.asyncapi.v3_0_0.schema import ApplicationSchema
from hypothesis import given, settings
from hypothesis import strategies as st

import contracts_schema as events
from contracts_schema import Refusal, decode, decode_output, encode, json_schemas
from tests.support.cases import CASES, PRICES, ROOT
from tests.support.desk import POINT, Desk, contract, fuel_unit, half_hours, reading, spot_day
from worker.cli.main import main
from worker.ledger.apply.decoding import decode_compact, run_of
from worker.streaming.asyncapi import asyncapi_document


def wire(event):
    return json.dumps(event).encode()


def with_raw(event, text):
    return wire(event).replace(b'"RAW"', text)


FUEL = {"type": "fuel_prices", "first_month": "2022-10", "crude": "90114", "lng": "141672", "coal": "55946"}
BAD = [
    (b"", "empty", "empty"),
    (None, "empty", "empty"),
    (b"kWh,400", "not_json", "kWh,400"),
    ('{"customer_id":"山田"}'.encode("cp932"), "not_utf8", "0x8e"),
    (b"[1]", "not_an_object", "[1]"),
    (b" " * 300_000, "too_large", "262,144"),
    (b"[" * 100_000, "too_deep", "16"),
    (with_raw(reading(note="RAW"), b"[" * 17 + b"]" * 17), "too_deep", "18 levels"),
    (wire({"type": "invoice"}), "unknown_type", "'invoice'"),
    (wire(reading(schema_version=2)), "unknown_schema_version", "schema_version: 2"),
    (wire(reading(schema_version=2, end={"new": "shape"})), "unknown_schema_version", "schema_version: 2"),
    (wire(reading("-1")), "out_of_range", "kwh: -1 is negative"),
    (wire(reading("NaN")), "invalid_value", "kwh: NaN"),
    (with_raw(reading("RAW"), b"NaN"), "not_json", "NaN"),
    (with_raw(reading("RAW"), b"1e999999"), "out_of_range", "kwh: 1E+999999"),
    (wire(reading("1e-999999")), "invalid_value", "decimal places"),
    (wire(reading("9000000")), "out_of_range", "kwh: 9000000"),
    (wire(reading(True)), "invalid_value", "kwh: True"),
    (wire(reading(end="2018-11-01")), "invalid_value", "end: 2018-11-01 is not after start"),
    (wire(reading(end="2019-12-10")), "invalid_value", "over 186 days"),
    (wire(reading(end="2018/12/10")), "invalid_value", "end: '2018/12/10' is not a date"),
    (wire(reading(summer_kWh="5")), "misspelt_field", "summer_kwh"),
    (wire(reading(revison=1)), "misspelt_field", "revision"),
    (wire(reading(summer_kwh="401")), "invalid_value", "summer_kwh: 401"),
    (wire(reading(None)), "missing_field", "kwh"),
    (wire(reading(None, previous_index="900", current_index="100")), "register_backwards", "have the meter read again"),
    (wire(reading(supply_point="3.00111E+20")), "invalid_value", "supply_point: '3.00111E+20'"),
    (wire(reading(supply_point=300000000000000000001)), "invalid_value", "put it in quotes"),
    (wire(reading(revision=-1)), "invalid_value", "revision: -1"),
    (wire(contract(amperes=30, kva="6")), "invalid_value", "amperes and kva"),
    (wire(contract(reading_day=32)), "invalid_value", "reading_day: 32"),
    (wire(contract(power_factor="0.85")), "out_of_range", "85, not 0.85"),
    (wire(contract(breaker={"amperes": 60, "wiring": "dc"})), "invalid_value", "breaker.wiring: 'dc'"),
    (wire(half_hours("2022-11-10T00:15:00", ["1"])), "invalid_value", "off the half-hour"),
    (wire(half_hours("2022-11-10T00:00:00+05:45", ["1"])), "invalid_value", "off the half-hour"),
    (wire(half_hours("2022-11-10", ["1", "-0.1"])), "out_of_range", "kwh[1]: -0.1"),
    (wire(half_hours("2022-11-10", ["0.1"] * 2977)), "too_large", "2,976"),
    (wire(spot_day("2022-12-01", "2150")), "out_of_range", "prices[0]: 2150"),
    (wire(spot_day("2022-12-01", ["1"] * 47)), "invalid_value", "give 48"),
    (wire(FUEL | {"crude": "90.114"}), "out_of_range", "crude: 90.114"),
    (wire(fuel_unit(yen="513")), "out_of_range", "yen_per_kwh: 513"),
]


@pytest.mark.parametrize(("data", "code", "names"), BAD, ids=[f"{code}-{names}" for _, code, names in BAD])
@pytest.mark.parametrize("reader", [decode, decode_compact])
def test_bad_input_is_refused_with_its_cause_and_a_way_out(reader, data, code, names):
    with pytest.raises(Refusal) as refused:
        reader(data)
    assert refused.value.code == code
    assert names in refused.value.message
    assert "; " in refused.value.message


def test_a_json_number_is_read_exactly_on_both_paths():
    for event in (reading("RAW"), reading("RAW", meter="unknown, so ignored")):
        assert decode(with_raw(event, b"120.499999999999999999")).kwh == Decimal("120.499999999999999999")


def test_a_supply_point_loses_its_hyphens_spaces_and_full_width():
    assert decode(wire(reading(supply_point="０３-0000-0000 0000-0000－0001"))).supply_point == POINT


def test_a_time_with_no_offset_is_japan_time():
    assert decode(wire(half_hours("2022-11-10T09:00", ["1"]))) == decode(wire(half_hours("2022-11-10T00:00:00Z", [1])))


points = st.from_regex(r"[0-9]{22}", fullmatch=True)
dates = st.dates(dt.date(2001, 1, 1), dt.date(2098, 1, 1))
months = dates.map(lambda day: f"{day:%Y-%m}")
revisions = st.integers(0, 2**63 - 1)
names = st.text(min_size=1, max_size=30).filter(str.strip)


def figures(low, high):
    return st.decimals(low, high, places=3)


inputs = st.one_of(
    st.builds(events.Contract, points, dates, names, names, st.integers(1, 31), kva=figures(1, 99), revision=revisions),
    dates.flatmap(
        lambda d: st.builds(events.Reading, points, st.just(d), st.just(d + dt.timedelta(30)), figures(0, 9999))
    ),
    st.builds(
        events.HalfHours,
        points,
        dates.map(lambda day: dt.datetime.combine(day, dt.time(0, 30), events.JST)),
        st.lists(st.none() | figures(0, 25), min_size=1, max_size=60).map(tuple),
    ),
    st.builds(
        events.SpotPrices, st.sampled_from(events.AREAS), dates, (st.none() | figures(0, 999)).map(lambda x: (x,) * 48)
    ),
    st.builds(events.SpotAverage, st.sampled_from(events.AREAS), months, figures(0, 999)),
    st.builds(events.FuelPrices, months, *[figures(5000, 99999)] * 3, revision=revisions),
    st.builds(events.FuelUnitPrice, names, months, figures(-20, 20), net_of_relief=st.booleans()),
)


@given(inputs)
def test_an_event_survives_encoding(event):
    assert decode(encode(event)) == event
    assert events.from_fields(json.loads(encode(event))) == event


anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=12)
    | st.sampled_from(["1e9999", "sNaN"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=8), inner, max_size=3),
    max_leaves=5,
)


@given(inputs, st.data())
def test_any_value_in_any_field_gives_a_checked_event_or_a_refusal(event, data):
    fields = json.loads(encode(event)) | {
        data.draw(st.sampled_from(["type", *event.__struct_fields__])): data.draw(anything)
    }
    try:
        decoded = decode(wire(fields))
    except Refusal as refusal:
        assert decode_output(encode(refusal.dead_letter(wire(fields)))).original_base64 == wire(fields)
    else:
        assert decode(encode(decoded)) == decoded


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(["0.5", "1,2", "1e2", "-0", " 1", "None", 3, 0.25, None, [1, 2], {}]), max_size=3)
    | anything,
    st.sampled_from([{}, {}, {"revision": 3}, {"withdrawn": True}, {"start": "2022-11-10T15:30:00Z"}, {"start": "x"}]),
)
def test_the_workers_quick_way_with_half_hours_agrees_with_the_plain_one(kwh, fields):
    def outcome(read):
        try:
            return read(wire(half_hours("2022-11-10", kwh) | fields))
        except Refusal as refusal:
            return refusal.message

    assert outcome(decode_compact) == outcome(lambda data: run_of(decode(data)))


def test_the_shipped_schemas_are_current(tmp_path):
    assert main(["schemas", str(tmp_path)]) == 0
    shipped = {path.name: path.read_text() for path in (ROOT / "contracts_schema" / "schemas").iterdir()}
    assert shipped == {path.name: path.read_text() for path in tmp_path.iterdir()}


def test_real_events_fit_their_schemas_and_an_incomplete_one_does_not():
    validators = {name: jsonschema.Draft202012Validator(schema) for name, schema in json_schemas().items()}
    sent = [event for case in CASES for event in case["events"] if event["type"] != "half_hours"] + PRICES
    desk = Desk(*PRICES, *sent, half_hours("2019-03-10", ["1", None]))
    published = [*desk.charges, *desk.estimates, Refusal("empty", "empty").dead_letter(b"\xff")]
    for event in [*sent, half_hours("2019-03-10", [1, None]), *(json.loads(encode(event)) for event in published)]:
        validators[event["type"]].validate(event)
    assert not validators["reading"].is_valid({key: x for key, x in reading().items() if key != "kwh"})


def test_the_asyncapi_document_is_valid_and_its_references_resolve():
    document = asyncapi_document("acme")
    ApplicationSchema.model_validate(document)
    assert document["channels"]["charges"]["address"] == "acme.charges"
    used = {ref["$ref"] for channel in document["channels"].values() for ref in channel["messages"].values()}
    assert used == {f"#/components/messages/{name}" for name in json_schemas()}


def test_importing_the_events_needs_msgspec_alone():
    code = "import sys; before = set(sys.modules); import contracts_schema; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    # msgspec uses typing_extensions where it finds it.
    assert {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names - {"typing_extensions"} == {
        "contracts_schema",
        "msgspec",
    }

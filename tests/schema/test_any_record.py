"""No record can stop a worker: any value in any field, through all that a worker does with it."""

import datetime as dt
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contracts_schema.inputs import INPUT_TYPES, fields_read
from tests.support.desk import POINT, adjustment, approval, contract, fuel_unit, half_hours, reading, shipped, spot_day
from tests.support.turns import Turns
from worker.ledger import Replay, Selection
from worker.ledger.maintenance.closing import batches
from worker.streaming.questions import messages
from worker.streaming.questions.answers import PartitionToAsk, answer
from worker.streaming.topics.shared import Shared

EQUIPMENT = [{"input": "3.7", "kind": "capacitor", "test_circuit": False}, {"input": "9", "kind": "heater"}]
REGISTERS = {"previous_index": "9900", "current_index": "100", "multiplier": "2", "digits": 4}
USUAL = [
    contract(),
    contract(start="2018-11-25", customer_id="C-2", end="2019-01-05", end_reason="cancelled"),
    contract(billed_from="half_hours", bill_from="2018-11-10", surcharge_reduction_percent="80"),
    contract("tokyo/m/lighting-b", start="2018-11-20", other_contracts_kw="10"),
    contract("tokyo/houjinwari/lighting-c", breaker={"amperes": 60, "wiring": "single_phase_3_wire"}),
    contract("tokyo/houjinwari/lighting-c", kva="8"),
    contract("tokyo/houjinwari/power", equipment=EQUIPMENT),
    contract("tokyo/houjinwari/power", kw="5", power_factor="90"),
    reading(),
    reading(start="2018-12-10", end="2019-01-10", summer_kwh="0", bill_month="2019-01", digits=5),
    reading(None, **REGISTERS),
    reading(None, meters=[{"kwh": "100", "digits": 4}, REGISTERS]),
    reading(None, band_kwh={"昼間": "120", "夜間": "80"}),
    half_hours("2018-11-10", ["0.2", None, "0.3"]),
    half_hours("2018-11-10", ["0.1"] * 48 * 30),
    approval(400, note="seen"),
    adjustment(),
    fuel_unit(first_block_yen="1"),
    spot_day("2018-11-10", "9.5"),
    {"type": "spot_average", "area": "tokyo", "month": "2018-11", "yen_per_kwh": "9.5"},
    {"type": "fuel_prices", "first_month": "2018-07", "crude": "50000", "lng": "60000", "coal": "13000"},
]
# The example plans, which begin in 2024, have time bands, discounts and measured demand.
BANDED = [
    contract(
        "example/chubu/e-life", start="2024-11-10", kva="8", discounts=["five_hour"], discount_kva={"five_hour": "4"}
    ),
    contract("example/looop/smart-time-one", start="2024-11-10", billed_from="half_hours"),
    contract("example/kyushu/night-select-21", start="2024-11-10"),
    half_hours("2024-11-10", ["0.1"] * 48 * 30),
    reading("144", "2024-11-10", "2024-12-10"),
    {"type": "fuel_prices", "first_month": "2024-07", "crude": "80000", "lng": "90000", "coal": "25000"},
    spot_day("2024-11-10", "9.5"),
]

WHOLE = [0, 1, -1, 12, 28, 31, 2000, 10**7, -(10**7), 2**31, 2**63 - 1, 2**63, 2**64, -(2**63) - 1, 10**400]
FIGURES = ["sNaN", "NaN", "-Infinity", "-0", "0E+20", "0E-20", "1E+9999", "1E-9999", "1E-20", "1E+2", "0.5", 0.1, 1e308]
FIGURES += ["250", "1000", "200000", "1000000000000", "0.99999999999999999999", "49.99999999999999999999", "1_0", "１"]
DAYS = ["0001-01-01", "1900-01-01", "1999-12-31", "2000-01-01", "2099-07-01", "2099-12-31", "9999-12-30", "9999-12-31"]
DAYS += ["2018-04-10", "2018-11-09", "2018-11-10", "2018-11-11", "2018-11-30", "2018-12-10", "2019-02-28", "2019-05-15"]
DAYS += ["2024-11-10", "2024-11-11", "2024-12-10"]
TIMES = [f"{day}T{time}" for day in DAYS for time in ("00:00:00+23:30", "23:30:00-23:30", "23:30")]
MONTHS = ["0000-00", "2000-01", "2018-11", "2018-12", "2099-12", "9999-12", "2018-12\n"]
TEXTS = ["", " ", "a/b/c", "a:b", "\0" * 200, "𠮷" * 200, "x" * 201, "\ud800", "{0}%s", "restored", POINT, "０" * 22]
pick = st.sampled_from
figures, texts = pick(FIGURES + WHOLE), pick(TEXTS) | st.text(max_size=4)
anything = st.recursive(
    pick([None, True, False, *WHOLE, *FIGURES, *DAYS, *MONTHS, *TEXTS]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=2),
    max_leaves=3,
)


def fitting(field):
    """Values of the field's own type, since only those get past the decoder."""
    for word, values in {
        "bool": st.booleans(),
        "dict": st.dictionaries(texts, figures, max_size=2),
        "tuple[str": st.lists(texts, max_size=2),
        "tuple[decimal": st.builds(lambda value, count: [value] * count, figures | st.none(), pick([1, 48, 2976])),
        "datetime.datetime": pick(TIMES),
        "date": pick(DAYS),
        "Decimal": figures,
        "int": pick(WHOLE),
    }.items():
        if word in str(field):
            return values
    return texts | pick(MONTHS)


FIELDS = {
    name: {
        field: fitting(kind) for own in event.__mro__ for field, kind in vars(own).get("__annotations__", {}).items()
    }
    for name, event in INPUT_TYPES.items()
}


@st.composite
def spoilt(draw, value):
    """The list or object, with one value replaced at any depth."""
    if not value or not isinstance(value, list | dict):
        return draw(figures | anything)
    place = draw(pick(list(value) if isinstance(value, dict) else range(len(value))))
    value = value.copy()
    value[place] = draw(spoilt(value[place]))
    return value


@st.composite
def versions(draw):
    """Some records of one usual event, most with the same identity: spoilt, revised, withdrawn and repeated."""
    event, records = draw(pick(USUAL + BANDED)), []
    fields = FIELDS[event["type"]]
    for _ in range(draw(st.integers(1, 3))):
        own = event | {"revision": draw(pick([0, 0, 1, 2, 2**63 - 1])), "withdrawn": draw(pick([False, False, True]))}
        if own["withdrawn"] and draw(st.booleans()):
            own |= {name: draw(fields[name]) for name in sorted(own.keys() - {"type", *fields_read(own["type"])})}
        for name in draw(st.lists(pick(sorted(fields)), max_size=2)):
            own[name] = draw(fields[name] if draw(st.integers(0, 3)) else spoilt(own.get(name)))
        records += [json.dumps(own).encode()] * draw(st.integers(1, 2))
    return records


def answers(turns):
    shared = Shared()
    shared.market = turns.rater.market
    source = PartitionToAsk(turns.store, 0, shared, lambda: turns.rater, lambda _: True)
    asks = [messages.Status(dt.date(2019, 6, 1)), messages.Status(dt.date.max), messages.Holds()]
    asks += [messages.Bills([POINT]), messages.ReplayPreview(Replay("preview", Selection()))]
    items = [json.loads(item) for ask in asks for item in answer(ask, source) if item]
    return items, [batch for batch, _ in batches(turns.store, "2099-12")]


def survives(first, later):
    turns = Turns(fuel_unit(), *first, catalog=shipped("examples"))
    for records, in_one_turn in later:
        for together in [records] if in_one_turn else [[record] for record in records]:
            turns.turn(*together)
    before = answers(turns)
    turns.restart()
    assert answers(turns) == before
    turns.turn(*(record for records, _ in later for record in records))
    # The last line of defence must not be what got it through.
    assert (turns.faults, [letter for letter in turns.letters if letter.code == "fault"]) == ([], [])


histories = given(
    pick([[contract(), reading()], [], [USUAL[2], USUAL[14]], [USUAL[6], reading(), adjustment()]])
    | pick(BANDED[:3]).map(lambda terms: [terms, *BANDED[3:]]),
    st.lists(st.tuples(versions(), st.booleans()), min_size=1, max_size=4),
)


@settings(max_examples=100)
@histories
def test_no_record_stops_a_worker(first, later):
    survives(first, later)


@pytest.mark.slow
@settings(max_examples=1500)
@histories
def test_no_record_stops_a_worker_in_a_long_search(first, later):
    survives(first, later)

import datetime as dt
import math
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from contracts_schema import decode_output, encode
from contracts_schema.months import add_months
from tests.support.desk import amounts, bill, contract, fuel_unit, reading, shipped
from worker.rating.usage import split

SIZES = {
    "A": st.fixed_dictionaries({"amperes": st.sampled_from([30, 40, 60])}),
    "kVA": st.fixed_dictionaries({"kva": st.decimals(6, 60, places=1)}),
    "kW": st.fixed_dictionaries({"kw": st.decimals("0.1", 60, places=1), "power_factor": st.integers(80, 90)}),
    "none": st.just({}),
}


@st.composite
def bills(draw):
    start = draw(st.dates(dt.date(2021, 3, 1), dt.date(2025, 12, 1)))
    days, reading_day = draw(st.integers(1, 62)), draw(st.integers(1, 31))
    end = start + dt.timedelta(days)
    events = []
    for offset in {draw(st.sampled_from([0, -20])), *draw(st.sets(st.integers(0, days - 1), max_size=2))}:
        plan = draw(st.sampled_from(list(shipped().plans.values())))
        ending = draw(st.sampled_from([None, end]))
        terms = {"start": start + dt.timedelta(offset), "end": ending, "reading_day": reading_day}
        events.append(contract(plan.id, **terms, **draw(SIZES[plan.size.unit])))
    unit, mean = draw(st.decimals(-9, 9, places=2)), draw(st.decimals(0, 90, places=4))
    for month in (add_months(f"{end:%Y-%m}", step) for step in range(-2, 2)):
        average = {"type": "spot_average", "area": "tokyo", "month": month, "yen_per_kwh": mean}
        events += [fuel_unit(month, unit), fuel_unit(month, unit, "kansai"), average]
    return bill(*events, reading(draw(st.just(0) | st.decimals(0, 3000, places=2)), start, end))


@settings(max_examples=300)
@given(bills())
def test_lines_add_up_to_the_total_and_each_follows_from_what_it_shows(charge):
    assert sum(line.amount for line in charge.lines) == charge.total
    assert -1 < amounts(charge).get("rounding", 0) <= 0
    for line in charge.lines:
        if line.code != "rounding":
            shown = Fraction(line.quantity) * Fraction(line.unit_price) * math.prod(map(Fraction, line.factors))
            slack = {"surcharge": 1, "procurement": Fraction(51, 100)}.get(line.code, Fraction(bool(line.factors), 100))
            assert abs(shown - Fraction(line.amount)) <= slack
            assert line.article
    assert decode_output(encode(charge)) == charge


@settings(max_examples=200)
@given(bills())
def test_the_kwh_of_tiers_seasons_and_segments_add_up(charge):
    priced = sum(line.quantity for line in charge.lines if line.code == "energy")
    if amounts(charge).keys() & {"energy_flat", "minimum"}:
        assert priced <= charge.kwh
    else:
        assert priced == charge.kwh


@given(st.integers(0, 5000), st.lists(st.none() | st.fractions(0, 2000), min_size=1).filter(lambda x: set(x) != {None}))
def test_split_kwh_add_up(kwh, parts):
    whole = split(kwh, parts)
    assert sum(whole) == kwh
    assert all(got == 0 if part is None else got >= 0 for got, part in zip(whole, parts, strict=True))

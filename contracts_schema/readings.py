"""What makes a reading believable."""

from decimal import Decimal

from contracts_schema.bounds import a_day, a_month, end_after_start, positive, some_text, within
from contracts_schema.inputs import Meter, Reading, usage_of
from contracts_schema.refusal import Refusal, invalid, missing, shown

MAX_PERIOD_DAYS = 186
MAX_KWH = 200_000
"""Low voltage ends, in principle, at 50 kW, which is 37,200 kWh a month. This leaves room for exceptions."""
MAX_PARTS = 20


def check_reading(reading: Reading) -> None:
    a_day("start", reading.start)
    if reading.withdrawn:
        return
    if reading.end is None:
        raise missing("end", "give the closing reading day, which is not billed")
    if not 0 < (reading.end - reading.start).days <= MAX_PERIOD_DAYS:
        end_after_start(reading.start, reading.end)
        raise invalid("end", reading.end, f"is over {MAX_PERIOD_DAYS} days after start; send a reading for each period")
    if reading.meters is None and reading.band_kwh is None:
        _meter("", reading)
    else:
        _parts(reading)
    if reading.summer_kwh is not None:
        within("summer_kwh", reading.summer_kwh, 0, MAX_KWH, "kWh")
        # Half a kWh of slack: a feed may round the summer part up and leave the whole unrounded.
        if reading.summer_kwh > reading.usage() + Decimal("0.5"):
            raise invalid("summer_kwh", reading.summer_kwh, f"is above the period's {reading.usage()} kWh; correct one")
    if reading.bill_month is not None:
        a_month("bill_month", reading.bill_month)


def _parts(reading: Reading) -> None:
    for field, parts in (("meters", reading.meters), ("band_kwh", reading.band_kwh)):
        if parts is not None and not 1 <= len(parts) <= MAX_PARTS:
            raise invalid(field, len(parts), f"entries are given; give 1 to {MAX_PARTS}, or leave it out")
    own = next((field for field in Meter.__struct_fields__ if getattr(reading, field) is not None), None)
    if own and reading.meters:
        raise invalid(own, getattr(reading, own), "is given beside meters; put it in one of them")
    if own:
        _meter("", reading)
    for at, meter in enumerate(reading.meters or ()):
        _meter(f"meters[{at}].", meter)
    bands = reading.band_kwh or {}
    for label, kwh in bands.items():
        some_text("band_kwh", label, "each band's label")
        within(f"band_kwh[{shown(label)}]", kwh, 0, MAX_KWH, "kWh")
    within("meters" if reading.meters else "band_kwh", reading.usage(), 0, MAX_KWH, "kWh in all")
    # Each register is read to a whole kWh, so each may be one out.
    if bands and abs(sum(bands.values()) - reading.usage()) > len(bands):
        raise invalid("band_kwh", sum(bands.values()), f"kWh in all is not the period's {reading.usage()}; correct one")


def _meter(place: str, meter: Meter | Reading) -> None:
    if meter.kwh is None:
        _registers(place, meter)
    elif (meter.previous_index, meter.current_index, meter.multiplier) != (None, None, None):
        raise invalid(f"{place}kwh", meter.kwh, "is given beside an index or a multiplier; give kwh or the registers")
    elif meter.digits is not None and not -(2**63) <= meter.digits < 2**64:
        # Beside kwh the digits are unused, so any number is taken that the state can store.
        raise invalid(f"{place}digits", meter.digits, "is out of range; leave it out, since kwh is given")
    else:
        within(f"{place}kwh", meter.kwh, 0, MAX_KWH, "kWh")


def _registers(place: str, meter: Meter | Reading) -> None:
    previous, current, digits = meter.previous_index, meter.current_index, meter.digits
    if previous is None or current is None:
        raise missing(f"{place}kwh", "give kwh, or both previous_index and current_index")
    if digits is not None and not 1 <= digits <= 12:
        raise invalid(f"{place}digits", digits, "is out of range; give the register's whole digits, 1 to 12")
    for field, index in ((f"{place}previous_index", previous), (f"{place}current_index", current)):
        within(field, index, 0, 10**12, "on the register")
        if digits is not None and index >= 10**digits:
            raise invalid(field, index, f"does not fit a register of {digits} digits; correct it or digits")
    if meter.multiplier is not None:
        positive(f"{place}multiplier", meter.multiplier, 10_000, "times")
    if current < previous and digits is None:
        fault = f"{place}current_index: {shown(current)} is below previous_index, {shown(previous)}"
        raise Refusal("register_backwards", f"{fault}; {_way_out(previous, current)}")
    if usage_of(meter) > MAX_KWH:
        raise Refusal(
            "out_of_range",
            f"{place}current_index: {shown(current)} makes {shown(usage_of(meter))} kWh, "
            f"over the limit of {MAX_KWH:,}; check both indexes and the multiplier",
        )


def _way_out(previous: Decimal, current: Decimal) -> str:
    """A roll-over is offered only where it is likely: on any other lower index, it would bill a whole register."""
    digits = len(str(int(previous)))
    kwh = current + 10**digits - previous
    if current and digits >= 4 and kwh * 20 <= 10**digits:
        return f"correct it, or if the register rolled over and advanced by {kwh}, give digits {digits}"
    return "have the meter read again, or if it was exchanged (計器取替), give the old and the new in meters"

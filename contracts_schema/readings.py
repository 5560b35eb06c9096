"""What makes a reading believable."""

from decimal import Decimal

from contracts_schema.bounds import a_day, a_month, end_after_start, positive, some_text, within
from contracts_schema.inputs import Meter, Reading, usage_of
from contracts_schema.refusal import Refusal, invalid, missing
from contracts_schema.wording import Message, shown, units

MAX_PERIOD_DAYS = 186
MAX_KWH = 200_000
"""Low voltage ends, in principle, at 50 kW, which is 37,200 kWh a month. This leaves room for exceptions."""
MAX_PARTS = 20


def check_reading(reading: Reading) -> None:
    a_day("start", reading.start)
    if reading.withdrawn:
        return
    if reading.end is None:
        raise missing("end", Message("give.end"))
    if not 0 < (reading.end - reading.start).days <= MAX_PERIOD_DAYS:
        end_after_start(reading.start, reading.end)
        raise invalid("end", reading.end, Message("value.period_too_long", limit=MAX_PERIOD_DAYS))
    if reading.meters is None and reading.band_kwh is None:
        _meter("", reading)
    else:
        _parts(reading)
    if reading.summer_kwh is not None:
        within("summer_kwh", reading.summer_kwh, 0, MAX_KWH, units.KWH)
        # Half a kWh of slack: a feed may round the summer part up and leave the whole unrounded.
        if reading.summer_kwh > reading.usage() + Decimal("0.5"):
            raise invalid("summer_kwh", reading.summer_kwh, Message("value.summer_above_total", kwh=reading.usage()))
    if reading.bill_month is not None:
        a_month("bill_month", reading.bill_month)


def _parts(reading: Reading) -> None:
    for field, parts in (("meters", reading.meters), ("band_kwh", reading.band_kwh)):
        if parts is not None and not 1 <= len(parts) <= MAX_PARTS:
            raise invalid(field, len(parts), Message("value.parts_count", limit=MAX_PARTS))
    own = next((field for field in Meter.__struct_fields__ if getattr(reading, field) is not None), None)
    if own and reading.meters:
        raise invalid(own, getattr(reading, own), Message("value.beside_meters"))
    if own:
        _meter("", reading)
    for at, meter in enumerate(reading.meters or ()):
        _meter(f"meters[{at}].", meter)
    bands = reading.band_kwh or {}
    for label, kwh in bands.items():
        some_text("band_kwh", label, Message("give.band_label"))
        within(f"band_kwh[{shown(label)}]", kwh, 0, MAX_KWH, units.KWH)
    within("meters" if reading.meters else "band_kwh", reading.usage(), 0, MAX_KWH, units.KWH_IN_ALL)
    # Each register is read to a whole kWh, so each may be one out.
    if bands and abs(sum(bands.values()) - reading.usage()) > len(bands):
        raise invalid("band_kwh", sum(bands.values()), Message("value.bands_differ", kwh=reading.usage()))


def _meter(place: str, meter: Meter | Reading) -> None:
    if meter.kwh is None:
        _registers(place, meter)
    elif (meter.previous_index, meter.current_index, meter.multiplier) != (None, None, None):
        raise invalid(f"{place}kwh", meter.kwh, Message("value.beside_registers"))
    elif meter.digits is not None and not -(2**63) <= meter.digits < 2**64:
        # Beside kwh the digits are unused, so any number is taken that the state can store.
        raise invalid(f"{place}digits", meter.digits, Message("value.digits_unused"))
    else:
        within(f"{place}kwh", meter.kwh, 0, MAX_KWH, units.KWH)


def _registers(place: str, meter: Meter | Reading) -> None:
    previous, current, digits = meter.previous_index, meter.current_index, meter.digits
    if previous is None or current is None:
        raise missing(f"{place}kwh", Message("give.usage"))
    if digits is not None and not 1 <= digits <= 12:
        raise invalid(f"{place}digits", digits, Message("value.digits_out_of_range"))
    for field, index in ((f"{place}previous_index", previous), (f"{place}current_index", current)):
        within(field, index, 0, 10**12, units.ON_THE_REGISTER)
        if digits is not None and index >= 10**digits:
            raise invalid(field, index, Message("value.index_too_long", digits=digits))
    if meter.multiplier is not None:
        positive(f"{place}multiplier", meter.multiplier, 10_000, units.TIMES)
    if current < previous and digits is None:
        message = Message(
            "input.register_backwards",
            field=f"{place}current_index",
            value=shown(current),
            previous=shown(previous),
            way_out=_way_out(previous, current),
        )
        raise Refusal("register_backwards", message)
    if usage_of(meter) > MAX_KWH:
        raise Refusal(
            "out_of_range",
            Message(
                "input.register_too_far",
                field=f"{place}current_index",
                value=shown(current),
                kwh=shown(usage_of(meter)),
                limit=MAX_KWH,
            ),
        )


def _way_out(previous: Decimal, current: Decimal) -> Message:
    """Suggest a roll-over only where one is likely. For any other lower index, it would bill a whole register."""
    digits = len(str(int(previous)))
    kwh = current + 10**digits - previous
    if current and digits >= 4 and kwh * 20 <= 10**digits:
        return Message("give.digits", kwh=kwh, digits=digits)
    return Message("give.new_reading")

"""Which time band (時間帯) each half-hour of a day is in."""

import datetime as dt
from collections.abc import Container, Sequence
from functools import cache

from worker.tariffs.common import Rules
from worker.tariffs.energy import DAY_KINDS, Energy


def bands_on(day: dt.date, energy: Energy, rules: Rules) -> Sequence[int]:
    """For each half-hour, the index of its band. A public holiday is a `holiday` and no day of the week."""
    kind = DAY_KINDS[day.weekday()]
    by_day = any(band.days for band in energy.bands)
    if by_day and (day.isoformat()[5:] in energy.extra_holidays or day in _public_holidays()):
        kind = "holiday"
    return energy.band_of_slot[rules.season_of(day), kind]  # type: ignore[return-value]  # Validated: none is None.


@cache
def _public_holidays() -> Container[dt.date]:
    import holidays  # Slow to import, and few catalogs need it.

    return holidays.country_holidays("JP")

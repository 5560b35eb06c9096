"""The tables that are known. A new one is a file here and an entry in `READERS`, whose order settles ties."""

from worker.files.layouts.adjustments import ADJUSTMENTS, read_adjustments
from worker.files.layouts.approvals import APPROVALS, read_approvals
from worker.files.layouts.contracts import CONTRACTS, read_contracts
from worker.files.layouts.days_across import DAYS_ACROSS, read_days_across
from worker.files.layouts.jepx import JEPX, read_jepx
from worker.files.layouts.long import LONG, read_long
from worker.files.layouts.prices import (
    FUEL_PRICES,
    FUEL_UNIT_PRICES,
    SPOT_AVERAGES,
    read_fuel_prices,
    read_fuel_unit_prices,
    read_spot_averages,
)
from worker.files.layouts.readings import READINGS, read_readings
from worker.files.layouts.wide import WIDE, read_wide
from worker.files.tables.usage import of_sold

READERS = {
    JEPX: read_jepx,
    WIDE: read_wide,
    CONTRACTS: read_contracts,
    READINGS: read_readings,
    LONG: read_long,
    DAYS_ACROSS: read_days_across,
    FUEL_PRICES: read_fuel_prices,
    SPOT_AVERAGES: read_spot_averages,
    FUEL_UNIT_PRICES: read_fuel_unit_prices,
    APPROVALS: read_approvals,
    ADJUSTMENTS: read_adjustments,
}
READERS_OF_SOLD = {
    of_sold(layout) if layout in (WIDE, READINGS, LONG, DAYS_ACROSS) else layout: read
    for layout, read in READERS.items()
}
LAYOUTS = tuple(READERS)

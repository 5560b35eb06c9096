"""The tables that are known. A new one is a file here and a name in `LAYOUTS`, whose order settles ties."""

from worker.files.layouts.adjustments import ADJUSTMENTS
from worker.files.layouts.approvals import APPROVALS
from worker.files.layouts.contracts import CONTRACTS
from worker.files.layouts.days_across import DAYS_ACROSS
from worker.files.layouts.jepx import JEPX
from worker.files.layouts.long import LONG
from worker.files.layouts.prices import FUEL_PRICES, FUEL_UNIT_PRICES, SPOT_AVERAGES
from worker.files.layouts.readings import READINGS
from worker.files.layouts.wide import WIDE

LAYOUTS = (
    JEPX,
    WIDE,
    CONTRACTS,
    READINGS,
    LONG,
    DAYS_ACROSS,
    FUEL_PRICES,
    SPOT_AVERAGES,
    FUEL_UNIT_PRICES,
    APPROVALS,
    ADJUSTMENTS,
)

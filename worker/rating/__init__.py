"""Pure functions from a period, its usage, the catalog and the prices to the lines of a bill.

`rater` is the way in. `segments` and `sheet` settle all that does not depend on the usage, `usage` measures and splits
the kWh, and `itemise` fixes the order of the kinds of charge, which have a file each under `charges`.
"""

from worker.rating.period import Ending, Period, Stretch, Terms
from worker.rating.rater import Rater, Rating
from worker.rating.usage import Meter, Usage

__all__ = ["Ending", "Meter", "Period", "Rater", "Rating", "Stretch", "Terms", "Usage"]

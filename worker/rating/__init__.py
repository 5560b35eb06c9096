"""Pure functions from a period, its usage, the catalog and the prices to the lines of a bill.

`rater` is the way in. `preparation` settles all that a period's usage does not change, `usage` divides the kWh,
`itemise` runs the rules to get typed lines, and `encoding` turns those into JSON. `cache` remembers the results that
many bills share.
"""

from worker.rating.period import NEW_SUPPLY, Ending, Period, Stretch, Terms
from worker.rating.rater import Rater, Rating
from worker.rating.usage import HalfHourMeter, Usage

__all__ = ["NEW_SUPPLY", "Ending", "HalfHourMeter", "Period", "Rater", "Rating", "Stretch", "Terms", "Usage"]

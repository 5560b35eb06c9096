"""Pure functions from a period, its usage, the catalog and the prices to the lines of a bill.

`rater` is the way in, and keeps what bills share. `resolving` turns a version's charges into steps for a bill month,
`preparing` settles all that a period's usage does not change, `usage` splits the kWh, and `itemise` runs the steps.
"""

from worker.rating.period import Ending, Period, Stretch, Terms
from worker.rating.rater import Rater, Rating
from worker.rating.usage import Meter, Usage

__all__ = ["Ending", "Meter", "Period", "Rater", "Rating", "Stretch", "Terms", "Usage"]

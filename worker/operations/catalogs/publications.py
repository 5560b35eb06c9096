"""The values that describe publications. They are apart from `published`, which loads the Kafka clients."""

import datetime as dt
from typing import NamedTuple


class CatalogEntry(NamedTuple):
    """A catalog in the history of publications. `published_at` is in Japan's time."""

    version: int
    digest: str
    published_at: dt.datetime
    note: str


class PublishResult(NamedTuple):
    """`number` is the catalog's place in the history, or None after a dry run of a catalog that is not live."""

    number: int | None
    was_live: bool = False
    is_first: bool = False

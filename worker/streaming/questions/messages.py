"""The records of `questions` and `answers`. A worker passes over a question that it cannot read."""

import datetime as dt
from decimal import Decimal

from msgspec import Raw, Struct

from contracts_schema import Adjustment
from contracts_schema.wording import Wording
from worker.ledger import Dismissal, Progress, Replay


class Ask(Struct, tag_field="type", forbid_unknown_fields=True):
    pass


class Status(Ask, tag="status"):
    due_before: dt.date
    bill_from_after: dt.date | None = None


class Holds(Ask, tag="holds"):
    supply_points: list[str] = []


class Letters(Ask, tag="letters"):
    """Asks for the open dead letters, and `with_dismissed` for the dismissed ones too."""

    with_dismissed: bool = False


class Bills(Ask, tag="bills"):
    """Asks where these supply points' charges are, and for their estimates. `bill_ids` or `bill_month` narrows it."""

    supply_points: list[str]
    bill_ids: list[str] = []
    bill_month: str | None = None


class ReplayPreview(Ask, tag="replay_preview"):
    replay: Replay
    files: dict[str, str] | None = None
    """This is a catalog to try instead of the live one."""


class FilePreview(Ask, tag="file_preview"):
    """Each event comes with its supply point, which is empty for a price."""

    events: list[tuple[str, Raw]]


AnyAsk = Status | Holds | Letters | Bills | ReplayPreview | FilePreview


class Question(Struct):
    id: str
    partitions: list[int]
    ask: AnyAsk
    format: int = 1


class Answer(Struct):
    """A part of one partition's answer. A part with no items says only that the worker is still working on it."""

    partition: int
    worker: str
    items: list[Raw] = []
    is_last: bool = False
    is_declined: bool = False
    format: int = 1


class Item(Struct, tag_field="type"):
    """An answer's items are these, and charges and estimates as they would be published."""


class Standing(Item, tag="standing"):
    bills: int
    waiting: dict[str, int]
    waiting_since: dict[str, int]
    letters: dict[str, int]
    progress: Progress
    has_backlog: bool
    adjustments_with_no_bill: list[Adjustment]
    history: int = 0


class LiveCatalog(Struct):
    version: int
    digest: str
    published_at: dt.datetime
    known_through: dict[str, str] = {}


class SpotMean(Struct):
    area: str
    month: str
    mean: Decimal
    half_hours: int | None
    complete: bool


class FuelUnit(Struct):
    formula: str
    bill_month: str
    yen_per_kwh: Decimal


class Prices(Item, tag="prices"):
    """The live catalog and prices. Only partition 0 sends them, since every worker has the same."""

    catalog: LiveCatalog | None
    spot_means: list[SpotMean]
    fuel_units: list[FuelUnit]
    unknown_formulas: list[str]


class Late(Item, tag="late"):
    supply_point: str
    start: dt.date
    due: dt.date
    final: bool


class FarAhead(Item, tag="far_ahead"):
    supply_point: str
    bill_from: dt.date


class RefusedInput(Item, tag="letter"):
    """A dead letter that has not been taken in. It is open unless it has a `dismissal`."""

    id: str
    code: str
    dismissal: Dismissal | None = None


class Charged(Item, tag="charged"):
    """`offsets` are on the partition of `charges` that has this number, at or just before each revision."""

    bill_id: str
    revision: int
    offsets: tuple[int, ...]


class Closed(Item, tag="closed"):
    supply_point: str
    to: dt.date


class Outcome(Item, tag="outcome"):
    """The last item of a preview."""

    waived: int = 0
    closed: int = 0
    faults: list[str] = []
    refused: list[tuple[int, str]] = []
    """Each refusal comes with its event's place in the question."""
    refused_wordings: dict[int, Wording] = {}
    """The refusals' codes and values, by the same places. A worker of release 1.1 gives none."""
    lacks_supply_point: bool = False

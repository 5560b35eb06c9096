"""The view's tables.

Those in `REBUILT` are no stored format: a release that changes one raises `LAYOUT`, and they are made anew. The others
keep their rows through every rebuild.
"""

from sqlalchemy import BigInteger, Column, Index, Integer, LargeBinary, MetaData, Table, Text

LAYOUT = 3
metadata = MetaData()

_KEY = Text().with_variant(Text(collation="C"), "postgresql")
"""Text that sorts by its bytes, whatever the database's language."""
_NUMBER = BigInteger().with_variant(Integer(), "sqlite")

view = Table(
    "ryokin_view",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("layout", Integer, nullable=False),
    Column("prefix", Text, nullable=False),
    Column("topics", Text, nullable=False),
    Column("generation", Text, nullable=False),
    Column("as_of", BigInteger),
    Column("behind", BigInteger),
)
"""One row, which every writer of the view locks first. `topics` has their IDs."""

positions = Table(
    "ryokin_positions",
    metadata,
    Column("place", _KEY, primary_key=True),
    Column("position", BigInteger, nullable=False),
)

marks = Table(
    "ryokin_marks",
    metadata,
    Column("place", _KEY, primary_key=True),
    Column("record_offset", BigInteger, nullable=False),
    Column("checksum", BigInteger, nullable=False),
)
"""The last record taken from each partition. A log that has lost its end has another record at that offset, or none."""

compacted = Table(
    "ryokin_compacted",
    metadata,
    Column("topic", _KEY, primary_key=True),
    Column("level_at", BigInteger, nullable=False),
)
"""When the view last had all of `estimates`, or began to read that topic from its start."""

blocks = Table(
    "ryokin_blocks",
    metadata,
    Column("number", _NUMBER, primary_key=True, autoincrement=False),
    Column("body", LargeBinary, nullable=False),
)
"""Charges as they were published, compressed a few dozen together: neighbours differ in little but their figures."""

bills = Table(
    "ryokin_bills",
    metadata,
    Column("number", _NUMBER, primary_key=True, autoincrement=False),
    Column("bill_id", _KEY, nullable=False, unique=True),
    Column("customer", _KEY, nullable=False),
    Column("search_key", _KEY, nullable=False, index=True),
    Column("plan", _KEY, nullable=False),
    Column("bill_month", _KEY, nullable=False),
    Column("deltas", BigInteger, nullable=False),
    Column("revisions", Text, nullable=False),
    # By `number`, the order of arrival, so that these three only ever grow at their ends.
    Index("ryokin_bills_by_month", "bill_month", "number"),
    Index("ryokin_bills_by_plan", "plan", "number"),
    Index("ryokin_bills_by_month_and_plan", "bill_month", "plan", "number"),
)
"""Each bill as of its highest revision. `revisions` is a JSON list of [revision, block, place in the block].

`search_key` is the customer's ID as `search_key_of` spells it. Its index serves the exact look-up too.
"""

former_customers = Table(
    "ryokin_former_customers",
    metadata,
    Column("search_key", _KEY, primary_key=True),
    Column("bill_id", _KEY, primary_key=True),
)
"""The customers to whom a bill was charged before it became another's, as after a move that was reported late."""

totals = Table(
    "ryokin_totals",
    metadata,
    Column("bill_month", _KEY, primary_key=True),
    Column("plan", _KEY, primary_key=True),
    Column("sums", Text, nullable=False),
)
"""Running sums, as JSON, since SQLite has no exact decimals."""

posting_totals = Table(
    "ryokin_posting_totals",
    metadata,
    Column("posting_month", _KEY, primary_key=True),
    Column("sums", Text, nullable=False),
)
"""Each posting month's control totals, as JSON."""

estimates = Table(
    "ryokin_estimates",
    metadata,
    Column("bill_id", _KEY, primary_key=True),
    Column("search_key", _KEY, index=True),
    Column("plan", _KEY),
    Column("bill_month", _KEY, index=True),
    Column("part", Integer, nullable=False),
    Column("stamp", BigInteger, nullable=False),
    Column("body", Text, nullable=False),
)
"""The estimate that is shown for each bill."""

shadowed = Table(
    "ryokin_shadowed",
    metadata,
    Column("bill_id", _KEY, primary_key=True),
    Column("part", Integer, primary_key=True, autoincrement=False),
    Column("stamp", BigInteger, nullable=False),
    Column("body", Text, nullable=False),
)
"""A moved bill's estimates on other partitions than the one that is shown, until their tombstones are read."""

waits = Table(
    "ryokin_waits",
    metadata,
    Column("queue", _KEY, primary_key=True),
    Column("rank", BigInteger, primary_key=True, autoincrement=False),
    Column("bill_id", _KEY, primary_key=True, index=True),
)
"""Each estimate's place in each queue: `waiting`, `waiting/<kind>`, `held`, `held/<check>` and `price/<price>`.

The bills that nothing but prices holds are also in `held_by_prices`.
"""

queues = Table(
    "ryokin_queues",
    metadata,
    Column("queue", _KEY, primary_key=True),
    Column("bills", BigInteger, nullable=False),
    Column("yen", BigInteger, nullable=False),
)

letters = Table(
    "ryokin_letters",
    metadata,
    Column("id", _KEY, primary_key=True),
    Column("number", BigInteger, nullable=False, unique=True),
    Column("code", _KEY, nullable=False),
    Column("is_open", Integer, nullable=False),
    Column("body", Text, nullable=False),
    Column("dismissal", Text),
    Index("ryokin_letters_open", "is_open", "number"),
)

FROM_ESTIMATES = (estimates, shadowed, waits, queues)
FROM_KAFKA = (
    positions,
    marks,
    compacted,
    blocks,
    bills,
    former_customers,
    totals,
    posting_totals,
    *FROM_ESTIMATES,
    letters,
)
"""What a rebuild empties."""
REBUILT = (view, *FROM_KAFKA)

sessions = Table(
    "ryokin_sessions",
    metadata,
    Column("cookie_hash", _KEY, primary_key=True),
    Column("token_hash", Text, nullable=False),
    Column("expires", BigInteger, nullable=False),
)

actions = Table(
    "ryokin_actions",
    metadata,
    Column("id", _KEY, primary_key=True),
    Column("at", BigInteger, nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("note", Text),
)

runs = Table(
    "ryokin_runs",
    metadata,
    Column("id", _KEY, primary_key=True),
    Column("at", BigInteger, nullable=False, index=True),
    Column("body", Text, nullable=False),
)
"""Previews, and the workers' replays and other commands, here so that any replica can show one."""

run_holds = Table(
    "ryokin_run_holds",
    metadata,
    Column("run", _KEY, primary_key=True),
    Column("place", Integer, primary_key=True, autoincrement=False),
    Column("body", Text, nullable=False),
)
"""The bills that each preview found would be held, largest first."""

leases = Table(
    "ryokin_leases",
    metadata,
    Column("subject", _KEY, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("expires", BigInteger, nullable=False),
)
"""Whose turn it is, at work that only one replica may do at a time."""

"""A preview is a replay that publishes nothing: the scheduler replays the bills, and each turn is then dropped."""

from collections.abc import Callable, Iterator

from worker.ledger.billing.outbox import Outbox
from worker.ledger.ledger import Ledger
from worker.ledger.model.orders import Replay
from worker.ledger.storage import queries
from worker.ledger.storage.store import Store
from worker.rating import Rater


def preview_replay(store: Store, rater: Callable[[], Rater], replay: Replay) -> Iterator[Outbox]:
    """Yield what each step would publish, and fill in the replay's sums. Nothing is written to the store."""
    replay.closed = queries.count_closed_bills(store, replay.selection)
    for state, bills in queries.replay_candidates(store, replay.selection):
        ledger = Ledger(state, rater())
        ledger.scheduler.replay(bills, replay)
        yield ledger.outbox

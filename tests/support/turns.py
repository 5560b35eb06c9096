"""Records as bytes through the decoder, the market and the ledger, a turn at a time, as a worker takes them."""

from contracts_schema import PriceEvent, Refusal, decode_output, encode
from tests.support.desk import MemoryStore, shipped
from tests.support.rig import record_of
from worker.ledger import Ledger, Progress
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.storage.rebuilding import Restorer
from worker.market import Market
from worker.rating import Rater

TOPIC_BYTES = 1_000_000


class Turns:
    """One partition. It fails on any record that would be too large for its topic."""

    def __init__(self, *events, catalog=None):
        self.store, self.rater, self.progress = MemoryStore(), Rater(catalog or shipped(), Market()), Progress()
        self.state, self.charges, self.letters, self.faults, self.estimates = [], [], [], [], {}
        self.turn(*events)

    def turn(self, *events):
        """Each event is a dict or a record's bytes. Returns the charges that the turn publishes."""
        ledger = Ledger(self.store, self.rater)
        for event in events:
            self.take(ledger, event)
        charges = self.commit(ledger)
        while self.progress.has_backlog:
            (ledger := Ledger(self.store, self.rater)).scheduler.work_off(self.progress, 1000)
            charges += self.commit(ledger)
        return charges

    def take(self, ledger, event):
        record = record_of(event)[2].encode() if isinstance(event, dict) else event
        try:
            if isinstance(decoded := decode_compact(record), PriceEvent):
                groups, refusal = self.rater.market.apply(decoded)
                self.progress.sweep_prices(groups)
                if refusal:
                    raise refusal
            else:
                ledger.apply(decoded)
        except Refusal as refusal:
            self.letters.append(decode_output(encode(refusal.dead_letter(record))))

    def commit(self, ledger):
        state, outbox = ledger.state, ledger.outbox
        ledger.close()
        charges = [charge for _, charge, _ in outbox.charges]
        for record in (*charges, *outbox.estimates.values(), *state.changes.values()):
            assert len(record or b"") < TOPIC_BYTES
        self.store.write(state.writes)
        self.state += state.changes.items()
        self.faults += outbox.faults
        self.charges += (charges := list(map(decode_output, charges)))
        estimates = self.estimates | {key: value and decode_output(value) for key, value in outbox.estimates.items()}
        self.estimates = {key: value for key, value in estimates.items() if value}
        return charges

    def restart(self):
        """Goes on from an empty disk, with the records of the state topic."""
        self.store = MemoryStore()
        restorer = Restorer(self.store)
        for at in range(0, len(self.state), 50):
            self.store.write(restorer.writes(self.state[at : at + 50]))

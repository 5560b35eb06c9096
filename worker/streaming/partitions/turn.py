"""One turn of one partition: its records and a share of its backlog go through the ledger into one transaction."""
# mypyc: compile

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Container, Sequence
from typing import Any, Final, get_args

from aiokafka import ConsumerRecord, TopicPartition

from contracts_schema import Approval, Contract, DeadLetter, Refusal, encode
from worker.ledger import Ledger, Replay, Selection
from worker.ledger.apply.closed_days import CLOSED
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.billing.outbox import TRACE_HEADER
from worker.ledger.maintenance.closing import close_batch
from worker.ledger.model.facts import LedgerEvent
from worker.ledger.storage.progress import Closing, Progress
from worker.ledger.storage.records import PublishedLetter
from worker.streaming import metrics
from worker.streaming.kafka.routing import partition_of
from worker.streaming.kafka.transaction import Epoch, Outgoing, Transaction
from worker.streaming.logs import log
from worker.streaming.partitions.approvals import WaitingApprovals
from worker.streaming.partitions.context import TURN_WEIGHT, Context
from worker.streaming.partitions.orders import Order, is_order_for
from worker.streaming.partitions.price_letters import PriceLetterBatch, letters_are_due
from worker.streaming.state.store import RocksStore
from worker.streaming.topics import letters
from worker.streaming.topics.messages import (
    CloseCommand,
    CutoffCommand,
    DismissCommand,
    RepairCommand,
    ReplayCommand,
    ReplayReport,
)

# A few milliseconds of work each, after which heartbeats and other partitions' commits get the loop.
_A_SLICE: Final = 250
_BILLS_A_SLICE = 100
_SLICES_OF_BACKLOG = 30
_RECORDS_CLOSED = 1_000
_NO_HEADERS: Final[list[tuple[str, bytes]]] = []
_LEDGER_EVENTS: Final = frozenset(get_args(LedgerEvent))


class Decoded:
    """Each record's event, or why it has none."""

    def __init__(self, records: list[ConsumerRecord]) -> None:
        self.records = records
        self.events: list[Any] = []
        self.refusals: dict[int, Refusal] = {}
        self.supply_points: list[str] = []
        self.has_contracts = self.has_approvals = False
        for record in records:
            try:
                event: Any = letters.event_in(record) if record.headers else decode_compact(record.value)
                if type(event) not in _LEDGER_EVENTS:
                    raise letters.wrong_topic(event)
            except Refusal as refusal:
                self.refusals[len(self.events)], event = refusal.detached(), None
            else:
                self.supply_points.append(event.supply_point)
                self.has_contracts = self.has_contracts or type(event) is Contract
                self.has_approvals = self.has_approvals or type(event) is Approval
            self.events.append(event)


class Turn:
    def __init__(
        self,
        context: Context,
        partition: int,
        store: RocksStore,
        epoch: Epoch,
        progress: Progress,
        beside_release_1_0: bool,
    ) -> None:
        self._context = context
        self._partition = partition
        self._progress = progress
        self.transaction = Transaction(epoch, context.layout.limits.__getitem__)
        self._letter_bytes = 0
        self._letters: list[DeadLetter] = []
        self._replays: dict[str, Replay] = {}
        # Each other command that ends in this turn, as its line in the log and its report.
        self._acknowledged: list[tuple[str, Replay]] = []
        self._forwards: dict[tuple[str, int], list[Outgoing]] = {}
        self._note_catalog_and_commands()
        self._note_prices()
        now, cut_off = int(time.time()), progress.cut_off
        self.ledger = Ledger(store, context.rater(), now, beside_release_1_0=beside_release_1_0, cut_off=cut_off)
        self.ledger.outbox.first_offset = epoch.ends.get(TopicPartition(context.cluster.topics["charges"], partition))

    @property
    def weight(self) -> int:
        """Measure the turn in bills, each of which takes a few kilobytes until the commit."""
        return self.ledger.weight + len(self._letters) + self._letter_bytes // 1024

    async def take(self, decoded: Decoded, ends: Container[int], approvals: WaitingApprovals | None = None) -> int:
        """Take records until the turn is full, and return how many. One record can release years of bills.

        A record that `approvals` sets aside counts as taken.
        """
        ledger, state, pause_at = self.ledger, self.ledger.state, _A_SLICE
        state.preload(decoded.supply_points)
        for count, record in enumerate(decoded.records, 1):
            if (event := decoded.events[count - 1]) is None:
                self._refuse(letters.dead_letter(record, decoded.refusals[count - 1]))
            elif approvals is not None and approvals.sets_aside(record, event):
                pass
            # Hashing is slow, and a supply point that has state here needs none.
            elif state.knows(event.supply_point) or not self._forward(record, event):
                try:
                    ledger.apply(event, letters.trace_of(record) if record.headers else None)
                except Refusal as refusal:
                    if not (refusal.code == CLOSED and self._was_read_before_closing(record)):
                        self._refuse(letters.dead_letter(record, refusal))
                else:
                    if record.headers and (letter_id := letters.redriven_id(record)):
                        state.note_letter_taken_in(letter_id)
            if self.weight >= pause_at:
                if self.weight >= TURN_WEIGHT and count in ends:
                    return count
                pause_at = min(self.weight + _A_SLICE, TURN_WEIGHT)
                self._batch_charges()
                await asyncio.sleep(0)
            elif not count % _A_SLICE:
                await asyncio.sleep(0)
        return len(decoded.records)

    def take_price_letters(self, batch: PriceLetterBatch) -> None:
        for letter in batch.refused_or_redriven:
            self._refuse(letter) if isinstance(letter, DeadLetter) else self.ledger.state.note_letter_taken_in(letter)
        self._advance_prices(batch.position)

    async def carry_out(self, order: Order | None) -> None:
        if order is None:
            return
        if isinstance(command := order.command, RepairCommand):
            raters = self._context.all_raters()
            for repair in command.repairs:
                self.ledger.repair(repair, raters)
            self._progress.commands = order.offset + 1
        elif isinstance(command, DismissCommand):
            dismissed = self.ledger.state.dismiss_letters(command.letters, command.dismissal)
            self._acknowledged.append(("dismissal done", Replay(command.id, Selection(), changed=dismissed, done=True)))
            self._progress.commands = order.offset + 1
        elif not self._progress.has_backlog:  # A price may have come since the order was chosen.
            await self._close_bills(order.offset, command)

    async def _close_bills(self, offset: int, command: CloseCommand) -> None:
        """Drop the next few batches of a closing."""
        progress, records = self._progress, 0
        if progress.closing is None or progress.closing.id != command.id:
            progress.closing = Closing(command.id)
        closing = progress.closing
        for name, reached in progress.offsets.items():
            progress.offsets_at_closing[name] = max(reached, progress.offsets_at_closing.get(name, 0))
        while closing.batch < len(command.lots) and records < _RECORDS_CLOSED:
            cuts = close_batch(self.ledger.state, command.lots[closing.batch], command.before)
            closing.batch += 1
            closing.changed += cuts is None
            closing.bills += sum([bool(bill.standing) for cut in cuts or () for _, bill in cut.bills])
            records += 100 + sum([cut.records for cut in cuts or ()])
            await asyncio.sleep(0)
        if closing.batch == len(command.lots):
            progress.commands, closing.batch = offset + 1, 0

    async def work_off(self, live_records_wait: Callable[[], bool]) -> None:
        """Work on the backlog for at least one slice, so that it ends even on a busy partition."""
        charges = self.ledger.outbox.charges
        for _ in range(_SLICES_OF_BACKLOG):
            first = len(charges)
            if replay := self.ledger.scheduler.work_off(self._progress, _BILLS_A_SLICE):
                self._replays[replay.id] = replay
                for _, _, headers in charges[first:]:
                    headers.append((letters.REPLAY_HEADER, replay.id.encode()))
            await asyncio.sleep(0)
            if live_records_wait() or self.weight >= TURN_WEIGHT or not self._progress.has_backlog:
                break

    def close_ledger(self) -> None:
        # Again, for a price that came in meanwhile and was used: the next owner must read at least that far.
        self._note_prices()
        self.ledger.close()

    def fill_transaction(self) -> None:
        state, outbox, topics, own = (
            self.ledger.state,
            self.ledger.outbox,
            self._context.cluster.topics,
            self._partition,
        )
        self._progress.deleted += list(state.changes.values()).count(None)
        state.put_progress(self._progress)
        add, limit = self.transaction.add, self._context.layout.limits[topics["dead-letters"]]
        self._batch_charges()
        add(topics["estimates"], own, [(key, value, _NO_HEADERS) for key, value in outbox.estimates.items()])
        add(topics["state"], own, [(key, value, _NO_HEADERS) for key, value in state.changes.items()])
        for_letters = [
            (x.supply_point and x.supply_point.encode(), letters.encode_within(x, limit)) for x in self._letters
        ]
        add(topics["dead-letters"], own, [(key or None, value, []) for key, value in for_letters])
        for (topic, home), forwards in self._forwards.items():
            add(topic, home, forwards)
        reported = [*self._replays.values(), *[report for _, report in self._acknowledged]]
        reports = [ReplayReport(own, state.counts.bills, x, self._context.layout.partitions) for x in reported]
        add(topics["reports"], 0, [(report.replay.id.encode(), encode(report), []) for report in reports])

    def report(self, records: Sequence[ConsumerRecord]) -> None:
        """Log and count what the turn did, once its transaction is committed."""
        outbox = self.ledger.outbox
        for topic, count in Counter([record.topic for record in records]).items():
            metrics.RECORDS.labels(self._context.cluster.topics.short(topic)).inc(count)
        metrics.CHARGES.inc(outbox.issued)
        metrics.ESTIMATES.inc(len(outbox.estimates))
        metrics.FORWARDED.inc(sum(map(len, self._forwards.values())))
        for letter in self._letters:
            metrics.DEAD_LETTERS.labels(letter.code).inc()
            # Not its message, which quotes the customer's data.
            log.warning(
                "dead letter", code=letter.code, topic=letter.topic, partition=letter.partition, offset=letter.offset
            )
        for subject, error in outbox.faults[:10]:
            if "/" in subject:
                log.error("bill parked by a fault", partition=self._partition, bill_id=subject, exc_info=error)
            else:
                log.error("input refused by a fault", partition=self._partition, supply_point=subject, exc_info=error)
        for replay in self._replays.values():
            if replay.stopped:
                log.warning("replay stopped by a new catalog", partition=self._partition, replay=replay.id)
            elif replay.done:
                log.info("replay done", partition=self._partition, replay=replay.id, charges=replay.changed)
        for line, report in self._acknowledged:
            log.info(line, partition=self._partition, command=report.id)

    def _batch_charges(self) -> None:
        """Move the charges into the transaction's batches, so that the next ones can reuse their memory."""
        charges = self.ledger.outbox.charges
        self.transaction.add(self._context.cluster.topics["charges"], self._partition, charges)
        charges.clear()

    def _was_read_before_closing(self, record: ConsumerRecord) -> bool:
        name = self._context.cluster.topics.short(record.topic)
        return bool(record.offset < self._progress.offsets_at_closing.get(name, 0))

    def _forward(self, record: ConsumerRecord, event: LedgerEvent) -> bool:
        home = partition_of(event.supply_point, self._context.layout.partitions)
        if home == self._partition:
            return False
        headers = [(letters.ORIGIN_HEADER, str(letters.origin_of(record)).encode())]
        if trace := letters.trace_of(record):
            headers.append((TRACE_HEADER, trace))
        self._forwards.setdefault((record.topic, home), []).append((event.supply_point.encode(), record.value, headers))
        return True

    def _refuse(self, letter: DeadLetter) -> None:
        state, letter_id = self.ledger.state, letter.id or ""
        published = state.letter(letter_id)
        if published is None or published.code != letter.code:
            state.put_letter(letter_id, PublishedLetter(letter.code))
            self._letters.append(letter)
            self._letter_bytes += len(letter.original_base64)

    def _note_catalog_and_commands(self) -> None:
        shared, progress = self._context.shared, self._progress
        if progress.tariffs < shared.positions["tariffs"]:
            progress.tariffs = shared.positions["tariffs"]
            progress.sweep_estimates()
        # A month that is recorded as ended stays so, even for a state that is an older copy.
        progress.cut_off = max(progress.cut_off, shared.cut_off)
        for offset, command in self._context.commands_due(progress):
            if is_order_for(self._partition, command):
                break  # The owner fetches it.
            match command:
                case ReplayCommand():
                    progress.replays.append(command.replay())
                case CutoffCommand():
                    if progress.has_backlog:
                        break  # The charges of earlier prices, catalogs and replays still belong in the month.
                    progress.cut_off = max(progress.cut_off, command.month)
                    self._acknowledged.append(("cut-off done", Replay(command.id, Selection(), done=True)))
                case RepairCommand(partition=None):
                    self._acknowledged.append(("repair done", Replay(command.id, Selection(), done=True)))
                case CloseCommand(partition=None):
                    own = progress.closing if progress.closing and progress.closing.id == command.id else Closing("")
                    report = Replay(command.id, Selection(), changed=own.changed, done=True, closed=own.bills)
                    self._acknowledged.append(("closing done", report))
                    progress.closing = None
            progress.commands = offset + 1

    def _note_prices(self) -> None:
        shared = self._context.shared
        self._progress.marks.update(shared.marks)
        if not letters_are_due(self._partition, shared, self._progress):
            self._advance_prices(shared.positions["prices"])

    def _advance_prices(self, position: int) -> None:
        progress, changes = self._progress, self._context.shared.price_changes
        if progress.prices < position:
            progress.sweep_prices([group for group, at in changes.items() if progress.prices <= at < position])
            progress.prices = position

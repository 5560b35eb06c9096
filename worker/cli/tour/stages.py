"""Where the story runs: on a real Kafka with a real worker, or on the ledger in this process."""

import asyncio
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Protocol

from contracts_schema import Charge, InputEvent, decode_output, encode
from contracts_schema.months import day_in
from worker.broker import LocalKafka
from worker.catalog import load_catalog
from worker.cli.main import main
from worker.cli.render.bills import show_encoded
from worker.cli.render.changes import headline, show_changes
from worker.cli.render.month_end.invoices import show_invoice_totals
from worker.cli.render.terminal import say
from worker.failure import Failure
from worker.files.customers import address_book
from worker.ledger import OfflineLedger, Progress, Replay, Selection
from worker.market import Market
from worker.operations.corrections.changes import Changes, decode_charge
from worker.operations.month_end.invoices.files import InvoiceFolder
from worker.operations.month_end.invoices.invoice import InvoiceContext, invoice_of
from worker.operations.month_end.invoices.issuer import load_issuer
from worker.operations.month_end.invoices.month import InvoiceTotals
from worker.operations.month_end.postings import control_totals, postings_of_bill
from worker.processes import die_with_parent
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.settings import load_settings
from worker.streaming.state.store import RocksStore, temporary_store

_PARTITIONS = 3


class Stage(Protocol):
    def send(self, name: str, events: Sequence[InputEvent]) -> None: ...

    def wait_for(self, charges: int, estimates: int) -> tuple[list[bytes], list[bytes]]:
        """Return all the charges and the present estimates, once there are that many of each."""

    def publish(self, folder: str) -> None: ...

    def preview(self, folder: str) -> None: ...

    def replay(self) -> None: ...

    def explain(self, supply_point: str) -> None: ...

    def holds(self) -> None: ...

    def audit(self, month: str) -> None: ...

    def cut_off(self, month: str) -> None: ...

    def invoices(self, month: str, issuer: Path, customers: Path, folder: Path) -> None: ...


class OnKafka:
    """Runs the commands as an operator would, in the current folder."""

    def __init__(self, worker: subprocess.Popen[bytes], log: Path) -> None:
        self._worker = worker
        self._log = log

    def send(self, name: str, events: Sequence[InputEvent]) -> None:
        Path(name).write_bytes(b"".join(encode(event) + b"\n" for event in events))
        self._command("send", name)

    def wait_for(self, charges: int, estimates: int) -> tuple[list[bytes], list[bytes]]:
        found: tuple[list[bytes], list[bytes]] = [], []

        def arrived() -> bool:
            nonlocal found
            found = asyncio.run(self._read())
            # A bill may wait a moment for a contract or price that was sent with it.
            settled = all(b'"total":null' not in estimate for estimate in found[1])
            return settled and (len(found[0]), len(found[1])) == (charges, estimates)

        self.until(arrived)
        return found

    def publish(self, folder: str) -> None:
        self._command("tariffs", "publish", folder)

    def preview(self, folder: str) -> None:
        self._command("replay", "--dry-run", "--tariffs", folder)

    def replay(self) -> None:
        self._command("replay", "--yes", "--json")

    def explain(self, supply_point: str) -> None:
        self._command("explain", supply_point)

    def holds(self) -> None:
        self._command("holds")

    def audit(self, month: str) -> None:
        self._command("audit", "--to", month, "--require-complete")

    def cut_off(self, month: str) -> None:
        self._command("cutoff", month, "--yes")

    def invoices(self, month: str, issuer: Path, customers: Path, folder: Path) -> None:
        self._command("invoices", month, "--issuer", str(issuer), "--customers", str(customers), "--out", str(folder))

    def until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + 120
        while not condition():
            if self._worker.poll() is not None or time.monotonic() > deadline:
                raise Failure(f"the worker did not get there; its log ends:\n{self._log.read_text()[-2000:]}")
            time.sleep(0.2)

    async def _read(self) -> tuple[list[bytes], list[bytes]]:
        cluster = Cluster(load_settings())
        charges, estimates = [
            [
                record
                async for records in cluster.read_all(cluster.topics[name], range(_PARTITIONS))
                for record in records
            ]
            for name in ("charges", "estimates")
        ]
        latest = {record.key: record.value for record in estimates}
        return [record.value for record in charges], list(filter(None, latest.values()))

    def _command(self, *arguments: str) -> None:
        say(f"$ ryokin {shlex.join(arguments)}", "cyan")
        sys.stdout.flush()
        if main(arguments):
            raise Failure(f"`ryokin {arguments[0]}` failed")
        say()


@contextmanager
def on_kafka(kafka: LocalKafka) -> Iterator[Stage]:
    with kafka:
        os.environ.update({"RYOKIN_BOOTSTRAP_SERVERS": kafka.bootstrap_servers, "RYOKIN_PARTITIONS": str(_PARTITIONS)})
        log = Path("worker.log")
        with log.open("wb") as output:
            command = [sys.executable, "-m", "worker", "run", "--state-dir", "state", "--http-port", "0"]
            worker = subprocess.Popen(command, stdout=output, stderr=output, preexec_fn=die_with_parent())
        try:
            stage = OnKafka(worker, log)
            stage.until(lambda: log.read_text().count('"restored"') >= _PARTITIONS)
            say(f"Apache Kafka is on {kafka.bootstrap_servers}, and a worker owns its {_PARTITIONS} partitions.")
            yield stage
        finally:
            worker.kill()
            worker.wait()


class InProcess:
    def __init__(self, store: RocksStore) -> None:
        self._store, self._market = store, Market()
        self._charges: list[bytes] = []
        self._catalog = load_catalog()

    def send(self, name: str, events: Sequence[InputEvent]) -> None:
        ledger = OfflineLedger(self._store, self._catalog, self._charges.append, self._market)
        for event in events:
            ledger.apply(event)
        ledger.flush()

    def wait_for(self, charges: int, estimates: int) -> tuple[list[bytes], list[bytes]]:
        return list(self._charges), list(OfflineLedger(self._store, self._catalog, print, self._market).estimates())

    def publish(self, folder: str) -> None:
        self._catalog = load_catalog(folder)

    def preview(self, folder: str) -> None:
        changes = Changes()
        with temporary_store() as scratch:
            scratch.write(dict(self._store.scan(b"")))
            _replay(OfflineLedger(scratch, load_catalog(folder), changes.add, self._market))
        for charge in self._charges:
            changes.offer_previous(decode_charge(charge))
        show_changes(changes, preview=True)

    def replay(self) -> None:
        changes, first = Changes(), len(self._charges)
        _replay(OfflineLedger(self._store, self._catalog, self._charges.append, self._market))
        for charge in self._charges[first:]:
            changes.add(charge)
        say(headline(changes, preview=False))

    def explain(self, supply_point: str) -> None:
        show_encoded([charge for charge in self._charges if supply_point.encode() in charge][-1], as_json=False)

    def holds(self) -> None:
        for estimate in self.wait_for(0, 0)[1]:
            show_encoded(estimate, as_json=False)

    def audit(self, month: str) -> None:
        say(f"With Kafka, `ryokin audit --to {month}` would check the topics against the state here.")

    def cut_off(self, month: str) -> None:
        say(f"With Kafka, `ryokin cutoff {month}` would end the month here.")

    def invoices(self, month: str, issuer: Path, customers: Path, folder: Path) -> None:
        charges = [charge for charge in map(decode_output, self._charges) if isinstance(charge, Charge)]
        bills = groupby(sorted(charges, key=lambda charge: (charge.bill_id, charge.revision)), attrgetter("bill_id"))
        postings = [each for _, own in bills for each in postings_of_bill(own) if each.posting_month == month]
        names, written = self._catalog.plan_names(), InvoiceFolder(folder, month)
        context = InvoiceContext(load_issuer(issuer), day_in(month, 31), lambda _, plan: names[plan])
        totals, customer_of = InvoiceTotals(control_totals(postings)), attrgetter("charge.customer_id")
        with address_book(customers, None, say) as book, written.writing() as write:
            for customer_id, own in groupby(sorted(postings, key=customer_of), customer_of):
                if invoice := invoice_of(month, customer_id, own, context, book.find(customer_id)):
                    totals.add(write(invoice))
        show_invoice_totals(totals, month, written)


def _replay(ledger: OfflineLedger) -> None:
    ledger.work_off(Progress(replays=[Replay("demo", Selection())]))

"""The story that `ryokin demo` tells, from the first bill to the invoices."""

import os
import tempfile
from contextlib import ExitStack, chdir
from pathlib import Path

from contracts_schema import decode_output
from worker.broker import KafkaUnavailable, LocalKafka
from worker.catalog import export_catalog, load_catalog
from worker.cli.render.bills import show
from worker.cli.render.language import LANGUAGE
from worker.cli.render.terminal import say
from worker.cli.tour import sample
from worker.cli.tour.stages import InProcess, Stage, on_kafka
from worker.operations.month_end.invoices.files import NoPdfLibrary, invoice_printer
from worker.operations.month_end.invoices.invoice import invoice_number
from worker.processes import interrupt_on_sigterm
from worker.streaming.state.store import temporary_store


def tell_story(invoices: Path) -> None:
    """Tell the story in a temporary folder. Only the invoices are kept, in the given folder."""
    invoices = invoices.resolve()
    interrupt_on_sigterm()
    for name in [name for name in os.environ if name.upper().startswith("RYOKIN_")]:
        del os.environ[name]
    # The story is told in English, so the commands that it runs speak English too.
    os.environ["RYOKIN_LANGUAGE"] = "en"
    LANGUAGE.set("en")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ryokin-demo-"))
        _heading("1. Start Apache Kafka and a worker")
        try:
            kafka = LocalKafka(Path(folder, "kafka"))
        except KafkaUnavailable as reason:
            kafka = None
            say(f"No Kafka: {reason}.", "yellow")
            say("The same events go through the same ledger in this process instead.")
        stack.enter_context(chdir(folder))
        stage = stack.enter_context(on_kafka(kafka)) if kafka else InProcess(stack.enter_context(temporary_store()))
        _tell(stage)
        _end_the_month(stage, invoices)
    say("Done. Nothing is left running.", "bold")


def _tell(stage: Stage) -> None:
    _heading("2. Send prices, and a contract and a reading for each of the 11 plans")
    say(sample.PROVENANCE)
    stage.send("sample.jsonl", sample.first_events())
    first, estimates = stage.wait_for(charges=8, estimates=3)
    _show_all(first)

    _heading("3. The three M-plan bills wait: their month's JEPX prices are not all in")
    _show_all(sorted(estimates)[:1])

    _heading("4. The rest of the month's prices arrive, and they settle")
    stage.send("jepx.jsonl", sample.rest_of_the_month())
    charges, _ = stage.wait_for(charges=11, estimates=0)
    _show_all([charge for charge in charges if charge not in first])

    _heading("5. Someone mistypes 25.74 as 27.54, and two more bills go out")
    for folder in ("mistyped", "corrected"):
        export_catalog(load_catalog(), Path(folder))
    document = Path("mistyped", "tokyo-tt.toml")
    document.write_text(document.read_text("utf-8").replace("25.74", "27.54", 1), "utf-8")
    stage.publish("mistyped")
    stage.send("late.jsonl", sample.late_events())
    stage.wait_for(charges=13, estimates=0)

    _heading("6. Preview the correction")
    stage.preview("corrected")

    _heading("7. Publish it and replay: invoicing gets exactly the differences, once")
    stage.publish("corrected")
    stage.replay()
    stage.replay()
    stage.explain(sample.MISTYPED_SUPPLY_POINT)

    _heading("8. A register reads 0 for a moment: the bill is held, and goes out once it is corrected")
    stage.send("absurd.jsonl", sample.absurd_events())
    charges, _ = stage.wait_for(charges=15, estimates=1)
    stage.holds()
    stage.send("read-again.jsonl", sample.read_again())
    _show_all([charge for charge in stage.wait_for(charges=16, estimates=0)[0] if charge not in charges])

    _heading("9. Prove it before the invoices go out")
    stage.audit(sample.INVOICED_MONTH)


def _end_the_month(stage: Stage, folder: Path) -> None:
    _heading("10. Cut the month off, and make its qualified invoices (適格請求書)")
    stage.cut_off(sample.INVOICED_MONTH)
    issuer, customers = Path("issuer.toml"), Path("customers.csv")
    issuer.write_text(sample.ISSUER, "utf-8")
    customers.write_text(sample.addressees(), "utf-8")
    try:
        invoice_printer()
        folder.mkdir(parents=True, exist_ok=True)
    except (NoPdfLibrary, OSError) as reason:
        say(f"No invoice is made: {reason}.", "yellow")
        return
    stage.invoices(sample.INVOICED_MONTH, issuer, customers, folder)
    number = invoice_number(sample.INVOICED_MONTH, sample.MISTYPED_CUSTOMER)
    say(f"Open the invoice of a corrected bill: {folder / number}.pdf", "bold")


def _heading(text: str) -> None:
    say()
    say(f"━━ {text} ━━", "bold green")
    say()


def _show_all(encoded: list[bytes]) -> None:
    for event in sorted(map(decode_output, encoded), key=lambda event: event.supply_point or ""):
        show(event)

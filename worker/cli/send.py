"""`ryokin send`: check the whole of the files, then publish their events."""

import argparse
import tempfile
from typing import IO

from contracts_schema import Contract, DeadLetter, Refusal, encode
from worker.catalog import Catalog
from worker.cli import inputs, kafka
from worker.cli.bills import origin_of
from worker.cli.formulas import UnknownFormulas
from worker.cli.reports.text import print_changes_as_json, show_changes
from worker.cli.terminal import note, print_json, progress_bar
from worker.files import rows_of
from worker.market import misspelt_formula
from worker.rating import Terms
from worker.rating.size import check_eligible
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.feed import Fed, catalog_for_feeds, feed, grouped, outgoing
from worker.streaming.operator.previews import find_previous, preview_events

_MAX_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--skip-bad-rows", action="store_true", help="send the good rows even if some are bad")
    parser.add_argument("--dry-run", action="store_true", help="show which bills would change, and send nothing")
    parser.add_argument("--json", action="store_true", help="print the bad rows as dead letters, and a dry run's bills")
    kafka.add_arguments(parser, creates_topics=True)


def run(args: argparse.Namespace) -> int:
    catalog = kafka.on_cluster(args, catalog_for_feeds)
    with tempfile.TemporaryFile() as spool:
        good, bad, corrects = _check(args, catalog, spool)
        if bad and not args.skip_bad_rows:
            note(
                f"Nothing was sent: {bad:,} bad {'row' if bad == 1 else 'rows'}. Correct them, or add --skip-bad-rows."
            )
            return 1
        spool.seek(0)
        rows = (line[:-1].split(b" ", 2) for line in spool)
        records = (Fed(name.decode(), key.decode(), value) for name, key, value in rows)
        if args.dry_run:
            return max(_preview(args, list(records)), bad > 0)

        async def publish(cluster: Cluster) -> None:
            with progress_bar("Sending", good) as advance:
                await feed(cluster, grouped(records) if corrects else records, advance)

        kafka.on_cluster(args, publish)
    note(f"Sent {good:,} {'event' if good == 1 else 'events'}" + (f", and skipped {bad:,} bad." if bad else "."))
    return 1 if bad else 0


def _preview(args: argparse.Namespace, records: list[Fed]) -> int:
    changes = kafka.on_cluster(args, lambda cluster: preview_events(cluster, records))
    changes.rows.sort(key=lambda row: row.bill_id)
    for at, message in sorted(changes.refused)[:_MAX_SHOWN]:
        note(f"Event {at + 1:,} {records[at].key} would become a dead letter: {message}".replace("  ", " "))
    if args.json:
        print_changes_as_json(changes)
        note(changes.headline(preview=True, of_file=True))
    else:
        kafka.on_cluster(args, lambda cluster: find_previous(cluster, changes))
        show_changes(changes, preview=True, of_file=True)
    note("Nothing was sent." + f" {len(changes.refused):,} would be refused." * bool(changes.refused))
    return 1 if changes.refused else 0


def _check(args: argparse.Namespace, catalog: Catalog, spool: IO[bytes]) -> tuple[int, int, bool]:
    """The counts of good and bad rows, and whether any is a correction."""
    good = bad = shown = 0
    corrects, formulas = False, UnknownFormulas(catalog)
    seen: set[tuple[Terms, tuple[str, ...]]] = set()
    for entry in inputs.read_inputs(args, catalog.plan_names()):
        if not isinstance(entry, DeadLetter) and (refusal := misspelt_formula(entry.event, catalog.formula_names)):
            entry = refusal.dead_letter(entry.original(), file=entry.file, line=entry.line)
        if isinstance(entry, DeadLetter):
            bad += rows_of(entry)
            shown += 1
            if args.json:
                print_json(encode(entry))
            elif shown <= _MAX_SHOWN:
                note(f"{origin_of(entry)}: {entry.message}")
            elif shown == _MAX_SHOWN + 1:
                note("More rows are bad; --json lists them all.")
            continue
        good += 1
        event = entry.event
        topic, key, value, _ = outgoing(event)
        spool.write(f"{topic} {key} ".encode() + value + b"\n")
        corrects = corrects or event.revision > 0
        formulas.mention(entry)
        if isinstance(event, Contract) and not event.withdrawn and len(seen) < 10_000:
            offer = Terms.of(event), event.discounts
            if offer not in seen:
                seen.add(offer)
                _warn_unless_offered(f"{entry.file}:{entry.line}", *offer, catalog)
    return good, bad, corrects


def _warn_unless_offered(place: str, terms: Terms, discounts: tuple[str, ...], catalog: Catalog) -> None:
    """Only a warning: the workers decide, with the catalog that is live when the contract reaches them."""
    try:
        check_eligible(terms, discounts, catalog)
    except Refusal as refusal:
        note(f"{place}: warning: this and contracts like it will become dead letters: {refusal}")

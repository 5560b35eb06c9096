"""`ryokin send`: check the whole of the files, then publish their events."""

import argparse
from itertools import count

from contracts_schema import DeadLetter, encode
from worker.cli import inputs, kafka
from worker.cli.render.bills import note_dead_letter
from worker.cli.render.changes import headline, print_changes_as_json, show_changes
from worker.cli.render.terminal import TERMINAL, note, print_json
from worker.operations.corrections.changes import Changes
from worker.operations.corrections.previews import find_previous, preview_input
from worker.operations.inputs.feed import catalog_for_feeds
from worker.operations.inputs.send import check_input, send_input

_MAX_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--skip-bad-rows", action="store_true", help="send the good rows even if some are bad")
    parser.add_argument("--dry-run", action="store_true", help="show which bills would change, and send nothing")
    parser.add_argument("--json", action="store_true", help="print the bad rows as dead letters, and a dry run's bills")
    kafka.add_arguments(parser, creates_topics=True)


def run(args: argparse.Namespace) -> int:
    catalog, letters_seen = kafka.on_cluster(args, catalog_for_feeds), count(1)

    def on_bad_row(letter: DeadLetter) -> None:
        if args.json:
            print_json(encode(letter))
        elif (number := next(letters_seen)) <= _MAX_SHOWN:
            note_dead_letter(letter)
        elif number == _MAX_SHOWN + 1:
            note("More rows are bad; --json lists them all.")

    with check_input(inputs.read_inputs(args, catalog.plan_names()), catalog, on_bad_row, TERMINAL) as checked:
        good, bad = checked.good, checked.bad
        if bad and not args.skip_bad_rows:
            note(
                f"Nothing was sent: {bad:,} bad {'row' if bad == 1 else 'rows'}. Correct them, or add --skip-bad-rows."
            )
            return 1
        if args.dry_run:
            changes = kafka.on_cluster(args, preview_input, list(checked.records()))
            _present(changes, args)
            return 1 if bad or changes.refused else 0
        kafka.on_cluster(args, send_input, checked, TERMINAL)
    note(f"Sent {good:,} {'event' if good == 1 else 'events'}" + (f", and skipped {bad:,} bad." if bad else "."))
    return 1 if bad else 0


def _present(changes: Changes, args: argparse.Namespace) -> None:
    for place, supply_point, message in changes.refused[:_MAX_SHOWN]:
        note(f"Event {place + 1:,} {supply_point} would become a dead letter: {message}".replace("  ", " "))
    if args.json:
        print_changes_as_json(changes)
        note(headline(changes, preview=True, of_file=True))
    else:
        kafka.on_cluster(args, find_previous, changes)
        show_changes(changes, preview=True, of_file=True)
    note("Nothing was sent." + f" {len(changes.refused):,} would be refused." * bool(changes.refused))

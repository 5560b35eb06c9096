"""`ryokin send`: check the whole of the files, then publish their events."""

import argparse
from itertools import count

from contracts_schema import DeadLetter, encode
from contracts_schema.wording import Message
from worker.cli import inputs, kafka
from worker.cli.render.bills import note_dead_letter
from worker.cli.render.changes import headline, price_notice, print_changes_as_json, show_changes
from worker.cli.render.language import t, words_of
from worker.cli.render.terminal import TERMINAL, confirmed, has_terminal, note, print_json
from worker.failure import Failure
from worker.operations.corrections.changes import Changes
from worker.operations.corrections.outlook import Outlook, look_ahead
from worker.operations.corrections.previews import find_previous, preview_input
from worker.operations.inputs.conflicts import ConflictingEvent, find_conflicts
from worker.operations.inputs.feed import catalog_for_feeds
from worker.operations.inputs.send import CheckedInput, check_input, send_input

_MAX_SHOWN = 50
_CONFLICTS_SHOWN = 5


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--skip-bad-rows", action="store_true", help="send the good rows even if some are bad")
    parser.add_argument("--dry-run", action="store_true", help="show which bills would change, and send nothing")
    parser.add_argument("--yes", action="store_true", help="do not ask before prices that move standing bills")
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
            note(
                t(
                    "More rows are bad; --json lists them all.",
                    "ほかにも誤りのある行があります。全件は --json で表示できます。",
                )
            )

    with check_input(inputs.read_inputs(args, catalog.plan_names()), catalog, on_bad_row, TERMINAL) as checked:
        bad = checked.bad
        if bad and not args.skip_bad_rows:
            note(
                t(
                    f"Nothing was sent: {bad:,} bad {'row' if bad == 1 else 'rows'}. Correct them, "
                    "or add --skip-bad-rows.",
                    f"誤りのある行が {bad:,} 行あるため、何も送信していません。"
                    "訂正するか、--skip-bad-rows を付けてください。",
                )
            )
            return 1
        if args.dry_run:
            changes = kafka.on_cluster(args, preview_input, list(checked.records()))
            _present(changes, args)
            return 1 if bad or changes.refused else 0
        return _send(checked, args)


def _send(checked: CheckedInput, args: argparse.Namespace) -> int:
    good, bad, asks = checked.good, checked.bad, has_terminal() and not args.yes
    outlook = _look_ahead(checked, args, asks=asks)
    if outlook.moved.rows or outlook.moved.holds:
        note(price_notice(outlook.moved))
        if asks and not confirmed(t("Send them?", "送信しますか？")):
            note(
                t(
                    "Nothing was sent. --dry-run shows the bills.",
                    "何も送信していません。対象の請求は --dry-run で確認できます。",
                )
            )
            return 1
    kafka.on_cluster(args, send_input, checked, TERMINAL)
    sent = f"Sent {good:,} {'event' if good == 1 else 'events'}" + (f", and skipped {bad:,} bad." if bad else ".")
    note(t(sent, f"{good:,} 件のイベントを送信しました。" + f"誤りのある {bad:,} 行は除きました。" * bool(bad)))
    if conflicts := [*outlook.price_conflicts, *_find_conflicts(checked, outlook, args)]:
        _note_conflicts(conflicts)
    return 1 if bad or conflicts else 0


def _look_ahead(checked: CheckedInput, args: argparse.Namespace, *, asks: bool) -> Outlook:
    """A preview that fails stops only a person who would have been asked. A script's file is sent all the same."""
    try:
        return kafka.on_cluster(args, look_ahead, checked, needs_workers=not asks)
    except Failure as failure:
        if asks:
            raise Failure(Message("send.preview_failed", why=failure.why)) from None
        note(
            t(
                f"The files were not previewed, and conflicts will not be looked for: {failure}",
                f"試算できなかったため、同じ版での食い違いも確認しません: {words_of(failure.why)}",
            )
        )
        return Outlook()


def _find_conflicts(checked: CheckedInput, outlook: Outlook, args: argparse.Namespace) -> list[ConflictingEvent]:
    if outlook.letters_from is None:
        return []
    try:
        conflicts, is_complete = kafka.on_cluster(args, find_conflicts, checked.records(), outlook.letters_from)
    except Failure as failure:
        note(
            t(
                f"Conflicts were not looked for: {failure}",
                f"同じ版での食い違いは確認できませんでした: {words_of(failure.why)}",
            )
        )
        return []
    if not is_complete:
        note(
            t(
                "The workers have not taken every event yet. `ryokin status` will count any that they refuse.",
                "ワーカーがまだ処理していないイベントがあります。受付エラーは `ryokin status` で確認できます。",
            )
        )
    return conflicts


def _note_conflicts(conflicts: list[ConflictingEvent]) -> None:
    for supply_point, message in conflicts[:_CONFLICTS_SHOWN]:
        note(f"{supply_point or t('A price', '価格')}: {words_of(message)}")
    note(
        t(
            f"Conflicts: {len(conflicts):,}. Each differs from what its revision gave before, "
            "so it became a dead letter "
            "and the earlier value stays. To correct the values, send the files again with a higher revision, such as "
            "--revision 1.",
            f"同じ版で内容の異なるイベントが {len(conflicts):,} 件あり、受付エラーになりました。"
            "以前の値がそのまま有効です。訂正する場合は、--revision 1 のように版を上げて再送してください。",
        )
    )


def _present(changes: Changes, args: argparse.Namespace) -> None:
    for event in changes.refused[:_MAX_SHOWN]:
        place, supply_point, message = event.place, event.supply_point, words_of(event)
        note(
            t(
                f"Event {place + 1:,} {supply_point} would become a dead letter: {message}",
                f"{place + 1:,} 件目のイベント {supply_point} は受付エラーになります: {message}",
            ).replace("  ", " ")
        )
    if args.json:
        print_changes_as_json(changes)
        note(headline(changes, preview=True, of_file=True))
    else:
        kafka.on_cluster(args, find_previous, changes)
        show_changes(changes, preview=True, of_file=True)
    note(
        t("Nothing was sent.", "何も送信していません。")
        + t(f" {len(changes.refused):,} would be refused.", f"{len(changes.refused):,} 件は受付エラーになります。")
        * bool(changes.refused)
    )

"""What an audit, a closing or a restore found and did."""

from collections.abc import Sequence

from contracts_schema import encode
from worker.cli.render.language import t
from worker.cli.render.terminal import note, print_json, print_table, say
from worker.operations.upkeep.audit import AuditResult, Finding
from worker.operations.upkeep.close import ClosingPreview, ClosingResult
from worker.operations.upkeep.restore import RestoreResult

_AUDIT_HEADERS = ["Bill month", ">Bills", ">kWh", ">Total", ">Tax included", ">Charges", ">Sum of deltas", ">Waiting"]


def print_audit_as_json(audit: AuditResult) -> None:
    for line in (*audit.months, {"type": "audit", **audit.sums(), "findings": audit.findings.total()}):
        print_json(encode(line))


def show_audit_totals(audit: AuditResult) -> None:
    sums = audit.sums()
    for name in ("closed", "purchases"):
        if not sums[name]:
            del sums[name]
    rows = [(month.bill_month, *(f"{getattr(month, name):,}" for name in sums)) for month in audit.months]
    print_table(
        _AUDIT_HEADERS + [">Closed"] * ("closed" in sums) + [">Purchases"] * ("purchases" in sums),
        [*rows, (t("All", "合計"), *(f"{figure:,}" for figure in sums.values()))],
    )
    say()


def show_findings(audit: AuditResult, shown: Sequence[Finding]) -> None:
    """Print the findings in `shown`, with a count of the rest."""
    if not (codes := audit.findings):
        say(
            t(
                "The audit is clean: each charge is there once, the deltas add up, and each wait has its estimate.",
                "監査の結果、問題はありません。"
                "確定料金に重複も欠落もなく、差額の合計は一致し、入力待ちにはすべて概算があります。",
            ),
            "bold",
        )
        return
    print_table(["Finding", "Bill", "What is wrong"], [(found.code, found.bill_id, found.message) for found in shown])
    if codes.total() > len(shown):
        say(
            t(
                f"and {codes.total() - len(shown):,} more; --json lists them all",
                f"ほか {codes.total() - len(shown):,} 件。全件は --json で表示できます",
            )
        )
    counts = ", ".join(f"{count:,} {code}" for code, count in codes.most_common())
    say(
        t(f"Findings: {counts}.", f"指摘事項: {counts}。")
        + t(
            f" The deltas are off by {-audit.yen_short:+,} yen.", f"差額の合計が {-audit.yen_short:+,} 円ずれています。"
        )
        * bool(audit.yen_short),
        "bold red",
    )
    if audit.repairable_bills:
        say(
            t(
                f"`ryokin audit --repair` mends {audit.repairable_bills:,} of these bills.",
                f"うち {audit.repairable_bills:,} 件は `ryokin audit --repair` で修復できます。",
            )
        )


def show_closing_preview(preview: ClosingPreview, before: str) -> None:
    if preview.months:
        rows = [(month, f"{bills:,}", f"{kwh:,}", f"{total:,}") for month, bills, kwh, total in preview.months]
        print_table(["Bill month", ">Bills", ">kWh", ">Total"], rows)
    say(
        t(
            f"Bills before {before} that can be closed: {preview.closable:,}.",
            f"{before} より前でアーカイブできる請求は {preview.closable:,} 件です。",
        )
    )
    if preview.staying_open:
        say(
            t(
                f"Staying open, since each waits, is held, or comes after one that does: {preview.staying_open:,}.",
                f"入力待ちや保留の請求と、その後に続く請求 {preview.staying_open:,} 件はアーカイブしません。",
            )
        )


def show_closing(result: ClosingResult) -> None:
    archived, closed = result
    if closed is None:
        say(
            t(
                "No worker is running. They drop these bills from the state when they next start.",
                "稼働中のワーカーがありません。これらの請求は、次の起動時に状態から取り除かれます。",
            ),
            "bold",
        )
        say(
            t(
                "They first take the input that has been sent, and a bill that it changes stays open; "
                "run this again then.",
                "送信済みの入力を先に処理し、それで変わる請求はアーカイブしません。その場合は再実行してください。",
            )
        )
        return
    say(t(f"Closed {closed:,} bill{'s' * (closed != 1)}.", f"{closed:,} 件の請求をアーカイブしました。"), "bold")
    if closed < archived:
        say(
            t(
                f"{archived - closed:,} more were not, since they or their neighbours changed meanwhile; "
                "run this again.",
                f"ほかの {archived - closed:,} 件は、その請求か前後の請求が途中で変わったため残っています。"
                "再実行してください。",
            )
        )


def show_restore(result: RestoreResult) -> None:
    since = result.taken_at.isoformat(timespec="seconds")
    say(f"Restored. Start the workers, and send the input since {since} again.", "bold")
    if later := result.bills_with_later_charges:
        say(f"Bills with a later charge than the backup's state: {later:,}. Those charges stand, and each bill is")
        say("held until its input has come again; `ryokin holds --check restored` lists those that are left.")
    if result.unknown_catalogs:
        digests = ", ".join(result.unknown_catalogs)
        say(f"Later charges were rated with catalogs that the backup lacks: {digests}. Publish each again, in order.")
    _show_later_closings(result)
    if result.cut_off:
        say(f"Posting months up to {result.cut_off} are cut off. If a later one was too, restore anew with --cut-off.")
    else:
        say("No posting month is cut off. If one was, restore anew with --cut-off MONTH.")
    if result.is_cutoff_unfinished:
        note(f"Charges are lost: run `ryokin audit --repair`, and then `ryokin cutoff {result.cut_off}` again.")
    if not result.knows_later_charges:
        note(
            "No charges from after the backup were given. If invoicing has any, they will be issued again, and a "
            "charge_id may get other content: take invoicing back to the backup, or restore anew with --charges FILE."
        )


def _show_later_closings(result: RestoreResult) -> None:
    review = "any change to those bills is held as `restored`"
    if result.bills_closed_again:
        say(f"Bills that were closed since the backup, and are closed again: {result.bills_closed_again:,}.")
    if unconfirmed := result.unconfirmed_closings:
        say(f"Supply points whose closing was never seen to end: {unconfirmed:,}. They are open, and {review}.")
    if missing := result.missing_archives:
        point, day = min(missing.items())
        note(
            f"The archive of a closing since the backup is missing. Supply points that it closed: at least "
            f"{len(missing):,}, such as {point} before {day}. They are open, and {review}. A correction that "
            "was refused as too late could now be taken: restore anew with --archive DIR before sending any input."
        )

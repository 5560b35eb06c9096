"""What a cut-off would end, and what it ended."""

from collections.abc import Mapping

from contracts_schema.months import add_months
from worker.cli.render.language import t
from worker.cli.render.terminal import note, print_table, say
from worker.operations.month_end.cutoffs import RecordedTotals
from worker.operations.upkeep.cutoff import CutoffPreview, CutoffResult

_MONTHS_WARNED_OF = 6


def show_cutoff_preview(preview: CutoffPreview) -> None:
    month = preview.month
    _show_totals(preview.totals)
    if preview.is_cut_off:
        say(
            t(f"{month} is cut off already, with these totals.", f"{month} は、この合計ですでに計上確定しています。"),
            "bold",
        )
        if preview.has_moved:
            note(
                t(
                    "The charges on the topic no longer come to them; run `ryokin audit` to see what is lost.",
                    "現在の確定料金の合計は、この金額と一致しません。失われた分は `ryokin audit` で確認してください。",
                )
            )
        return
    if earlier := preview.outstanding[:-_MONTHS_WARNED_OF]:
        count = t(
            f"{len(earlier):,}, from {earlier[0].bill_month}", f"{earlier[0].bill_month} 以降の {len(earlier):,} か月"
        )
        note(
            t(
                f"Warning: earlier months that lack bills: {count}. `ryokin audit --to {month}` shows them.",
                f"警告: これより前にも請求のそろっていない月があります（{count}）。"
                f"`ryokin audit --to {month}` で確認できます。",
            )
        )
    for own in preview.outstanding[-_MONTHS_WARNED_OF:]:
        counts = t(
            f"{own.waiting:,} waiting, {own.held:,} held and {own.missing:,} missing",
            f"入力待ち {own.waiting:,} 件、保留 {own.held:,} 件、未請求 {own.missing:,} 件",
        )
        note(
            t(
                f"Warning: bill month {own.bill_month} has {counts}. They will be posted after {month}.",
                f"警告: 請求月 {own.bill_month} に{counts}があります。これらは {month} より後に計上されます。",
            )
        )
    if not preview.has_charges:
        note(
            t(
                f"Warning: no charge is posted in {month}. Is that the month you mean?",
                f"警告: {month} に計上される確定料金がありません。月の指定は正しいですか？",
            )
        )
    if preview.is_current_month:
        note(
            t(
                f"Warning: {month} is not over yet. Its remaining bills will be posted in {add_months(month, 1)}.",
                f"警告: {month} はまだ終わっていません。残りの請求は {add_months(month, 1)} に計上されます。",
            )
        )
    if preview.has_unrepairable_losses:
        note(
            t(
                "Warning: the topic has lost charges that cannot be repaired, and the totals lack them; "
                "see `ryokin audit`.",
                "警告: 修復できない確定料金の欠損があり、合計に含まれていません。`ryokin audit` で確認してください。",
            )
        )


def show_cutoff(result: CutoffResult, preview: CutoffPreview) -> None:
    if result.totals and result.totals != preview.totals:
        say(
            t(
                "More charges came out before the cut-off took effect. These are the final totals:",
                "計上確定までの間に確定料金が増えました。最終的な合計は次のとおりです。",
            )
        )
        _show_totals(result.totals)
    say(
        t(
            f"Cut off {result.month}. Later charges are posted in {add_months(result.month, 1)} or after.",
            f"{result.month} を計上確定しました。以後の確定料金は {add_months(result.month, 1)} 以降に計上されます。",
        ),
        "bold",
    )


def _show_totals(totals: Mapping[str, RecordedTotals]) -> None:
    rows = [
        (month, *(f"{n:,}" for n in (x.charges, x.delta, x.tax_delta, x.untaxed_delta))) for month, x in totals.items()
    ]
    if rows:
        print_table(["Posting month", ">Charges", ">Sum of deltas", ">Tax included", ">Untaxed"], rows)
    for month, own in totals.items():
        if bought := own.purchases_delta:
            say(
                t(
                    f"{month} has {own.delta - bought:,} yen of sales, and {bought:,} of purchases.",
                    f"{month} の売上は {own.delta - bought:,} 円、買取は {bought:,} 円です。",
                )
            )

"""What a cut-off would end, and what it ended."""

from collections.abc import Mapping

from contracts_schema.months import add_months
from worker.cli.render.terminal import note, print_table, say
from worker.operations.month_end.cutoffs import RecordedTotals
from worker.operations.upkeep.cutoff import CutoffPreview, CutoffResult

_MONTHS_WARNED_OF = 6


def show_cutoff_preview(preview: CutoffPreview) -> None:
    month = preview.month
    _show_totals(preview.totals)
    if preview.is_cut_off:
        say(f"{month} is cut off already, with these totals.", "bold")
        if preview.has_moved:
            note("The charges on the topic no longer come to them; run `ryokin audit` to see what is lost.")
        return
    if earlier := preview.outstanding[:-_MONTHS_WARNED_OF]:
        count = f"{len(earlier):,}, from {earlier[0].bill_month}"
        note(f"Warning: earlier months that lack bills: {count}. `ryokin audit --to {month}` shows them.")
    for own in preview.outstanding[-_MONTHS_WARNED_OF:]:
        counts = f"{own.waiting:,} waiting, {own.held:,} held and {own.missing:,} missing"
        note(f"Warning: bill month {own.bill_month} has {counts}. They will be posted after {month}.")
    if not preview.has_charges:
        note(f"Warning: no charge is posted in {month}. Is that the month you mean?")
    if preview.is_current_month:
        note(f"Warning: {month} is not over yet. Its remaining bills will be posted in {add_months(month, 1)}.")
    if preview.has_unrepairable_losses:
        note(
            "Warning: the topic has lost charges that cannot be repaired, and the totals lack them; see `ryokin audit`."
        )


def show_cutoff(result: CutoffResult, preview: CutoffPreview) -> None:
    if result.totals and result.totals != preview.totals:
        say("More charges came out before the cut-off took effect. These are the final totals:")
        _show_totals(result.totals)
    say(f"Cut off {result.month}. Later charges are posted in {add_months(result.month, 1)} or after.", "bold")


def _show_totals(totals: Mapping[str, RecordedTotals]) -> None:
    rows = [
        (month, *(f"{n:,}" for n in (x.charges, x.delta, x.tax_delta, x.untaxed_delta))) for month, x in totals.items()
    ]
    if rows:
        print_table(["Posting month", ">Charges", ">Sum of deltas", ">Tax included", ">Untaxed"], rows)
    for month, own in totals.items():
        if bought := own.purchases_delta:
            say(f"{month} has {own.delta - bought:,} yen of sales, and {bought:,} of purchases.")

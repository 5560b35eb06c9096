"""What an audit says of the bills that each month should have, and of the posting months."""

from collections.abc import Sequence
from itertools import groupby

from msgspec.structs import asdict, astuple

from contracts_schema import encode
from contracts_schema.months import months_between
from worker.cli.render.language import t
from worker.cli.render.terminal import print_json, print_table, say
from worker.operations.upkeep.audit import AuditResult, MissingBills, MonthCompleteness

_COUNTS = [">Supplied", ">Billed", ">Waiting", ">Held", ">Missing", ">Not yet due"]


def print_completeness_as_json(audit: AuditResult) -> None:
    for month in audit.completeness:
        print_json(encode(month))
    for posted in audit.posting_months:
        fields = asdict(posted)
        print_json(encode({"type": "posting_month", **asdict(fields.pop("totals")), **fields}))


def show_completeness(audit: AuditResult, missing: Sequence[MissingBills], more: int) -> None:
    """Print the counts, the posting months, and the supply points in `missing`. `more` counts those not shown."""
    if audit.completeness:
        width = len(_COUNTS) - (not any(month.not_due for month in audit.completeness))
        rows = [(name, *(f"{count:,}" for count in counts[:width])) for name, counts in _runs(audit.completeness)]
        print_table(["Supply points in", *_COUNTS[:width]], rows)
        say()
    if audit.posting_months:
        print_table(
            ["Posting month", ">Charges", ">Sum of deltas", ">Tax", ">Untaxed", "Status"],
            [
                (x.posting_month, *(f"{n:,}" for n in astuple(x.totals)[:4]), _status(x.is_cut_off, x.has_moved))
                for x in audit.posting_months
            ],
        )
        say()
    if missing:
        rows = [(x.supply_point, x.customer_id, str(x.start), _span(x.first_month, x.last_month)) for x in missing]
        print_table(["No bill for", "Customer", "Days from", "Bill months"], rows)
        if more:
            say(
                t(
                    f"and {more:,} more; --completeness --json lists them all",
                    f"ほか {more:,} 件。全件は --completeness --json で表示できます",
                )
            )
        say()


def show_shortfalls(audit: AuditResult) -> None:
    if months := [month for month in audit.completeness if month.outstanding]:
        first = months[0]
        text = t(
            f"Months that are not complete: {len(months):,}. The first is {first.bill_month}",
            f"請求のそろっていない月が {len(months):,} か月あります。最初は {first.bill_month}",
        )
        say(
            t(
                f"{text}, where {first.billed:,} of {first.supplied:,} supply points are billed.",
                f"{text} で、{first.supplied:,} 地点のうち請求済みは {first.billed:,} 地点です。",
            ),
            "bold yellow",
        )
    for month in [month for month in audit.posting_months if month.has_moved]:
        then = t(f"came to {month.delta_at_cutoff:,} yen at its cut-off", f"計上確定時の {month.delta_at_cutoff:,} 円")
        say(
            t(
                f"{month.posting_month} {then}, and its charges on the topic now differ; keep to its export.",
                f"{month.posting_month} の確定料金の合計が、{then}と異なります。当時の書き出しを維持してください。",
            ),
            "bold red",
        )


def _status(is_cut_off: bool, has_moved: bool) -> str:
    return (
        t("differs from its cut-off", "確定時と不一致")
        if has_moved
        else t("cut off", "確定済み")
        if is_cut_off
        else t("open", "未確定")
    )


def _runs(months: Sequence[MonthCompleteness]) -> list[tuple[str, tuple[int, ...]]]:
    """Fold consecutive months that have the same counts into one row."""
    keyed = [
        ((months_between(months[0].bill_month, x.bill_month) - at, astuple(x)[1:]), x) for at, x in enumerate(months)
    ]
    runs = [(key[1], [month.bill_month for _, month in own]) for key, own in groupby(keyed, lambda pair: pair[0])]
    return [(_span(names[0], names[-1]), counts) for counts, names in runs]


def _span(first: str, last: str) -> str:
    return first if first == last else t(f"{first} to {last}", f"{first}～{last}")

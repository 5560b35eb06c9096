"""A reconciliation, for a person to read."""

from collections import defaultdict

from worker.cli.render.terminal import print_table, say
from worker.operations.reconciliation.results import (
    Agreement,
    BillDifference,
    DifferenceCause,
    FoundRule,
    FoundRules,
    Reconciliation,
)

_EXAMPLES = 3
_CAUSES: dict[DifferenceCause, str] = {
    "rules": "Rounding or pro-rating that the rules below match",
    "replay": "Charged under an earlier catalog; a replay would agree",
    "period": "The periods differ",
    "kwh": "The kWh differ",
    "several_old": "The old system has several bills for the period",
    "line": "A line differs",
    "adjustment": "Ryokin's adjustment or waiver is not on the old bill",
    "tax": "The old total seems to be before tax",
    "prorating": "Ryokin pro-rates the bill (日割)",
    "rounding": "A yen or two, as from rounding",
    "unit_price": "A unit price differs",
    "fixed_amount": "A fixed amount differs",
    "unexplained": "No likely cause",
    "waiting": "Ryokin's bill waits for input",
    "closed": "Ryokin has closed the period",
    "only_old": "Only in the old system",
    "unknown_supply_point": "Only in the old system; Ryokin has nothing of the supply point",
    "only_ryokin": "Only in Ryokin",
}


def show_reconciliation(result: Reconciliation) -> None:
    _show_counts(result.agreement)
    if result.differences:
        _show_causes(result)
    if result.rules:
        say()
        _show_rules(result.rules, result.agreement)


def _show_counts(counts: Agreement) -> None:
    months = " to ".join(dict.fromkeys(filter(None, [counts.first_month, counts.last_month])))
    say(
        f"{counts.agree:,} of {_bills(counts.bills)} agree ({_percent(counts.agree, counts.bills)}) in {months}.",
        "bold",
    )
    totals = f"{counts.old_yen:,} yen in the old system and {counts.ryokin_yen:,} in Ryokin"
    say(f"The {counts.agree + counts.differ:,} compared come to {totals} ({counts.ryokin_yen - counts.old_yen:+,}).")
    apart = {
        "Bills only in the old system": (counts.only_old, counts.only_old_yen),
        "Bills only in Ryokin": (counts.only_ryokin, counts.only_ryokin_yen),
        "Old bills that cannot be compared": (counts.not_comparable, counts.not_comparable_yen),
    }
    for remark, (count, yen) in apart.items():
        if count:
            say(f"  {remark}: {count:,}, whose {yen:,} yen are not in those sums")
    remarks = {
        "Bills that differ": counts.differ,
        "Held bills, compared as they would be charged": counts.held,
        "Bills before bill_from, rated only for this comparison": counts.history,
        "Bills whose dates are written a day apart": counts.day_apart,
        "Old bills left out by --from or --to": counts.outside_months,
        "Old rows that are cancelled or cancel another": counts.cancelled_rows,
        "Old rows that a reissue replaces": counts.replaced_rows,
        "Old rows that repeat another, counted once": counts.repeated_rows,
        "Rows that were refused": counts.bad_rows,
    }
    for remark, count in remarks.items():
        if count:
            say(f"  {remark}: {count:,}")


def _show_causes(result: Reconciliation) -> None:
    groups = defaultdict[DifferenceCause, list[BillDifference]](list)
    for found in result.differences:
        groups[found.cause].append(found)
    causes = sorted(result.agreement.causes.items(), key=lambda item: -item[1].bills)
    say()
    rows = [
        (cause, f"{total.bills:,}", "" if total.yen is None else f"{total.yen:+,}", _CAUSES[cause])
        for cause, total in causes
    ]
    print_table(["Cause", ">Bills", ">Ryokin less old", "Meaning"], rows)
    largest = [
        found
        for cause, _ in causes
        for found in sorted(groups[cause], key=lambda x: -abs((x.total or 0) - (x.old_total or 0)))[:_EXAMPLES]
    ]
    say()
    print_table(
        ["Cause", "Bill", ">Old", ">Ryokin", "Detail"],
        [(x.cause, x.bill_id, _yen(x.old_total), _yen(x.total), x.detail) for x in largest],
    )
    if len(largest) < len(result.differences):
        say("These are the largest of each cause; --json lists them all.")


def _show_rules(rules: FoundRules, counts: Agreement) -> None:
    tried = f"{rules.combinations:,} combinations of rounding and pro-rating"
    if not rules.settings:
        say(f"None of {tried} does better than the catalog's rules.")
        return
    removes, adds = rules.together.removes, rules.together.adds
    effect = f"remove {removes:,} of the {counts.differ:,} differences and add {f'{adds:,}' if adds else 'none'}"
    say(f"Of {tried}, these settings do best.", "bold")
    say(f"They {effect}.")
    say("Put them in your catalog, in place of any lines that it has for them:")
    say()
    say("[rules]")
    lines = [f"{rule.setting} = {rule.value}" for rule in rules.settings]
    for line, rule in zip(lines, rules.settings, strict=True):
        say(f"{line:{max(map(len, lines))}}  # {_remark(rule)}")
    if rules.undecided:
        say()
        say(f"These bills do not settle {', '.join(rules.undecided)}; check those against your supply terms.")


def _remark(rule: FoundRule) -> str:
    alone = f"alone it removes {rule.alone.removes:,} and adds {rule.alone.adds:,}"
    others = sorted(rule.also_fit, key=lambda value: (len(value), value))
    listed = " or ".join(others) if len(others) <= _EXAMPLES else f"{len(others)} values, {others[0]} to {others[-1]},"
    return f"needed by {_bills(rule.needed_by)}; {alone}" + (f"; {listed} would do as well" if others else "")


def _percent(part: int, whole: int) -> str:
    """Round down, so that 100% means all."""
    hundredths = 10_000 * part // whole
    return f"{hundredths // 100}.{hundredths % 100:02}%"


def _bills(count: int) -> str:
    return f"{count:,} bill{'' if count == 1 else 's'}"


def _yen(total: int | None) -> str:
    return "" if total is None else f"{total:,}"

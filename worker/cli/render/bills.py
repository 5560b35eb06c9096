"""Charges, estimates and dead letters as a person reads them."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest

from contracts_schema import Basis, Charge, DeadLetter, Estimate, Line, OutputEvent, decode_output, encode
from contracts_schema.wording import translated
from worker.cli.render.language import name_of, named, t, words_of
from worker.cli.render.terminal import note, print_json, print_table, say
from worker.month_names import name_of_month
from worker.operations.offline.month_quote import QuotedBill
from worker.operations.spelling import period_in_words

_UNITS = {
    "contract": "契約",
    "yen": "円",
    "10A": "× 10A",
    "day": "日",
    "device": "台",
    "10A-day": "× 10A・日",
    "kVA-day": "kVA・日",
    "kW-day": "kW・日",
}


def show_encoded(event: bytes, *, as_json: bool) -> None:
    if as_json:
        print_json(event)
    else:
        show(decode_output(event))


def show(event: OutputEvent) -> None:
    match event:
        case Charge():
            show_charge(event)
        case Estimate():
            show_estimate(event)
        case DeadLetter():
            show_dead_letter(event)
    say()


def show_charge(charge: Charge) -> None:
    kind = name_of(charge.reason, "reason") + t(", a purchase", "、買取") * charge.purchase
    say(t(f"Charge {charge.charge_id} ({kind})", f"確定料金 {charge.charge_id}（{kind}）"), "bold")
    show_body(charge)
    if charge.revision > 1:
        say(
            t(
                f"Change from revision {charge.revision - 1}: {charge.delta:+,} yen",
                f"第{charge.revision - 1}版との差額: {charge.delta:+,} 円",
            ),
            "bold",
        )


def show_estimate(estimate: Estimate) -> None:
    say(
        t(f"Estimate {estimate.bill_id} (not to be invoiced)", f"概算 {estimate.bill_id}（請求には使えません）"),
        "bold yellow",
    )
    show_body(estimate)
    for wait in estimate.waiting_for:
        lead = (
            t(f"Held by {wait.check}", f"保留（{named(wait.check, 'check')}）")
            if wait.check
            else t(f"Waits for {wait.kind}", f"入力待ち（{name_of(wait.kind, 'wait')}）")
        )
        say(f"{lead}: {words_of(wait)}", "yellow")
    if estimate.charged is not None:
        say(
            t(
                f"The earlier charge of {estimate.charged:,} yen stands meanwhile",
                f"それまでは、以前の確定料金 {estimate.charged:,} 円が有効です",
            )
        )
    for english, wording in zip_longest(estimate.stand_ins, estimate.stand_in_wordings):
        say(t(f"Stand-in: {english}", f"代用した価格: {translated(english, wording, 'ja')}"))


def show_dead_letter(letter: DeadLetter) -> None:
    say(
        t(
            f"Dead letter ({letter.code}) from {origin_of(letter)}",
            f"受付エラー（{named(letter.code, 'letter')}） {origin_of(letter)}",
        ),
        "bold red",
    )
    say(words_of(letter))


def origin_of(letter: DeadLetter) -> str:
    if letter.file is not None:
        return letter.file if letter.line is None else f"{letter.file}:{letter.line}"
    return t(
        f"{letter.topic} partition {letter.partition} offset {letter.offset}",
        f"{letter.topic} パーティション {letter.partition} オフセット {letter.offset}",
    )


def figure(value: Decimal | int | None) -> str:
    return "" if value is None else f"{Decimal(value):,f}"


def label_of(line: Line) -> str:
    return f"[{line.segment}] {line.label}" if line.segment else line.label


def quantity_of(line: Line) -> str:
    if line.quantity is None:
        return ""
    return " × ".join([f"{figure(line.quantity)} {_UNITS.get(line.unit or '', line.unit)}", *line.factors])


def _month(bill_month: str) -> str:
    name = name_of_month(bill_month)
    return t(f"bill month {bill_month}" + f" (請求月 {name})" * (name != bill_month), f"請求月 {name}")


def show_body(bill: Charge | Estimate) -> None:
    facts = [bill.customer_id, bill.plan, words_of(period_in_words(bill.start, bill.end))]
    facts += [bill.bill_month and _month(bill.bill_month), None if bill.kwh is None else f"{bill.kwh:,} kWh"]
    say("  ".join(filter(None, facts)))
    segments = bill.basis.segments if bill.basis else ()
    for number, segment in enumerate(segments if len(segments) > 1 else (), 1):
        days = words_of(period_in_words(segment.start, segment.end))
        say(f"[{number}] {days}  {segment.plan}  {segment.size or ''}".rstrip())
    if bill.total is not None:
        _show_lines(bill.lines, bill.total, bill.tax_included)
    for line in bill.points.lines if bill.points else ():
        say(
            t(
                f"{label_of(line)}: {figure(line.amount)} points, which are not taken off the bill",
                f"{label_of(line)}: {figure(line.amount)} ポイント（請求額からは差し引きません）",
            )
        )
    if bill.basis:
        _show_approvals(bill.basis)
    for warning in bill.warnings:
        say(
            t(
                f"Warning ({warning.code}): {warning.message}",
                f"警告（{named(warning.code, 'check')}）: {words_of(warning)}",
            ),
            "yellow",
        )


def _show_approvals(basis: Basis) -> None:
    """Show every approval that the bill was given. A bill of release 1.1 has only the one that covers it."""
    for approval in basis.approvals or filter(None, [basis.approval]):
        if approval.withdrawn:
            say(t("The approval was then withdrawn", "この承認はその後、取り消されました"))
            continue
        lead = t("Approved", "承認") if approval == basis.approval else t("Earlier approved", "以前の承認")
        passed = t(", ", "、").join(named(check, "check") for check in approval.checks)
        why = f": {approval.note}" if approval.note else ""
        say(
            t(
                f"{lead} by {approval.by} at {approval.kwh:,} kWh, past {passed}{why}",
                f"{lead}: {approval.by}、{approval.kwh:,} kWh、対象の検査 {passed}{why}",
            )
        )


def _show_lines(lines: Sequence[Line], total: int, tax: int | None) -> None:
    rows = [(label_of(x), quantity_of(x), figure(x.unit_price), figure(x.amount), x.article) for x in lines]
    rows += [
        (t("合計 Total", "合計"), "", "", figure(total), ""),
        (t("うち消費税等 Tax included", "うち消費税等相当額"), "", "", figure(tax), ""),
    ]
    print_table(["Item", ">Quantity", ">Unit price", ">Yen", "Article"], rows)


def note_dead_letter(letter: DeadLetter) -> None:
    note(f"{origin_of(letter)}: {words_of(letter)}")


def show_quote(quote: QuotedBill) -> None:
    say(t(f"Quote for {quote.plan_name}", f"{quote.plan_name} の見積り"), "bold")
    show_body(quote.bill)
    for text in quote.assumptions:
        note(t(f"Note: {text}.", f"注: {words_of(text)}。"))


def print_quote_as_json(quote: QuotedBill) -> None:
    names = "plan", "start", "end", "bill_month", "kwh", "lines", "total", "tax_included", "basis", "warnings", "points"
    fields = {name: getattr(quote.bill, name) for name in names}
    print_json(encode({"type": "quote", **fields, "assumptions": [own.text for own in quote.assumptions]}))

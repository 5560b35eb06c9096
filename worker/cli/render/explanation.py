"""A bill's revisions, what changed between them, and its arithmetic."""

from itertools import pairwise

from contracts_schema import Charge
from worker.cli.render.bills import figure, show_charge, show_estimate
from worker.cli.render.changes import LINE_HEADERS, line_rows
from worker.cli.render.language import LANGUAGE, name_of, t
from worker.cli.render.terminal import print_table, say
from worker.operations.bills.explain import BillHistory
from worker.operations.bills.revisions import what_changed

_REVISION_HEADERS = (">Revision", "Reason", "Customer", ">kWh", ">Total", ">Delta", "Catalog")


def show_explanation(bill: BillHistory) -> None:
    charges, latest = bill.charges, bill.latest
    say(t(f"━━ Bill {latest.bill_id} ━━", f"━━ 請求 {latest.bill_id} ━━"), "bold")
    if charges:
        print_table(_REVISION_HEADERS, [_revision_row(charge, bill) for charge in charges])
    for old, new in pairwise(charges):
        say()
        say(
            t(f"From revision {old.revision} to {new.revision}", f"第{old.revision}版から第{new.revision}版への変更"),
            "bold",
        )
        for change in what_changed(old, new, {digest: str(own.number) for digest, own in bill.catalogs.items()}):
            say(change)
        if changed := line_rows(old.lines, new.lines):
            print_table(LINE_HEADERS, changed)
    say()
    show_charge(latest) if isinstance(latest, Charge) else show_estimate(latest)
    if (steps := bill.working(LANGUAGE.get())) is not None:
        say()
        say(t("How it was worked out", "計算の根拠"), "bold")
        for step in steps:
            say(step)
    say()


def _revision_row(charge: Charge, bill: BillHistory) -> tuple[object, ...]:
    digest = charge.basis.catalog
    catalog = f"{bill.catalogs[digest].number} ({digest})" if digest in bill.catalogs else digest
    figures = charge.kwh, figure(charge.total), f"{charge.delta:+,}"
    causes = ", ".join(name_of(cause, "reason") for cause in charge.causes)
    reason = name_of(charge.reason, "reason") + f" ({causes})" * bool(causes)
    return charge.revision, reason, charge.customer_id, *figures, catalog

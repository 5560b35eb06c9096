"""The totals of unbilled revenue, with the methods behind them."""

from msgspec.structs import asdict, astuple

from contracts_schema import encode
from worker.cli.render.language import name_of, t
from worker.cli.render.terminal import print_json, print_table, say
from worker.operations.month_end.unbilled.report import PRICE_METHODS, USE_METHODS, UnbilledReport


def print_unbilled_as_json(report: UnbilledReport) -> None:
    for plan, totals in report.plans.items():
        print_json(encode({"type": "unbilled_plan", "month": report.month, "plan": plan, **asdict(totals)}))
    for plan, totals in report.purchases.items():
        print_json(encode({"type": "unbilled_purchase", "month": report.month, "plan": plan, **asdict(totals)}))
    whole = {name: value for name, value in asdict(report).items() if name not in ("plans", "totals", "purchases")}
    print_json(encode({"type": "unbilled_month", **whole, **asdict(report.totals)}))


def show_unbilled(report: UnbilledReport) -> None:
    say(
        t(
            f"Unbilled revenue (未検針売上) up to and including {report.last_day}. It is an estimate, and no charge.",
            f"{report.last_day} までの未検針売上です。見積りであり、請求ではありません。",
        ),
        "bold",
    )
    say()
    rows = [*report.plans.items(), (t("All", "合計"), report.totals)]
    print_table(
        ["Plan", ">Rows", ">kWh", ">Total", ">Tax included", ">Without tax"],
        [(plan, *(f"{figure:,}" for figure in astuple(totals))) for plan, totals in rows],
    )
    if owed := [(plan, f"{own.rows:,}", f"{own.kwh:,}", f"{own.total:,}") for plan, own in report.purchases.items()]:
        say()
        print_table(["Purchases, apart from revenue", ">Rows", ">kWh", ">Total"], owed)
    methods = [
        ("kWh", name, f"{count:,}", t(USE_METHODS[name], name_of(name, "use_method")))
        for name, count in report.use_methods.items()
    ]
    methods += [
        (t("Yen", "円"), name, f"{count:,}", t(PRICE_METHODS[name], name_of(name, "price_method")))
        for name, count in report.price_methods.items()
    ]
    if methods:
        say()
        print_table(["Figure", "Method", ">Rows", "How it was found"], methods)
    if not report.is_cut_off:
        say()
        say(
            t(
                f"{report.month} is not cut off, so some of this may yet be charged in it. Book it after the cut-off.",
                f"{report.month} は計上確定前のため、一部がこの月に請求される可能性があります。"
                "計上は計上確定の後に行ってください。",
            )
        )

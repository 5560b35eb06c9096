"""A plan laid out to be read beside its document."""

from collections.abc import Iterator

from worker.catalog.plans import Plan, Version
from worker.catalog.size import Size, Step
from worker.cli.render.terminal import print_table, say


def show_plan(plan: Plan) -> None:
    say(f"{plan.id}  {plan.name}  ({plan.area}{', a purchase' * plan.purchase}{', an example' * plan.example})", "bold")
    say(f"Size: {'; '.join(_size(plan.size))} ({plan.size.article})")
    if plan.size.note:
        say(f"Note: {plan.size.note}")
    if plan.prorating:
        choices = plan.prorating.model_dump(exclude_unset=True)
        say(f"Pro-rating (日割): {', '.join(f'{key} = {value}' for key, value in choices.items())}")
    for version in plan.versions:
        start = f"bill month {version.name}" if version.from_bill_month else version.name
        say()
        say(f"From {start}{', splitting periods' * version.splits_periods}: {version.document}", "bold")
        for name, spans in (version.seasons or {}).items():
            say(f"Season {name}: {', '.join(spans)}")
        if version.extra_holidays:
            say(f"Also holidays: {', '.join(version.extra_holidays)}")
        tax = "before tax" if version.tax_excluded else f"{version.tax_percent}% tax included"
        print_table(["Item", "For", f">Yen ({tax})", "Article"], _rows(version, plan.size))
        if version.note:
            say(f"Note: {version.note}")
        for charge in version.charges:
            if charge.note:
                say(f"Note on {charge.label}: {charge.note}")


def _size(size: Size) -> Iterator[str]:
    if size.unit == "devices":
        yield "no meter, and a count of each device"
        yield from (f"{device.id} ({device.label}) counts as {device.kwh} kWh" for device in size.devices)
    elif size.unit == "demand":
        yield f"kW, measured over this period and the past {size.past_periods}"
    else:
        yield {"A": f"{', '.join(map(str, size.amperes))} A", "none": "none is needed"}.get(size.unit, size.unit)
    if size.counts_as_kw:
        yield f"counts as {size.counts_as_kw} kW"
    limits = {"at least": size.at_least, "under": size.under, "in principle under": size.in_principle_under}
    yield from (f"{words} {limit} kVA or kW" for words, limit in limits.items() if limit is not None)
    if size.kwh_per_kw_up_to is not None:
        yield f"up to {size.kwh_per_kw_up_to} kWh a kW"
    for words, steps in (("equipment by rank", size.rank_factors), ("its sum", size.sum_factors)):
        if steps:
            yield f"{words}: {', '.join(map(_step, steps))}"


def _step(step: Step) -> str:
    return f"{'the rest' if step.next is None else step.next} at {step.percent}%"


def _rows(version: Version, size: Size) -> Iterator[tuple[str, str, str, str]]:
    for charge in version.charges:
        more = [*(charge.when.words() if charge.when else ()), *charge.treatment()]
        more += ["the flat first tier in full"] * charge.first_block
        if charge.tax not in (None, "excluded" if version.tax_excluded else "included"):
            more.append({"included": "tax included", "excluded": "before tax", "none": "not taxed"}[str(charge.tax)])
        for terms, price in charge.kind.rows(size.unit):
            yield charge.label, ", ".join([terms, *more]), price, charge.article

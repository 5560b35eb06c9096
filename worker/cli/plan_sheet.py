"""A plan laid out to be read beside its document."""

from collections.abc import Iterator

from worker.cli.bills import figure
from worker.cli.terminal import print_table, say
from worker.tariffs.energy import Energy
from worker.tariffs.fields import Cited
from worker.tariffs.plans import Plan, Size, Step, Version

_Row = tuple[str, str, object, Cited]


def show_plan(plan: Plan) -> None:
    say(f"{plan.id}  {plan.name}  ({plan.area}{', an example' * plan.example})", "bold")
    say(f"Size: {'; '.join(_size(plan.size))} ({plan.size.article})")
    if plan.size.note:
        say(f"Note: {plan.size.note}")
    for version in plan.versions:
        start = f"bill month {version.name}" if version.from_bill_month else version.name
        say()
        say(f"From {start}{', splitting periods' * version.splits_periods}: {version.document}", "bold")
        rows = list(_rows(version, plan.size))
        print_table(
            ["Item", "For", f">Yen ({version.tax_percent}% tax included)", "Article"],
            [(item, terms, price, rule.article) for item, terms, price, rule in rows],
        )
        for note in filter(None, dict.fromkeys([version.note, *(rule.note for *_, rule in rows)])):
            say(f"Note: {note}")


def _size(size: Size) -> Iterator[str]:
    if size.unit == "demand":
        yield f"kW, measured over this period and the past {size.past_periods}"
    else:
        yield {"A": f"{', '.join(map(str, size.amperes))} A", "none": "none is needed"}.get(size.unit, size.unit)
    limits = {"at least": size.at_least, "under": size.under, "in principle under": size.in_principle_under}
    yield from (f"{words} {limit} kVA or kW" for words, limit in limits.items() if limit is not None)
    if size.kwh_per_kw_up_to is not None:
        yield f"up to {size.kwh_per_kw_up_to} kWh a kW"
    for words, steps in (("equipment by rank", size.rank_factors), ("its sum", size.sum_factors)):
        if steps:
            yield f"{words}: {', '.join(map(_step, steps))}"


def _step(step: Step) -> str:
    return f"{'the rest' if step.next is None else step.next} at {step.percent}%"


def _rows(version: Version, size: Size) -> Iterator[_Row]:
    if basic := version.basic:
        yield from (("基本料金", f"{amperes} A", figure(price), basic) for amperes, price in basic.amperes.items())
        if basic.per_unit is not None:
            unit = {"A": "10 A", "demand": "kW"}.get(size.unit, size.unit)
            yield "基本料金", f"each {unit}", figure(basic.per_unit), basic
        if basic.per_contract is not None:
            yield "基本料金", "a contract", figure(basic.per_contract), basic
    if factor := version.power_factor:
        yield "力率割引・割増", f"above or below {factor.base}%", f"∓{factor.percent}%", factor
    if load := version.load_factor:
        yield "負荷率割引", f"each kW, up to {load.kwh_per_kw_up_to} kWh a kW", figure(-load.per_kw), load
    yield from (("電力量料金", terms, price, version.energy) for terms, price in _energy(version.energy))
    if version.minimum:
        yield "最低月額料金", "a contract", figure(version.minimum.price), version.minimum
    if version.fuel:
        yield "燃料費調整額", f"formula {version.fuel.formula}", "by month", version.fuel
    if version.relief:
        yield "政府の支援による値引き", "each kWh", "by month", version.relief
    if rule := version.procurement:
        yield "電源調達調整費", f"JEPX mean outside {rule.below} to {rule.above}", f"{rule.percent}%", rule
    yield from ((item.label, f"each {item.per}", figure(item.price), item) for item in version.items)
    for discount in version.discounts:
        amount = f"-{discount.percent}% of {', '.join(discount.of)}" if discount.of else f"-{figure(discount.yen)}"
        yield discount.label, f"contracts with {discount.id}", amount, discount
    yield "再エネ発電促進賦課金", "each kWh", "by year", version.surcharge
    if fee := version.cancellation_fee:
        yield "契約解除料", f"outside the renewal every {fee.term_months} months", figure(fee.price), fee


def _energy(energy: Energy) -> Iterator[tuple[str, str]]:
    for tier in energy.tiers:
        if tier.flat is not None:
            yield f"the first {tier.up_to} kWh together", figure(tier.flat)
        else:
            yield f"each kWh over {tier.over}{f' up to {tier.up_to}' * bool(tier.up_to)}", figure(tier.price)
    if energy.seasons:
        yield "each kWh in summer (夏季)", figure(energy.seasons.summer)
        yield "each kWh in the other season", figure(energy.seasons.other)
    for band in energy.bands:
        yield " ".join([band.label, *filter(None, [band.season]), *band.days, *band.hours]), figure(band.price)
    if market := energy.market:
        yield f"each half-hour: JEPX ÷ (1 − {market.loss_percent}%) + {market.tax_percent}% tax", "by half-hour"

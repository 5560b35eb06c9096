"""Seeded inputs that reach every plan and every kind of outcome. They depend on nothing in the code under test."""

import datetime as dt
import json
import random
from functools import cache
from itertools import pairwise

from tests.releases.comparison import python_in
from tests.support.released import released

_AREAS = ["hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu", "okinawa"]
_DESCRIBE_PLANS = """
import datetime, json
from worker.tariffs import load_catalog
catalog = load_catalog("examples")
def bands_in(version, month):
    season = version.calendar(catalog.rules).season(datetime.date(2024, month, 15))
    rows = next((charge.bands for charge in version.charges if charge.bands), ())
    in_season = [row for row in rows if not row.season or season in row.season]
    # Of two rows for the same hours and days, the first takes them all.
    return list({(row.hours, row.days): row.label for row in reversed(in_season)}.values())
print(json.dumps([
    {"id": id, "area": plan.area, "unit": plan.size.unit, "amperes": plan.size.amperes,
     "first_month": plan.versions[0].name[:7], "discounts": sorted(plan.discounts),
     "by_kva": sorted(plan.versions[-1].discounts_by_kva), "by_half_hour": bool(plan.versions[-1].half_hourly),
     "bands": list(dict.fromkeys(plan.versions[-1].bands.labels)) if plan.versions[-1].bands else [],
     "bands_by_month": [bands_in(plan.versions[-1], month) for month in range(1, 13)]}
    for id, plan in sorted(catalog.plans.items())
]))
"""
_MONTHS = [f"{year}-{month:02}" for year in range(2017, 2027) for month in range(1, 13)]
_LATE_MONTH, _MISSING_MONTH, _CORRECTED_MONTH = "2024-09", "2025-02", "2024-06"
_HALF_HOUR_MONTHS = ["2024-05", "2024-06", "2024-09", "2024-12"]
_BILLS_A_POINT = 2


@cache
def plans():
    """Return what the generator needs to know of each shipped and example plan, as release 1.1 has it."""
    done = python_in(released("1.1"), released("1.1"), "-c", _DESCRIBE_PLANS)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def input_files(bills, seed):
    """Return JSON Lines files with at least this many bills: prices, first inputs, and then late and corrected ones."""
    rng = random.Random(seed)
    prices, late_prices = _prices(rng)
    first, later = [], []
    for number in range(bills // _BILLS_A_POINT):
        _supply_point(rng, number, plans()[number % len(plans())], first, later)
    rng.shuffle(later)
    files = {"prices": prices, "first": first, "later": later, "late-prices": late_prices}
    return {
        f"{name}.jsonl": "".join(f"{e if isinstance(e, str) else json.dumps(e)}\n" for e in events).encode()
        for name, events in files.items()
    }


def _prices(rng):
    prices, late = [], []
    for month in _MONTHS:
        imports = {name: rng.randint(low, low * 3 // 2) for name, low in (("crude", 50000), ("lng", 55000))}
        own = [{"type": "fuel_prices", "first_month": month, "coal": rng.randint(14000, 21000), **imports}]
        for area in _AREAS[:9]:
            mean = f"{rng.uniform(4, 24):.2f}"
            own.append({"type": "spot_average", "area": area, "month": month, "yen_per_kwh": mean})
        if month != _MISSING_MONTH:
            (late if month == _LATE_MONTH else prices).extend(own)
        if month == _CORRECTED_MONTH:
            late += [own[0] | {"coal": 22000, "revision": 1}, own[3] | {"yen_per_kwh": "17.77", "revision": 1}]
    for day in (dt.date(2024, 3, 1) + dt.timedelta(n) for n in range(330)):
        for area in ("tokyo", "chubu", "kansai"):
            slots = [f"{rng.uniform(5, 25):.2f}" for _ in range(48)]
            prices.append({"type": "spot_prices", "area": area, "date": str(day), "prices": slots})
    late.append({"type": "fuel_unit_price", "formula": "tokyo", "bill_month": "2022-06", "yen_per_kwh": "1.23"})
    late.append({"type": "fuel_unit_price", "formula": "tokio", "bill_month": "2022-06", "yen_per_kwh": "1.23"})
    return prices, late


def _size(rng, plan):
    if plan["unit"] in ("A", "none", "demand"):
        return {"amperes": rng.choice(plan["amperes"])} if plan["amperes"] else {}
    is_power, way = plan["unit"] == "kW", rng.randrange(4)
    if way == 0:
        wiring = "three_phase_200" if is_power else "single_phase_3_wire"
        return {"breaker": {"amperes": rng.randrange(30, 125, 5), "wiring": wiring}}
    if way == 1 and not plan["id"].startswith("example"):
        kinds = ["capacitor", "no_capacitor", "heater"]
        return {"equipment": [{"input": f"{rng.uniform(2, 7):.2f}", "kind": rng.choice(kinds)} for _ in range(4)]}
    size = f"{rng.uniform(6, 30):.1f}"
    return {"kw": size, "power_factor": str(rng.randint(75, 99))} if is_power else {"kva": size}


def _supply_point(rng, number, plan, first, later):
    """Add one supply point's contracts and usage to `first`, and what arrives afterwards to `later`."""
    point = {"supply_point": f"{_AREAS.index(plan['area']) + 1:02}{number:020}"}
    needs_half_hours = plan["by_half_hour"] or plan["unit"] == "demand"
    by_half_hours = rng.random() < (0.3 if needs_half_hours or plan["bands"] else 0.02)
    months = _HALF_HOUR_MONTHS if by_half_hours else [m for m in _MONTHS[:-6] if m >= plan["first_month"]]
    at, day = _MONTHS.index(rng.choice(months)), rng.randint(1, 28)
    dates = [dt.date.fromisoformat(f"{month}-{day:02}") for month in _MONTHS[at : at + _BILLS_A_POINT + 1]]
    if not by_half_hours:
        dates = [date + dt.timedelta(rng.choice([0] * 12 + [-7, -2, -1, 1, 2, 7])) for date in dates]
    began = dates[0] - dt.timedelta(0 if by_half_hours else rng.randint(40, 900))
    contract = {"type": "contract", **point, "customer_id": f"C-{number}", "plan": plan["id"], "reading_day": day}
    contract |= {"start": str(began), **_size(rng, plan)} | ({"billed_from": "half_hours"} if by_half_hours else {})
    if plan["unit"] == "demand" and not by_half_hours:
        contract["kw"] = str(rng.randint(2, 14))
    if plan["discounts"] and rng.random() < 0.5:
        contract["discounts"] = [name := rng.choice(plan["discounts"])]
        contract |= {"discount_kva": {name: "4.4"}} if name in plan["by_kva"] else {}
    if rng.random() < 0.03:
        contract["surcharge_reduction_percent"] = "80"
    contracts, within = [contract], dates[-2] + dt.timedelta(rng.randint(3, 12))
    match rng.randrange(16):
        case 0 | 1:
            dates[0] += dt.timedelta(rng.randint(3, 12))
            contract["start"] = str(dates[0])
        case 2 | 3:
            dates[-1] = within
            contract |= {"end": str(within), "end_reason": rng.choice(["cancelled", "cancelled", "succession"])}
        case 4 | 5:
            contracts.append(contract | {"start": str(within), **({"amperes": 60} if plan["amperes"] else {})})
        case 6:
            other = rng.choice([each for each in plans() if each["area"] == plan["area"]])
            kept = {key: contract[key] for key in ("type", "supply_point", "customer_id", "reading_day")}
            later.append(kept | {"plan": other["id"], "start": str(within), **_size(rng, other)})
        case 7:
            later.append(contract | {"revision": 1} | rng.choice([{"customer_id": "C-new"}, {"withdrawn": True}]))
    (later if rng.random() < 0.03 else first).extend(contracts)
    for start, end in pairwise(dates):
        if by_half_hours:
            _half_hours(rng, point, start, end, first, later)
        else:
            _reading(rng, point, plan, start, end, first, later)
    if rng.random() < 0.06:
        credit = {"id": "a", "date": str(dates[0]), "label": "お詫び", "yen": rng.choice([-1000, 330, -90000])}
        rng.choice([first, later]).append({"type": "adjustment", **point, **credit, "taxable": rng.random() < 0.5})


def _half_hours(rng, point, start, end, first, later):
    for day in (start + dt.timedelta(n) for n in range((end - start).days)):
        kwh = [f"0.{value * 3:03}" for value in rng.randbytes(48)]
        event = {"type": "half_hours", **point, "start": f"{day}T00:00:00", "kwh": kwh}
        match rng.randrange(300):
            case 0:
                continue
            case 1:
                kwh[7] = None
            case 2 | 3:
                later.append(event | {"kwh": ["0.9"] * 48, "revision": rng.randrange(2)})
        (later if rng.random() < 0.01 else first).append(event)


def _follows_an_estimate(start, point, first, later):
    """A register that rolls over after an estimate is held, which would renumber the bill's later revisions."""
    estimate = {**point, "end": str(start), "estimated": True}
    return any(isinstance(event, dict) and estimate.items() <= event.items() for event in first[-1:] + later[-1:])


def _reading(rng, point, plan, start, end, first, later):
    kwh = 0 if rng.random() < 0.03 else round(min(rng.lognormvariate(5.6, 0.55), 700) * (end - start).days / 30, 1)
    period = {"type": "reading", **point, "start": str(start), "end": str(end)}
    usage = {"kwh": str(kwh)}
    if plan["bands"] and rng.random() < 0.9:
        usage = {"band_kwh": {label: str(int(kwh * rng.random() / 2)) for label in plan["bands"]}}
        in_season = plan["bands_by_month"][start.month - 1]  # kWh in any other band would only make the bill wait.
        usage["band_kwh"] = {label: own if label in in_season else "0" for label, own in usage["band_kwh"].items()}
    elif rng.random() < 0.1 and not _follows_an_estimate(start, point, first, later):
        usage = {"previous_index": "99900", "current_index": str((99900 + int(kwh)) % 100000), "digits": 5}
    reading = period | usage
    match rng.randrange(50):
        case 0 | 1 | 2 | 3:
            later.append(period | {"kwh": str(int(kwh) + 17), "revision": 1})
        case 4:
            later.append(period | {"withdrawn": True, "revision": 1})
        case 5:
            later.append(rng.choice([reading, period | {"kwh": "123"}]))  # This is a repeat or a conflict.
        case 6:
            later.append(reading | {"start": str(start + dt.timedelta(5))})
        case 7 | 8:
            reading = period | {"kwh": "40000"}
            approval = {"start": str(start), "checks": ["usage_above_capacity"], "kwh": 40000, "by": "desk"}
            later += [{"type": "approval", **point, **approval}] * rng.randrange(2)
        case 9:
            reading["estimated"] = True
        case 10:
            faults = [{"kwh": "-1"}, {"kwh": "many"}, {"end": str(start)}, {"supply_point": "12"}, {"colour": "red"}]
            first.append(rng.choice(['{"type": "reading", ', '{"type": "gas"}', *(period | each for each in faults)]))
    first.append(reading)

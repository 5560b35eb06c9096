"""A small old billing system, written from the TT plan's document. It shares no code with Ryokin."""

import calendar
import csv
import datetime as dt
import json
import random
from fractions import Fraction
from math import floor

PLAN = "tokyo/tt/lighting-b"
BASIC = {30: "833.98", 40: "1111.97", 50: "1389.96", 60: "1667.95"}
TIERS = [(120, "19.32"), (180, "25.74"), (300, "24.37"), (10**9, "25.41")]
FUEL, SURCHARGE = "-1.13", "2.90"
MONTHS = ["2018-11", "2018-12", "2019-01", "2019-02", "2019-03", "2019-04"]
HEADER = ["供給地点特定番号", "前回検針日", "今回検針日", "請求金額"]
HALF = Fraction(1, 2)


def point(number):
    return f"03{number:020}"


def periods(points, seed=1):
    """Three periods a supply point. Some are read late, some begin with a move in, and some have next to no use."""
    chance, found = random.Random(seed), []
    for number in range(1, points + 1):
        day, amperes = chance.randint(8, 20), chance.choice(list(BASIC))
        days = [dt.date(2018, 11, day), dt.date(2018, 12, day), dt.date(2019, 1, day), dt.date(2019, 2, day)]
        if moves_in := number % 5 == 0:
            days[1:] = [dt.date(2019, 1, day), dt.date(2019, 2, day), dt.date(2019, 3, day)]
            days[0] = dt.date(2019, 1, day) - dt.timedelta(chance.randint(3, 30))
        if moves_in and number % 10 == 0:  # A move in early in March has a scheduled period as short as February.
            days = [dt.date(2019, 3, day) - dt.timedelta(chance.randint(3, 25)), dt.date(2019, 3, day)]
            days = [days[0], days[1], dt.date(2019, 4, day)]
        if number % 5 == 1:
            days[2] += dt.timedelta(chance.randint(1, 7))
        for at in range(len(days) - 1):
            tenths = chance.randint(1, 4) if number % 20 == 3 and at == 1 else chance.randint(300, 5000)
            period = {"point": point(number), "start": days[at], "end": days[at + 1], "tenths": tenths}
            found.append(period | {"day": day, "amperes": amperes, "moves_in": moves_in and at == 0})
    return found


def events(book, **contract):
    found = [{"type": "fuel_unit_price", "formula": "tokyo", "bill_month": x, "yen_per_kwh": FUEL} for x in MONTHS]
    seen = set()
    for period in book:
        own = {"supply_point": period["point"]}
        if period["point"] not in seen:
            seen.add(period["point"])
            start = str(period["start"]) if period["moves_in"] else "2018-09-01"
            terms = {"plan": PLAN, "amperes": period["amperes"], "reading_day": period["day"], "start": start}
            found.append({"type": "contract", **own, "customer_id": period["point"][-6:], **terms, **contract})
        kwh = f"{period['tenths'] // 10}.{period['tenths'] % 10}"
        found.append({"type": "reading", **own, "start": str(period["start"]), "end": str(period["end"]), "kwh": kwh})
    return found


def lines(period, kwh_down=False, exact_surcharge=False, tolerance=5, by_start_month=False, only_exact_zero=False):
    """Return the billed kWh, and the basic charge, energy charge, fuel adjustment and surcharge."""
    start, end = period["start"], period["end"]
    kwh = (period["tenths"] + (0 if kwh_down else 5)) // 10
    days, month = (end - start).days, calendar.monthrange(start.year, start.month)[1]
    factor = Fraction(days, month) if abs(days - month) > tolerance else 1
    if period["moves_in"] and start.day != period["day"]:
        scheduled = (end.replace(day=1) - dt.timedelta(1)).day
        factor = Fraction(days, month if by_start_month else scheduled)
    basic = Fraction(BASIC[period["amperes"]]) * (HALF if kwh == 0 and not only_exact_zero else 1)
    if factor != 1:
        basic = Fraction(floor(basic * factor * 100), 100)
    energy, left = 0, kwh
    for width, price in TIERS:
        used = min(left, floor(width * factor + HALF))
        energy, left = energy + used * Fraction(price), left - used
    surcharge = kwh * Fraction(SURCHARGE)
    return kwh, basic, energy, kwh * Fraction(FUEL), surcharge if exact_surcharge else floor(surcharge)


def total(period, total_half_up=False, **rules):
    return floor(sum(lines(period, **rules)[1:]) + (HALF if total_half_up else 0))


def row(period, **rules):
    return [period["point"], period["start"], period["end"], total(period, **rules)]


def bill_id(period):
    return f"{period['point']}/{period['start']}"


def write_table(path, rows, header=HEADER, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows([header, *rows])
    return path


def write_events(path, own):
    path.write_text("".join(json.dumps(event) + "\n" for event in own))
    return path

"""Random valid plans, from every part and term."""

import datetime as dt
from decimal import Decimal

SEASONS = {"summer": "07-01..09-30", "winter": "12-01..02-29"}


class Planner:
    def __init__(self, rng):
        self.rng, self.bands = rng, []

    def maybe(self, chance=0.3, **keys):
        return keys if self.rng.random() < chance else {}

    def yen(self, most, least=0):
        places = self.rng.choice([2, 2, 2, 5])
        return Decimal(self.rng.randrange(least * 10**places + 1, most * 10**places)).scaleb(-places)

    def rounding(self):
        way = self.rng.choice(["down", "up", "half_up", "floor", "ceiling"])
        return {"way": way, "to": self.rng.choice([Decimal("0.01"), 1, 1, 10])}

    def limits(self):
        return self.maybe(cap=self.yen(900, 100)) | self.maybe(0.15, floor=self.yen(100))

    def tiers(self, *, may_be_flat):
        per_kw = self.maybe(per_kw=True)
        bounds = [0, *sorted(self.rng.sample(range(1, 60 if per_kw else 300), self.rng.randint(1, 3)))]
        tiers = [{"over": over, "price": self.yen(40, 1), **per_kw} for over in bounds]
        for tier, up_to in zip(tiers, bounds[1:], strict=False):
            tier["up_to"] = up_to
        if may_be_flat and not per_kw and self.rng.random() < 0.4:
            tiers[0]["flat"] = tiers[0].pop("price") * 20
        return tiers

    def price_or_tiers(self):
        return self.maybe(0.4, tiers=self.tiers(may_be_flat=False)) or {"price": self.yen(40, 1)}

    def window(self):
        bounds = [{"over": 50}, {"over": 30, "up_to": 200}, {"over_percent": 15}, {"up_to_percent": 40, "up_to": 90}]
        return {"window": self.rng.choice(bounds)}

    def yen_brackets(self, sign):
        rows = [{"under": 3000, "flat": sign * self.yen(90)}, {"up_to": 9000, "percent": sign}, {"percent": 3 * sign}]
        counting = self.maybe(before_tax=True) | self.maybe(round_quantity={"way": "down", "to": 100})
        return {"yen_brackets": rows, "of": ["basic", "energy"], **counting}

    def basic(self):
        brackets = [{"up_to": 3, "flat": self.yen(900)}, {"flat": self.yen(900), "price": self.yen(300)}]
        price = self.rng.choice(
            [
                {"price": self.yen(400)},
                {"per": self.rng.choice(["day", "size_day"]), "price": self.yen(30)},
                {"brackets": brackets},
            ]
        )
        return {"code": "basic", **price, **self.maybe(half_when_unused=False)}

    def energy(self):
        kind = self.rng.choice(["tiers", "seasons", "bands", "bands"])
        if kind == "tiers":
            return {"code": "energy", "tiers": self.tiers(may_be_flat=True)}
        if kind == "seasons":
            return {"code": "energy", "seasons": {name: self.price_or_tiers() for name in (*SEASONS, "other")}}
        bands = [
            {"label": "峰", "hours": ["13:00-16:30"], "season": self.rng.choice([*SEASONS, "other"])},
            {"label": "休", "days": ["sun", "holiday"]},
            {"label": "夜", "hours": ["22:30-06:00"]},
        ]
        bands = [*self.rng.sample(bands, self.rng.randint(1, 3)), {"label": "他"}]
        self.bands = [band["label"] for band in bands]
        return {"code": "energy", "bands": [band | self.price_or_tiers() for band in bands]}

    def market(self):
        term = {"by": self.rng.choice(["month", "half_hour"])} | self.maybe(0.6, below=7, above=self.yen(12, 7))
        term |= self.maybe(ceiling=self.yen(20, 10)) | self.maybe(0.5, tax_percent=10, **self.maybe(tax_first=True))
        term |= self.maybe(percent=self.yen(100), percent_in=[{"months": [7, 10], "percent": 70}])
        if term["by"] == "month":
            term |= self.maybe(lag_months=1) | self.maybe(first_day=21) | self.maybe(loss_percent=Decimal("6.9"))
            term |= self.maybe(weights=[{"percent": 60}, {"hours": ["08:00-16:00"], "percent": 40}])
        sen = self.maybe(round_price=self.rounding() | {"to": Decimal("0.01")})
        return {"market": term, **sen, **self.limits()}

    def item(self, *, once):
        """A price or a percentage, as a charge or a credit."""
        sign, when = self.rng.choice([1, -1]), self.maybe(0.2, months=[6, 7, 8]) | self.maybe(0.2, kwh_over=150)
        when |= self.maybe(0.1, kwh_per_kw_up_to=70) | self.maybe(discount="x")
        narrowed = [{"within": {"hours": ["01:00-05:00"]}}, {"within": {"season": "summer"}}]
        narrowed += [{"in_bands": self.bands[:2]}] * bool(self.bands)
        of = {"of": ["basic", "energy"]} | (self.maybe(but=f"energy/{self.bands[0]}") if self.bands else {})
        item = self.rng.choice(
            [
                {"per": self.rng.choice(["contract", "size", "kw", "day"]), "price": sign * self.yen(200)},
                {"per": "contract", "price": -self.yen(9000)},
                {"per": "kwh", "price": sign * self.yen(5), **({} if once else self.rng.choice([{}, *narrowed]))},
                {"per": "kwh", "price": sign * self.yen(5), **self.window()},
                self.yen_brackets(sign),
                {"per": "kwh", "by_month": [{"first_bill_month": "2020-01", "price": sign * self.yen(5)}]},
                {"per": "discount_kva", "price": -self.yen(200), "when": when | {"discount": "x"}},
                {"percent": sign * round(self.yen(30, 1), 2), **of},
            ]
        )
        item = ({"when": when} if when else {}) | item | self.limits() | {"once": once}
        if item.get("price", item.get("percent", sign)) < 0:
            item |= self.maybe(0.5, within_total=True)
        return item | self.maybe(0.2, tax=self.rng.choice(["included", "excluded", "none"]))

    def version(self, **start):
        self.bands, rng = [], self.rng
        basic, energy = self.basic(), self.energy()
        block = self.maybe(0.7, first_block=True) if "flat" in energy.get("tiers", [{}])[0] else {}
        terms = [{"formula": "chugoku-2023", **self.maybe(cap=80300)}, *["chugoku-island"] * rng.randrange(2)]
        factor = {"base": 85, "percent": 5, "equipment": {"capacitor": 90, "no_capacitor": 80, "heater": 100}}
        factor |= self.maybe(per_point=True, percent=1)
        charges = [basic, *[{"code": "power_factor", "power_factor": factor}] * (rng.random() < 0.3), energy]
        charges += [{"code": "fuel", "fuel": terms, **block}, {"code": "relief", **block}][: rng.randrange(3)]
        charges += [{"code": "minimum", "minimum": {"price": self.yen(2000)}}] * (rng.random() < 0.2)
        others = [self.market() for _ in range(rng.randrange(3))] + [self.item(once=False) for _ in range(3)]
        others += [{"subtotal": self.rounding(), "of": ["basic", "energy"]}] * (rng.random() < 0.4)
        others += [self.item(once=True) for _ in range(rng.randrange(3))]
        charges += [{"code": f"item{n}", "label": f"項目{n}", **charge} for n, charge in enumerate(others)]
        for charge in (charges := [*charges, {"code": "surcharge", **block}]):
            charge |= {"article": "1"} | ({} if "subtotal" in charge else self.maybe(round=self.rounding()))
        charges.insert(
            -1, {"code": "discount", "label": "割引", "article": "1", "price": -55, "when": {"discount": "x"}}
        )
        charges += [{"code": "points", "article": "1", **self.yen_brackets(1)}] * (rng.random() < 0.3)
        by_season = "seasons" in energy or "峰" in self.bands
        own = {"seasons": SEASONS} if by_season else {}
        return {**start, "document": "-", "tax_percent": 10, **own, **self.maybe(tax_excluded=True), "charges": charges}

    def plan(self, name):
        versions = [self.version(from_date=dt.date(2020, 1, 1))]
        if self.rng.random() < 0.3:
            versions.append(self.version(from_date=dt.date(2024, 9, 1), splits_periods=True))
        prorating = self.maybe(prorating={"prorate_by": self.rng.choice(["start_month", "month_of_change"])})
        size = {"article": "1", "unit": "kW"}
        return {"id": name, "name": name, "area": "tokyo", "size": size, **prorating, "versions": versions}

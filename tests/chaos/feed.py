"""The records of a chaos run: bills, with corrections, repeats, misplaced records and bad ones."""

import json
import random

from tests.support import population
from tests.support.desk import half_hours
from tests.support.rig import record_of


class Feed:
    def __init__(self, bills, seed, partitions):
        rng = random.Random(seed)
        *self.prices, last_day = population.prices(first=-6)
        self.late_prices = [last_day, population.fuel_correction()]
        self.facts = [*self.prices, *self.late_prices]
        self.bad = []
        timed = []

        def send(event, at):
            self.facts.append(event)
            name, key, value = record_of(event)
            for _ in range(2 if rng.random() < 0.03 else 1):
                if rng.random() < 0.02:
                    timed.append((at, (name, rng.choice([key, None]), value, {"partition": rng.randrange(partitions)})))
                else:
                    timed.append((at, (name, key, value)))
                at = rng.uniform(at, 1)

        # A few more than asked for, since some are withdrawn.
        for number, customer in enumerate(population.contracts(bills * 51 // 100, seed)):
            send(customer, rng.random() ** 3)
            if rng.random() < 0.02:
                send(customer | {"customer_id": f"moved-{number}", "revision": 1}, rng.random())
            for step in (0, 1):
                send(reading := population.reading_of(customer, step, rng), rng.random())
                if (luck := rng.random()) < 0.05:
                    send(population.reading_of(customer, step, rng, revision=1, withdrawn=luck < 0.005), rng.random())
                if rng.random() < 0.004:
                    self.bad.append(self._spoilt(rng, reading, len(self.bad)))
                    timed.append((rng.random(), ("readings", customer["supply_point"], self.bad[-1])))
        for customer in population.contracts(bills // 500, seed, first=10**6, billed_from="half_hours", reading_day=1):
            send(customer, rng.random())
            for day in range(1, 31):
                values = [f"0.{rng.randrange(600):03}" for _ in range(48)]
                send(half_hours(f"2022-06-{day:02}", values, supply_point=customer["supply_point"]), rng.random())
        self._add_old_bills(bills // 100, rng, send)
        self.records = [record for _, record in sorted(timed, key=lambda entry: entry[0])]

    def _add_old_bills(self, count, rng, send):
        """The run sends them first, and closes them. No replay reaches those, so none has the mistyped plan."""
        plans = [plan for plan in population.PLANS if "/tt/" not in plan.id]
        self.old = []
        for number, customer in enumerate(population.contracts(count, 0, plans, 2 * 10**6, start="2021-03-01")):
            readings = [population.reading_of(customer, step, rng) for step in range(-5, 1)]
            self.old += [customer, *readings[:3]]
            if not number % 10:
                days = [f"0.{rng.randrange(600):03}" for _ in range(48 * 45)]
                self.old.append(half_hours(readings[0]["start"], days, supply_point=customer["supply_point"]))
            for reading in readings[3:]:
                send(reading, rng.random())
        self.facts += self.old

    @staticmethod
    def _spoilt(rng, reading, number):
        marked = reading | {"serial": number}
        whole = json.dumps(marked).encode()
        # After all the bills. A refused contract holds those that it would have covered, unless they are out already.
        terms = {"customer_id": "X", "plan": "none", "reading_day": 1, "start": "2023-01-01", "end": None}
        unknown_plan = marked | {"type": "contract", "kwh": None} | terms
        return rng.choice(
            [whole[:-1], whole + b"\xff", *(json.dumps(x).encode() for x in (marked | {"kwh": "-1"}, unknown_plan))]
        )

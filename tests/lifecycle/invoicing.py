"""A consumer of `charges` that books each `charge_id` once, as the manual says to."""

import json
from collections import Counter

BILLED = ("customer_id", "start", "end", "kwh", "total", "tax_included", "lines")
"""A repair that has a lost charge's ID has these fields as they were, and a delta that may make up for more."""


class Invoicing:
    def __init__(self):
        self.balances = Counter()
        """The yen by bill and customer."""
        self.posted = Counter()
        """The changes by posting month, bill, customer and figure. A figure is `delta`, `untaxed` or `tax`."""
        self.texts = {}
        self._charges = {}
        self._seen = set()

    def read(self, texts):
        for text in texts:
            if text not in self._seen:
                self._seen.add(text)
                self._book(json.loads(text), text)
        return self

    def _book(self, charge, text):
        name, repairs = charge["charge_id"], charge["basis"].get("repairs", ())
        if first := self._charges.get(name):
            fields = BILLED if repairs or first["basis"].get("repairs") else first
            if any(warning["code"] == "lines_lost" for own in (first, charge) for warning in own["warnings"]):
                fields = BILLED[:-1]
            assert all(first[field] == charge[field] for field in fields), f"{name} has two contents: {first} {charge}"
            return
        self._charges[name], self.texts[name] = charge, text
        # A repair that only makes up for charges which were booked before the brokers lost them is passed over.
        if not repairs or any(f"{charge['bill_id']}/{n}" not in self.texts or n == charge["revision"] for n in repairs):
            self.balances[charge["bill_id"], charge["customer_id"]] += charge["delta"]
            if "posting_month" in charge:
                self._post(charge)

    def _post(self, charge):
        taxes, place = charge["taxes"], (charge["posting_month"], charge["bill_id"], charge["customer_id"])
        assert sum(rate["taxable"] for rate in taxes) + charge["untaxed"] == charge["total"], charge
        assert sum(rate["taxable_delta"] for rate in taxes) + charge["untaxed_delta"] == charge["delta"], charge
        assert sum(rate["tax"] for rate in taxes) == charge["tax_included"], charge
        self.posted[*place, "delta"] += charge["delta"]
        self.posted[*place, "untaxed"] += charge["untaxed_delta"]
        self.posted[*place, "tax"] += sum(rate["tax_delta"] for rate in taxes)

    def posted_up_to(self, month):
        return {key: yen for key, yen in self.posted.items() if yen and key[0] <= month}

    def has_right_tax(self):
        """Say whether each bill's changes of tax add up to the tax of its latest revision."""
        latest = {x["bill_id"]: x for x in sorted(self._charges.values(), key=lambda charge: charge["revision"])}
        sums = Counter()
        for (_, bill_id, _, figure), yen in self.posted.items():
            sums[bill_id] += yen * (figure == "tax")
        return all(yen == latest[bill_id]["tax_included"] for bill_id, yen in sums.items())

"""A consumer of `charges` that books each `charge_id` once, as the manual says to."""

import json
from collections import Counter

BILLED = ("customer_id", "start", "end", "kwh", "total", "tax_included", "lines")
"""A repair that has a lost charge's ID has these fields as they were, and a delta that may make up for more."""


class Invoicing:
    def __init__(self):
        self.balances = Counter()
        """The yen by bill and customer."""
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

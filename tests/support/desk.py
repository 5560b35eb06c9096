"""The ledger on a dictionary, and short ways to write events."""

from decimal import Decimal
from functools import cache

from contracts_schema import decode_output, from_fields
from worker.catalog import load_catalog, parse_catalog
from worker.ledger import PartitionState, Progress, Replay, Selection
from worker.ledger.maintenance.closing import batches, close_batch
from worker.ledger.offline import OfflineLedger
from worker.ledger.storage.rebuilding import Restorer
from worker.ledger.storage.records import pack_contract, pack_note
from worker.market import Market

POINT = "0300000000000000000001"
shipped = cache(load_catalog)


def edited(file, old, new, base=None):
    """The catalog with the first `old` in a file changed to `new`."""
    files = dict((base or shipped()).files)
    assert old in files[file]
    return parse_catalog(files | {file: files[file].replace(old, new, 1)})


def dearer():
    """The usual contract's basic charge is 100 yen more."""
    return parse_catalog({name: text.replace("800.28", "900.28") for name, text in shipped().files.items()})


def with_file(text):
    return parse_catalog(dict(shipped().files) | {"extra.toml": "format = 1\n" + text})


@cache
def banded():
    """With the plan `bands`, which has an agreed size."""
    return with_file("""
[[plan]]
id = "bands"
name = "bands"
area = "tokyo"
size = { article = "1", unit = "A", amperes = [30, 40] }
[[plan.versions]]
from_date = 2018-01-01
document = "-"
tax_percent = 8
surcharge = { article = "3" }
energy.article = "2"
energy.bands = [{ label = "昼", hours = ["07:00-23:00"], price = 30 }, { label = "夜", price = 10 }]
""")


def contract(plan="tokyo/houjinwari/lighting-b", **fields):
    sized = fields.keys() & {"amperes", "kva", "kw", "breaker", "equipment"}
    size = {} if sized else {"amperes": 30}
    usual = {"supply_point": POINT, "customer_id": "C-1", "plan": plan, "start": "2018-04-10", "reading_day": 10}
    return {"type": "contract", **usual, **size, **fields}


def reading(kwh="400", start="2018-11-10", end="2018-12-10", **fields):
    return {"type": "reading", "supply_point": POINT, "start": start, "end": end, "kwh": kwh, **fields}


def half_hours(start, kwh, **fields):
    start = start if "T" in start else f"{start}T00:00:00"
    return {"type": "half_hours", "supply_point": POINT, "start": start, "kwh": kwh, **fields}


def approval(kwh, check="usage_above_capacity", start="2018-11-10", **fields):
    return {
        "type": "approval",
        "supply_point": POINT,
        "start": start,
        "checks": [check],
        "kwh": kwh,
        "by": "desk",
        **fields,
    }


def adjustment(yen=-1000, **fields):
    usual = {"supply_point": POINT, "id": "a", "date": "2018-11-20", "label": "お詫び割引"}
    return {"type": "adjustment", **usual, "yen": yen, **fields}


def fuel_unit(bill_month="2018-12", yen="0", formula="tokyo", **fields):
    return {"type": "fuel_unit_price", "formula": formula, "bill_month": bill_month, "yen_per_kwh": yen, **fields}


def spot_day(date, price, **fields):
    prices = price if isinstance(price, list) else [price] * 48
    return {"type": "spot_prices", "area": "tokyo", "date": date, "prices": prices, **fields}


def amounts(bill):
    sums = {}
    for line in bill.lines:
        sums[line.code] = sums.get(line.code, Decimal(0)) + line.amount
    return sums


def kinds(estimate):
    return [wait.kind for wait in estimate.waiting_for]


def held_by(desk):
    return [wait.check for estimate in desk.estimates for wait in estimate.waiting_for if wait.check]


class MemoryStore(dict):
    def get_many(self, keys):
        return [self.get(key) for key in keys]

    def scan(self, prefix, after=b""):
        return iter(sorted((key, value) for key, value in self.items() if key.startswith(prefix) and key > after))

    def write(self, writes):
        for key, value in writes.items():
            if value is None:
                self.pop(key, None)
            else:
                self[key] = value


class Desk:
    def __init__(self, *events, catalog=None, store=None):
        self.store, self.market = MemoryStore() if store is None else store, Market()
        self.charges = []
        self.use(catalog or shipped())
        self.send(*events)

    def use(self, catalog):
        self.catalog = catalog
        self.ledger = OfflineLedger(self.store, catalog, lambda c: self.charges.append(decode_output(c)), self.market)
        self.ledger.packs = True
        self.ledger.work_off(Progress(sweeps={"w/": ""}))

    def send(self, *events):
        """The charges that these events bring."""
        before = len(self.charges)
        try:
            for event in events:
                self.ledger.apply(from_fields(event) if isinstance(event, dict) else event)
        finally:
            self.ledger.flush()
        return self.charges[before:]

    def replay(self, waive=False, **selection):
        before = len(self.charges)
        self.ledger.work_off(Progress(replays=[Replay("test", Selection(**selection), waives_increases=waive)]))
        return self.charges[before:]

    def close(self, before):
        """The cuts that it drops."""
        cuts = []
        for batch, _ in list(batches(self.store, before)):
            state = PartitionState(self.store)
            cuts += close_batch(state, batch, before)
            state.close()
            self.store.write(state.writes)
        self.use(self.catalog)
        return cuts

    def restored(self):
        """A new store, from the records that the state topic would have."""
        records, store = {key: value for key, value in self.store.items() if key[:1] in b"bdhkz"}, MemoryStore()
        for account in PartitionState(self.store).all_accounts():
            point, directory = account.supply_point, account.directory
            records |= {f"c/{point}/{n}".encode(): pack_contract(held) for n, held in enumerate(directory.contracts)}
            records |= {f"o/{point}/{n}".encode(): pack_note(note) for n, note in enumerate(directory.notes)}
        store.write(Restorer(store).writes(records.items()))
        return store

    @property
    def estimates(self):
        return [decode_output(estimate) for estimate in self.ledger.estimates()]

    @property
    def standing(self):
        latest = {charge.bill_id: charge for charge in self.charges}
        return {bill_id: charge for bill_id, charge in latest.items() if charge.reason != "withdrawn"}


def bill(*events, catalog=None):
    """The one charge that these events make, whatever the checks think of it."""
    desk = Desk(*events, catalog=(catalog or shipped()).never_holding())
    assert len(desk.charges) == 1, desk.estimates or desk.charges
    return desk.charges[0]

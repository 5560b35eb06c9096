"""One deployment's life. Each step acts on the product and on the model, and `check` compares the two."""

import datetime as dt
import json
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from tests.lifecycle.invoicing import Invoicing
from tests.lifecycle.model import (
    ABSURD_KWH,
    OWN_CHARGE,
    USUAL_HALF_HOUR,
    Fact,
    Model,
    OwnTerms,
    SupplyPoint,
    solar_price,
)
from tests.lifecycle.sites import restore_takes_archives

CATALOG = Path(__file__).with_name("catalog.toml").read_text("utf-8")
OTHER_PLANS = Path(__file__).with_name("other-points.toml").read_text("utf-8")
OWN_TERMS = Path(__file__).with_name("own-terms.toml").read_text("utf-8")
TOPICS = ("contracts", "readings", "prices", "tariffs", "commands", "reports", "charges", "estimates", "dead-letters")
FUEL = Decimal("5.13")


def day(period, reading_day=1):
    """Return the first day of a period. Period 0 is June 2022, and is billed in July."""
    return dt.date(2022 + (period + 5) // 12, (period + 5) % 12 + 1, reading_day)


def month(period):
    return f"{day(period + 1):%Y-%m}"


def number_of(point):
    return f"03{point:020}"


class BackedUp(NamedTuple):
    folder: Path
    partitions: int
    entries: int
    """How many of the journal's entries the backup holds."""
    unread: list
    letters: dict


class Story:
    def __init__(self, site, points=(1,), metered=(), periods=4, reading_day=1, kinds=None, own_terms=False):
        self.site, self.reading_day, self.partitions = site, reading_day, 2
        supply_points = {point: SupplyPoint(point in metered) for point in (*points, *metered)}
        for point, kind in (kinds or {}).items():
            supply_points[point].kind = kind
        self._catalog = CATALOG + OWN_TERMS * own_terms
        for point in points if own_terms else ():
            supply_points[point].terms = {}
        self.model = Model(supply_points, lambda period: (day(period + 1) - day(period)).days)
        self.invoicing = Invoicing()
        self.journal = []
        """What has been done, as lists of the events that the workers met together, and rises that were published."""
        self.backed_up = None
        self.is_restoring = self.has_sent_absurd_reading = False
        self.lost_bills, self.has_lost_estimates = set(), False
        """The bills whose charges the brokers have lost, and that no repair or restore has brought back."""
        self.cut_off_month, self._cut_off_figures = "", {}
        self._unread, self._names = [], 0
        site.use_partitions(self.partitions)
        self.publish(0)
        for period in range(periods):
            self.price(period, FUEL)
        for point in supply_points:
            self.contract(point, 0, f"C-{point}")
        self.start()

    def day(self, period):
        return day(period, self.reading_day)

    def bill_id(self, point, period):
        return f"{number_of(point)}/{self.day(period)}"

    def run(self, *arguments, status=0, killed_at=None):
        """With `killed_at`, the command first dies at that write, and is run again as the manual says."""
        outcome = self.site.run_killed(killed_at, *arguments) if killed_at else None
        outcome = outcome or self.site.run(*arguments)
        had_ended = killed_at and "restored here already" in outcome.errors
        assert status in (None, outcome.status) or had_ended, (arguments, outcome)
        return outcome

    # What feeds do. Each call is the next revision of its fact, and a value of None withdraws the fact.

    def price(self, period, yen):
        identity = {"type": "fuel_unit_price", "formula": "tokyo", "bill_month": month(period)}
        self._send(self.model.fuel, period, yen, identity, {"yen_per_kwh": str(yen)})

    def contract(self, point, period, customer, amperes=30, keeps_closed_days=False):
        own = self.model.points[point]
        identity = {"type": "contract", "supply_point": number_of(point), "start": str(self.day(period))}
        terms = {"plan": "tokyo/m/lighting-b", "amperes": amperes}
        terms = {"plan": "demand", "billed_from": "half_hours"} if own.is_metered else terms
        if own.peaks and not period:
            terms["past_peaks_kw"] = {month(stated): kw for stated, kw in own.peaks.items()}
        if own.kind == "solar":
            terms = {"plan": "solar", "prices": {"purchase": str(solar_price(amperes))}}
        elif own.kind == "lamps":
            terms = {"plan": "lamps", "devices": {"lamp": amperes}}
        elif own.terms is not None:
            price, option = own.terms.get(period, OwnTerms())
            days = {"id": "support", "start": str(self.day(option.start)), "end": str(self.day(option.stop))}
            terms |= {"plan": "own-terms", "prices": {"agreed": price}, "dated_options": [days] * bool(option)}
        terms |= {"customer_id": customer, "reading_day": self.reading_day} | (
            {} if period else {"bill_from": str(self.day(own.bill_from))}
        )
        is_refused = period < own.closed and not keeps_closed_days
        self._send(own.contracts, period, customer and (customer, amperes), identity, terms, is_refused)

    def agree(self, point, period, price, option):
        """Revise the contract that starts in this period, with terms that are new only on open days."""
        own = self.model.points[point]
        own.terms[period] = OwnTerms(price, option)
        self.contract(point, period, *own.contracts[period].value, keeps_closed_days=True)

    def state_peaks(self, point, peaks):
        """Correct a metered supply point's first contract, so that it states these kW by period."""
        own = self.model.points[point]
        own.peaks = peaks
        self.contract(point, 0, *own.contracts[0].value)

    def move_bill_from(self, point, period):
        """Correct the first contract, so that its customer's usage before this period is history."""
        own = self.model.points[point]
        own.bill_from = period
        self.contract(point, 0, *own.contracts[0].value)

    def use(self, point, period, kwh=351, partition=None):
        """Send a reading, or for a metered supply point the period's half-hours, of which the first is `kwh`."""
        own, identity = self.model.points[point], {"supply_point": number_of(point), "start": str(self.day(period))}
        if own.is_metered:
            values = [str(kwh or 0), *[str(USUAL_HALF_HOUR)] * (48 * self.model.days_in_period(period) - 1)]
            identity |= {"type": "half_hours", "start": f"{self.day(period)}T00:00:00", "kwh": values}
        self.has_sent_absurd_reading |= (kwh or 0) >= ABSURD_KWH
        fields = {} if own.is_metered else {"end": str(self.day(period + 1)), "kwh": str(kwh)}
        self._send(own.usage, period, kwh, {"type": "reading"} | identity, fields, period < own.closed, partition)

    def adjust(self, point, name, period, yen):
        own, identity = self.model.points[point], {"type": "adjustment", "supply_point": number_of(point), "id": name}
        periods = [period] * bool(yen) + list((own.adjustments.get(name, Fact()).value or ())[:1])
        fields = {"date": str(self.day(period)), "yen": yen, "label": "調整"}
        is_closed = min(periods, default=own.closed) < own.closed
        self._send(own.adjustments, name, yen and (period, yen), identity, fields, is_closed)

    def refund(self, point, name, period, yen, customer):
        """Send an adjustment that names its customer."""
        own, identity = self.model.points[point], {"type": "adjustment", "supply_point": number_of(point), "id": name}
        fields = {"date": str(self.day(period)), "yen": yen, "label": "返金", "customer_id": customer}
        self._send(own.refunds, name, yen and (period, yen, customer), identity, fields, name in own.closed_refunds)

    def resend(self):
        """Send every event that was ever sent again, newest first."""
        self._deliver(
            [event for entry in self.journal if isinstance(entry, list) for event in entry][::-1], record=False
        )

    def _send(self, facts, key, value, identity, fields, is_refused=False, partition=None):
        revision = facts.get(key, Fact()).revision + 1
        if not is_refused:
            facts[key] = Fact(revision, value)
        event = identity | {"revision": revision} | ({"withdrawn": True} if value is None else fields)
        self._deliver([event], partition)

    def _deliver(self, events, partition=None, record=True):
        self.site.send(events, partition)
        self._unread += events if record else []
        self._settle()

    def _settle(self):
        if self.site.is_running:
            self.site.settle()
            self.model.settle()
            self.journal += [self._unread] * bool(self._unread)
            self._unread = []

    def has_unread(self, point):
        return any(event.get("supply_point") == number_of(point) for event in self._unread)

    # What operators do.

    def start(self, empty_disk=False):
        if not self.site.is_running:
            self.site.start(empty_disk)
            self._settle()

    def stop(self):
        if self.site.is_running:
            self.site.stop()

    def restart(self, empty_disk=False):
        self.stop()
        self.start(empty_disk)

    def publish(self, rise):
        self._publish(rise)
        self.model.rise = rise
        self.journal.append(rise)
        self._settle()

    def _publish(self, rise):
        if not (folder := self.site.folder / f"catalog{rise}").exists():
            folder.mkdir()
            text = self._catalog.replace("30 = 858, 40 = 1144", f"30 = {858 + rise}, 40 = {1144 + rise}")
            text += OTHER_PLANS * any(own.kind != "home" for own in self.model.points.values())
            (folder / "catalog.toml").write_text(text, "utf-8")
        self.run("tariffs", "publish", folder)

    def replay(self, waive=False):
        self.start()
        self.run("replay", "--yes", "--json", *["--waive-increases"] * waive)
        self.model.settle(replay=True, waive=waive)

    def publish_in_mid_replay(self, rise, waive=False, charges=1, empty_disk=False):
        """Stop the worker after a few charges of a replay, publish a catalog, and start a worker again.

        The model is told which bills the replay had revised by then. No other bill may be revised afterwards.
        """
        self.start()
        before = set(self.site.values("charges"))
        self.site.stop_after_charges(charges, "replay", "--yes", "--json", *["--waive-increases"] * waive)
        revised = {json.loads(text)["bill_id"] for text in self.site.values("charges") if text not in before}
        reached = {key for key, _ in self.model.all_bills() if self.bill_id(*key) in revised}
        self.model.settle(replay=True, waive=waive, reached=reached)
        self.publish(rise)
        self.start(empty_disk)

    def approve(self, point, period, by_feed=False):
        """Approve a held bill with the command, or from a feed that names only its kWh."""
        self.start()
        own, before = self.model.points[point], set(self.site.values("contracts"))
        approvals = own.approved.setdefault(period, [])
        if by_feed:
            event = {"type": "approval", "supply_point": number_of(point), "start": str(self.day(period))}
            event |= {"checks": ["usage_above_capacity"], "kwh": own.usage[period].value, "by": "feed"}
            self.site.send([event | {"revision": len(approvals)}])
        else:
            self.run("approve", self.bill_id(point, period), "--by", "desk")
        self._unread += [json.loads(text) for text in self.site.values("contracts") if text not in before]
        approvals.append(own.as_seen(period))
        self._settle()

    def bill_unmetered(self, last):
        """Have the schedule bill the lamps up to the end of this period."""
        self.start()
        before = set(self.site.values("readings"))
        self.run("unmetered", "--through", self.day(last + 1))
        self._unread += [json.loads(text) for text in self.site.values("readings") if text not in before]
        for own in [own for own in self.model.points.values() if own.kind == "lamps"]:
            for period in range(own.closed, last + 1):
                if (fact := own.usage.get(period, Fact())).value is None and not own.is_history(period):
                    own.usage[period] = Fact(fact.revision + 1, 0)
        self._settle()

    def refuse(self, point):
        """Send a contract that can be read, so that its dead letter moves with the supply point, but is refused."""
        self.start()
        self._names += 1
        event = {"type": "contract", "supply_point": number_of(point + 100), "start": str(self.day(0)), "amperes": 30}
        before = set(self.site.values("dead-letters"))
        self.site.send(
            [event | {"plan": f"none-{self._names}", "customer_id": "X", "reading_day": 1, "revision": self._names}]
        )
        self._settle()
        [letter] = [json.loads(text) for text in self.site.values("dead-letters") if text not in before]
        self.model.letters[letter["id"]] = None
        return letter["id"]

    def dismiss(self, letter_id, note):
        """A dead letter that is dismissed already keeps its first note."""
        self.start()
        self.run("dismiss", "--id", letter_id, "--by", "desk", "--note", note)
        self.model.letters[letter_id] = self.model.letters[letter_id] or note

    def close(self, before, killed_at=None):
        """Close the periods before this one. With the workers stopped, they are started and it is run again."""
        command = "close", "--before", month(before), "--archive", self.site.folder / "archive", "--yes"
        if self.site.is_running and not killed_at:
            first_open = self.model.closable(before)
            if any(
                period < first_open[point] and not self._is_closed(point, period) for point, period in self.lost_bills
            ):
                assert "audit --repair" in self.run(*command, status=1).errors
                return
        else:
            self.repair()
            self.site.run_killed(killed_at, *command) if killed_at else self.run(*command)
            self.start()
            self._settle()
        self.run(*command)
        for point, first_open in self.model.closable(before).items():
            self.model.points[point].close(first_open)
        self._settle()

    def cut_off(self, period, killed_at=None):
        """Cut off the month in which this period is billed, after a repair if the command asks for one."""
        self.start()
        command, is_new = ("cutoff", month(period), "--yes"), month(period) > self.cut_off_month
        if any(not self._is_closed(*key) for key in self.lost_bills):
            if is_new:
                assert "audit --repair" in self.run(*command, status=1).errors
            self.repair()
        self.run(*command, killed_at=killed_at, status=0 if is_new else None)
        self._settle()
        self.model.cut_off(period)
        if is_new:
            self.cut_off_month = month(period)
            self._cut_off_figures = self.read_charges().posted_up_to(month(period)) | self._cut_off_figures

    def recorded_totals(self):
        """Return the sum of deltas that the deployment has recorded for each month that is cut off."""
        messages = map(json.loads, self.site.values("commands"))
        return {name: x["delta"] for message in messages for name, x in message.get("totals", {}).items()}

    def back_up(self):
        self.run("backup", folder := self._new_name("backup"))
        self.has_sent_absurd_reading = bool(self.model.held() or self._unread)
        self.backed_up = BackedUp(
            folder, self.partitions, len(self.journal), self._unread.copy(), self.model.letters.copy()
        )

    def repartition(self, more=1, killed_at=None):
        self.repartition_unsettled(more, killed_at)
        self.start()

    def repartition_unsettled(self, more, killed_at=None):
        self.stop()
        self.partitions += more
        self.run("repartition", self.partitions, "--yes", killed_at=killed_at)
        self.site.use_partitions(self.partitions)

    def lose(self, *names):
        """Lose topics, adopt them, and do what the manual says must be done before the workers start."""
        self.stop()
        self.read_charges()
        self.site.delete(names)
        self.run("adopt", *names, "--yes")
        if "charges" in names:
            self.lost_bills |= {key for key, bill in self.model.all_bills() if bill.was_ever_charged}
        self.has_lost_estimates |= "estimates" in names
        for entry in [*self.journal, self._unread]:
            if isinstance(entry, list):
                self.site.send([event for event in entry if "prices" in names and "supply_point" not in event])
            elif "tariffs" in names:
                self._publish(entry)
        self.site.send(self._unread if {"contracts", "readings"} & {*names} else [])
        self.start()

    def repair(self):
        if any(not self._is_closed(*key) for key in self.lost_bills) or self.has_lost_estimates or self.site.is_running:
            self.start()
            self.run("audit", "--repair", "--json", status=None)
        self.lost_bills, self.has_lost_estimates = {key for key in self.lost_bills if self._is_closed(*key)}, False

    def lose_all_and_restore(self, charges_survive=False, archives=True, killed_at=None):
        """Restore the latest backup. The story is then unsound until `send_again`."""
        self.stop()
        self.read_charges()
        self.is_restoring, self.model.letters = True, self.backed_up.letters.copy()
        folder, partitions, *_ = self.backed_up
        archive = self.site.folder / "archive"
        arguments = ["--archive", archive] if archives and archive.exists() and restore_takes_archives() else []
        if not any(f'"cut_off":"{self.cut_off_month}"'.encode() in text for text in self.invoicing.texts.values()):
            arguments += ["--cut-off", self.cut_off_month] if self.cut_off_month else []
        if charges_survive and partitions == self.partitions and not self.lost_bills:
            self.site.delete(["state", *(name for name in TOPICS if name not in ("charges", "dead-letters"))])
        else:
            (file := self._new_name("invoiced")).write_bytes(b"\n".join(self.invoicing.texts.values()))
            arguments += ["--charges", file]
            self.site.use_prefix(f"-{self._names}")
            self.lost_bills = set()
        self.site.use_partitions(partitions)
        self.partitions, self.has_lost_estimates = partitions, False
        return self.run("restore", folder, *arguments, killed_at=killed_at)

    def send_again(self, shuffle=None):
        """Send what came after the backup again, and publish its catalogs. None of it may bring a charge."""
        since, unread = self.backed_up.entries, self.backed_up.unread
        entries = self.journal[since:]
        # The workers meet the backup's unread input together with what came before they started.
        first = next(at for at, entry in enumerate(entries, 1) if isinstance(entry, list)) if unread else 0
        for entry in entries[:first]:
            self.site.send(entry) if isinstance(entry, list) else self._publish(entry)
        if not self.site.is_running:
            self.site.start()
        self.site.settle()
        entries = entries[first:]
        if shuffle:
            shuffle(entries)
        for entry in entries:
            self.site.send(entry) if isinstance(entry, list) else self._publish(entry)
            self.site.settle()
        known, self.is_restoring = len(self.invoicing.texts), False
        new = list(self.read_charges().texts.values())[known:]
        assert not new, f"sending the input again brought charges: {new}"

    def restore(self, **options):
        self.start()
        self.lose_all_and_restore(**options)
        self.send_again()

    def has_only_plain_corrections_since_backup(self):
        """A restore knows only of events that brought a charge, so only those may come again in another order."""
        entries = self.journal[self.backed_up.entries :]
        if self.model.held() or not all(isinstance(entry, list) and len(entry) == 1 for entry in entries):
            return False
        is_priced = all(fact.value for fact in self.model.fuel.values())
        return is_priced and not any(
            x.get("withdrawn")
            or x["type"] in ("approval", "contract")
            or (x["type"] == "reading" and int(x["kwh"]) >= ABSURD_KWH)
            for [x] in entries
        )

    def _is_closed(self, point, period):
        return period < self.model.points[point].closed

    def _new_name(self, kind):
        self._names += 1
        return self.site.folder / f"{kind}-{self._names}"

    # The judgement.

    def owed(self, customer=None):
        """Return what invoicing has booked, in all or for one customer."""
        self.check()
        return sum(yen for (_, own), yen in self.invoicing.balances.items() if customer in (None, own))

    def read_charges(self):
        return self.invoicing.read(self.site.values("charges"))

    def check(self):
        texts = self.site.values("charges")
        assert self._balances(self.invoicing.read(texts)) == self._expected(), "invoicing disagrees with the model"
        for charge in map(json.loads, texts):
            is_solar = self.model.points[int(charge["supply_point"][2:])].kind == "solar"
            assert charge.get("purchase", False) == is_solar, f"it is on the wrong side of the books: {charge}"
            assert not (is_solar and charge["taxes"]), f"a purchase moves the tax on sales: {charge}"
        if not self.lost_bills:
            fresh = Invoicing().read(texts)
            assert len(fresh.texts) == len(texts), "a charge_id is on the topic twice"
            assert self._balances(fresh) == self._expected(), "a consumer that starts now disagrees with the model"
            assert fresh.has_right_tax(), "the changes of tax do not add up"
            assert fresh.posted_up_to(self.cut_off_month) == self._cut_off_figures, "a cut-off month has changed"
        self._check_posting_months()
        if self.model.letters:
            self._check_letters()
        if not self.has_lost_estimates:
            self._check_holds()
        outcome = self.run("audit", "--json", status=None)
        findings = [line for line in map(json.loads, outcome.output.splitlines()) if line["type"] == "finding"]
        findings = [x for x in findings if not (self.has_lost_estimates and x["code"] == "missing_estimate")]
        assert bool(findings) == bool(self.lost_bills), f"the audit finds {findings}; lost: {self.lost_bills}"

    def check_amendments(self):
        """Have the closed bills rated again from the archive, and compare each difference with the model's."""
        outcome = self.run("amend", "--archive", self.site.folder / "archive", "--json", status=None)
        lines = [line for line in map(json.loads, outcome.output.splitlines()) if line["type"] == "amendment"]
        found = {(x["bill_id"], x["customer_id"]): x["delta"] for x in lines}
        expected = {(self.bill_id(*key[:2]), key[2]): yen for key, yen in self.model.amendments().items()}
        is_priced = all(fact.value is not None for fact in self.model.fuel.values())
        assert (found, is_priced and outcome.status) == (expected, 0), f"the model has {expected}, and not {outcome}"

    def _check_posting_months(self):
        posted = self.invoicing.posted_up_to(self.cut_off_month)
        assert posted == self._cut_off_figures, "a cut-off month has changed for invoicing"
        for period, yen in self.model.posted.items():
            booked = sum(
                own for (name, *_, figure), own in posted.items() if (name, figure) == (month(period), "delta")
            )
            assert booked == yen, f"{month(period)} has {booked}, which disagrees with the model's {yen}"

    def _check_letters(self):
        def listed(*flags):
            return list(
                map(json.loads, self.run("dismiss", "--code", "unknown_plan", "--json", *flags).output.splitlines())
            )

        still_open = {letter["id"] for letter in listed("--dry-run")}
        dismissed = {letter["id"]: letter["dismissal"]["note"] for letter in listed("--list")}
        assert dismissed == {name: note for name, note in self.model.letters.items() if note}
        assert still_open & self.model.letters.keys() == self.model.letters.keys() - dismissed.keys()
        status = json.loads(self.run("status", "--json", status=None).output)
        assert status["dead_letters"].get("unknown_plan", 0) == len(still_open), "status counts other dead letters"

    def _check_holds(self):
        waits = [(x["bill_id"], wait.get("check")) for x in self.site.estimates() for wait in x["waiting_for"]]
        expected = {(self.bill_id(*key), "usage_above_capacity") for key in self.model.held()}
        assert {wait for wait in waits if wait[1]} == expected, f"the holds are {waits}, and should be {expected}"

    def _expected(self):
        return {
            (self.bill_id(point, period), customer): yen for (point, period, customer), yen in self.model.owed().items()
        }

    def _balances(self, invoicing):
        """An adjustment's own charge may have any free ID, so it is booked under the one that the model gives it."""
        names = {}
        for charge in map(json.loads, invoicing.texts.values()):
            for name in charge["basis"].get("adjustments", ()) if charge["start"] == charge["end"] else ():
                names[charge["bill_id"]] = self.bill_id(int(charge["supply_point"][2:]), OWN_CHARGE[name])
        return {(names.get(bill, bill), customer): yen for (bill, customer), yen in invoicing.balances.items() if yen}

"""A deployment whose bills a test can make dearer and replay, as often as it likes."""

import itertools
import json
import re
import signal
from contextlib import contextmanager

from tests.kafka.test_operator import folder_of
from tests.support.desk import contract, fuel_unit, reading, shipped
from tests.support.rig import until
from worker.catalog import parse_catalog

_rises = itertools.count(1)


def point(number):
    return f"03{number:020}"


def bill(rig, count):
    """Charge one bill of 2018-12 for each of so many supply points."""
    points = list(map(point, range(1, count + 1)))
    contracts = [contract(supply_point=own, customer_id=f"C-{int(own[2:])}") for own in points]
    rig.produce([fuel_unit(), *contracts, *(reading(supply_point=own) for own in points)])
    rig.settle()


def publish_dearer(rig, extra="format = 2"):
    """Publish a catalog with a higher basic charge than any before it, and with one more file."""
    price = f"{800 + 100 * next(_rises)}.28"
    files = {name: text.replace("800.28", price) for name, text in shipped().files.items()}
    rig.run("tariffs", "publish", folder_of(rig, parse_catalog(files | {"extra.toml": extra})))


def replay_commands(rig):
    commands = [json.loads(record.value()) for record in rig.each_record("commands")]
    return [command for command in commands if command["type"] == "replay"]


def published_by(rig, path):
    """Return the charges of the replay whose page is at this path."""
    mark = ("ryokin-replay", path.rpartition("/")[2].encode())
    return [json.loads(record.value()) for record in rig.each_record("charges") if mark in (record.headers() or ())]


def shared_between(*workers):
    """Wait until each of these workers has a partition, and answers for it."""
    until(lambda: all(worker.ready().metric("ryokin_partitions") for worker in workers))


@contextmanager
def frozen(worker):
    worker.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        worker.process.send_signal(signal.SIGCONT)


class Console:
    """An operator at one server's forms, with no browser."""

    def __init__(self, served):
        self.client, self._key = served.signed_in(served.tokens["operator"])

    def post(self, path):
        answer = self.client.post(path, data={"key": self._key})
        assert answer.status_code == 303, answer.text
        return answer.headers["location"]

    def state(self, path):
        found = re.search(r'id="state"[^>]*>([^<]+)', self.client.get(path).text)
        return found and found[1]

    def changed_so_far(self, path):
        found = re.search(r"Changed so far: ([\d,]+)", self.client.get(path).text)
        return int(found[1].replace(",", "")) if found else 0

    def figures(self, path):
        """Wait for a run's result, and return its count of bills and its net change."""
        text = until(lambda: 'class="tiles"' in (text := self.client.get(path).text) and text, what=f"{path} to end")
        return tuple(int(re.sub("[¥,]", "", own)) for own in re.findall("<strong>([^<]+)", text)[:2])

    def previewed(self):
        self.figures(path := self.post("/corrections/preview"))
        return path

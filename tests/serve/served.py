"""A real `ryokin serve` process, and clients of it."""

import datetime as dt
import re
from functools import cache

import httpx

from tests.support.desk import contract, reading
from tests.support.rig import until
from worker.serve.tokens import add_token


@cache
def _tokens_in(path):
    """The servers of one rig share a tokens file, as replicas do."""
    return {role: add_token(path, f"the {role}", role) for role in ("viewer", "operator")}


class Served:
    """`viewer` and `operator` call the API with tokens of those roles, and `nobody` with none."""

    def __init__(self, rig, **settings):
        self.rig, self.tokens_file = rig, rig.folder / "tokens"
        self.tokens = _tokens_in(self.tokens_file)
        usual = {"tokens_file": self.tokens_file, "serve_port": 0}
        self._settings = usual | settings
        self.start()

    def start(self):
        """Start the server, or start it again on the port and the database that it had."""
        self.process = self.rig.worker(self.rig.folder / "view", ("worker", "serve"), **self._settings)
        until(lambda: self.process.logged("listening") or not self.process.alive)
        assert self.process.alive, self.process.log.read_text()
        self._settings["serve_port"] = port = self.process.logged("listening")[0]["port"]
        self.url = f"http://127.0.0.1:{port}"
        self.nobody, self.viewer, self.operator = map(self.client, (None, *self.tokens.values()))

    def client(self, token=None):
        headers = {"accept-language": "en"} | ({"authorization": f"Bearer {token}"} if token else {})
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False)

    def signed_in(self, token):
        """A client with the console's cookie, and the key that its forms carry."""
        client = self.client()
        assert client.post("/sign-in", data={"token": token}).status_code == 303
        return client, re.search(r'name="key" value="(\w+)"', client.get("/holds").text)[1]

    def get(self, path, **query):
        answer = self.viewer.get(f"/v1/{path}", params=query)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def every(self, path, **query):
        items = (page := self.get(path, **query))["items"]
        while page["next_cursor"]:
            items += (page := self.get(path, **query, cursor=page["next_cursor"]))["items"]
        return items

    def new_hold(self, point):
        self.rig.produce([contract(supply_point=point), reading("50000", supply_point=point)])
        return until(lambda: [own for own in self.every("holds") if own["supply_point"] == point and own["total"]])[0]

    def replayed(self):
        """Previews and replays everything through the console's forms. Gives the replay's last page."""
        console, key = self.signed_in(self.tokens["operator"])

        def ended(path):
            return until(lambda: "data-refresh=" not in (text := console.get(path).text) and text)

        ended(preview := console.post("/corrections/preview", data={"key": key}).headers["location"])
        return ended(console.post(f"{preview}/replay", data={"key": key}).headers["location"])

    def level(self, seconds=90):
        """Until the view says that it has all that Kafka has now."""
        now = dt.datetime.now(dt.UTC)

        def has_it():
            as_of = self.get("holds", limit=1)["freshness"]["as_of"]
            return as_of and dt.datetime.fromisoformat(as_of) >= now

        until(has_it, seconds, f"the view to catch up; see {self.process.log}")
        return self

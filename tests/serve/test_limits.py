"""No request makes work without bound, or keeps the others from being answered."""

import asyncio
import threading
from collections import Counter
from contextlib import asynccontextmanager
from types import SimpleNamespace

import httpx
import pytest
from msgspec.structs import replace

from contracts_schema import Refusal
from tests.serve.test_view import BILL, View, many
from tests.support.desk import shipped
from worker.market import Market
from worker.operations.corrections.changes import Changes
from worker.operations.inputs.redrive import Redriven
from worker.operations.offline import usage_quote
from worker.operations.offline.usage_quote import QuoteRequest, rate_quote
from worker.operations.system.status import SystemStatus
from worker.serve.api import routes
from worker.serve.app import web_app
from worker.serve.live import actions, lanes, latest
from worker.serve.live.corrections import running as corrections
from worker.serve.settings import ServeSettings
from worker.serve.web.services import Services
from worker.serve.web.sessions import COOKIE, form_key
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.settings import load_settings
from worker.streaming.topics.shared import PublishedCatalog, publication_of

NO_STATUS = SystemStatus(**dict.fromkeys(SystemStatus.__struct_fields__, ()))
CONTRACT = {"plan": "tokyo/houjinwari/lighting-b", "amperes": 30, "start": "2000-01-10", "reading_day": 10}


def month(year, number=1, **fields):
    end = f"{year + number // 12}-{number % 12 + 1:02}-10"
    return {"start": f"{year}-{number:02}-10", "end": end, "kwh": 400, **fields}


def quoted(usage, **contract):
    return rate_quote(QuoteRequest(CONTRACT | contract, usage), shipped(), Market())


@pytest.mark.parametrize(
    ("usage", "contract", "words"),
    [
        ([month(2000), month(2099)], {}, r"usage\[1\]: start: 2099-01-10 is over 40 years after 2000-01-10"),
        ([month(2040, 2), month(2000)], {}, r"usage\[0\]: start: 2040-02-10 .*\(usage\[1\]: start\)"),
        ([month(2099)], {"bill_from": "2000-01-10"}, r"2000-01-10 \(contract: bill_from\)"),
        ([month(2000), {"type": "half_hours", "start": "2099-01-10T00:00:00+09:00", "kwh": [1]}], {}, "2099-01-10"),
    ],
)
def test_a_quote_whose_periods_lie_a_century_apart_is_refused_before_it_is_rated(usage, contract, words, monkeypatch):
    monkeypatch.setattr(usage_quote, "ScratchLedger", lambda *_: None)
    with pytest.raises(Refusal, match=f"{words}.*a quote of each period"):
        quoted(usage, **contract)


def test_the_longest_ordinary_quotes_are_answered():
    assert len(quoted([month(2018 + at // 12, at % 12 + 1) for at in range(400)])[1]) == 400
    assert len(quoted([month(2018), month(2058)])[1]) == 40 * 12 + 1
    assert len(quoted([month(2099)])[1]) == 1  # The contract's own age is no part of the span.


def test_a_quote_whose_corrections_rate_it_again_and_again_is_cut_short(monkeypatch):
    seconds = iter(range(1_000))
    monkeypatch.setattr(usage_quote, "time", SimpleNamespace(thread_time=lambda: next(seconds)))
    usage = [month(2018), *(month(2020, revision=at, withdrawn=bool(at % 2)) for at in range(399))]
    with pytest.raises(Refusal, match=r"usage\[4\]: .* over 5 seconds .* only the last revision"):
        quoted(usage)


@asynccontextmanager
async def in_process(tmp_path, **settings):
    """The routes on an SQLite view, with a client that is signed in as an operator. Nothing here reaches Kafka."""
    view, cluster = View(f"sqlite:///{tmp_path / 'view.db'}"), Cluster(load_settings(bootstrap_servers="127.0.0.1:1"))
    services = Services(cluster, view.database, ServeSettings(tokens_file=tmp_path / "tokens", **settings))
    services.latest.shared.catalogs.append(PublishedCatalog(1, publication_of(shipped(), "the shipped catalog")))
    services.latest.catch_up = lambda: asyncio.sleep(0)
    transport, headers = httpx.ASGITransport(web_app(services)), {"authorization": f"Bearer {services.tokens.local}"}
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers) as client:
        await client.post("/sign-in", data={"token": services.tokens.local})
        try:
            yield SimpleNamespace(
                client=client, services=services, view=view, form={"key": form_key(client.cookies[COOKIE])}
            )
        finally:
            await services.lanes.close()


class Stall:
    """Stands in for work that keeps its thread until the test lets it go."""

    def __init__(self, result):
        self.begun, self.released, self.gave_up, self._result = threading.Event(), threading.Event(), False, result

    def __call__(self, *_):
        self.begun.set()
        if not self.released.wait(5):
            self.gave_up = True
            self.released.set()
        return self._result

    async def without_yielding(self, *_, **__):
        return self()

    async def has_begun(self):
        async with asyncio.timeout(30):
            while not self.begun.is_set():
                await asyncio.sleep(0.01)


@pytest.mark.parametrize("work", ["quotes", "redrives", "previews", "status"])
def test_other_requests_are_answered_during_long_work(work, tmp_path, monkeypatch):
    results = {"quotes": ([], []), "redrives": Redriven({}, 0), "previews": Changes(), "status": NO_STATUS}
    stall = Stall(results[work])
    monkeypatch.setattr(routes, "rate_quote", stall)
    for module, name in ((actions, "redrive"), (corrections, "preview_replay"), (latest, "read_status")):
        monkeypatch.setattr(module, name, stall.without_yielding)

    async def scenario():
        async with in_process(tmp_path) as site:
            post, quote = site.client.post, {"contract": CONTRACT, "usage": [month(2018)]}
            start, count = {
                "quotes": (lambda: post("/v1/quotes", json=quote), 40),  # More than any shared pool has threads.
                "redrives": (lambda: post("/v1/dead-letters/redrive", json={"codes": ["not_json"]}), 2),
                "previews": (lambda: post("/corrections/preview", data=site.form), 6),
                "status": (site.services.latest._read_status, 1),
            }[work]
            started = [asyncio.create_task(start()) for _ in range(count)]
            await stall.has_begun()
            if work == "previews":  # They are answered at once, and run in the background.
                await asyncio.wait(started)
            assert [(await site.client.get(path)).status_code for path in ("/v1/months", "/holds")] == [200, 200]
            assert not stall.gave_up
            stall.released.set()
            return Counter(answer.status_code for answer in await asyncio.gather(*started) if answer)

    expected = {"quotes": {200: 40}, "redrives": {202: 2}, "previews": {303: 2, 409: 4}, "status": {}}
    assert asyncio.run(scenario()) == expected[work]


def test_a_quote_that_waits_too_long_for_its_turn_is_told_so(tmp_path, monkeypatch):
    monkeypatch.setattr(routes, "rate_quote", stall := Stall(([], [])))
    monkeypatch.setattr(lanes, "LONGEST_WAIT_SECONDS", 0.2)

    async def scenario():
        async with in_process(tmp_path) as site:

            def quote():
                return site.client.post("/v1/quotes", json={"contract": CONTRACT, "usage": [month(2018)]})

            first = asyncio.create_task(quote())
            await stall.has_begun()
            second = await quote()
            stall.released.set()
            assert [own.status_code for own in (await first, second, await quote())] == [200, 503, 200]
            assert "send fewer at once" in second.json()["message"]

    asyncio.run(scenario())


def test_a_bills_page_shows_its_latest_revisions_and_the_api_gives_all(tmp_path):
    async def scenario():
        async with in_process(tmp_path) as site:
            [charge] = many(1)
            site.view.take("charges", 0, [replace(charge, bill_id=BILL, revision=at) for at in range(1, 61)])
            page = (await site.client.get(f"/bills/{BILL}?lang=en")).text
            assert "The latest 50." in page
            assert [f">No. {at}</td>" in page for at in (10, 11, 60)] == [False, True, True]
            assert len((await site.client.get(f"/v1/bills/{BILL}")).json()["revisions"]) == 60

    asyncio.run(scenario())


def test_a_preview_is_not_replayed_once_a_restore_has_given_its_number_to_another_catalog(tmp_path, monkeypatch):
    monkeypatch.setattr(corrections, "preview_replay", lambda *_, **__: asyncio.sleep(0, Changes()))
    monkeypatch.setattr(corrections, "require_workers", lambda *_: asyncio.sleep(0, []))

    async def scenario():
        async with in_process(tmp_path) as site, asyncio.timeout(30):
            path = (await site.client.post("/corrections/preview", data=site.form)).headers["location"]
            while "data-refresh=" in (await site.client.get(path)).text:
                await asyncio.sleep(0.01)
            site.services.latest.shared.live.digest = "another"
            answer = await site.client.post(f"{path}/replay", data=site.form)
            assert answer.headers["location"] == path
            assert "has become the live one" in (await site.client.get(f"{path}?lang=en")).text

    asyncio.run(scenario())

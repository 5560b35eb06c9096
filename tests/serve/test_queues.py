"""Working through the queues, and the totals, on a view with no Kafka behind it."""

import asyncio
import csv
import datetime as dt
import io
import json
import re
import subprocess
import sys
from decimal import Decimal

import msgspec
import pytest
from aiokafka.errors import KafkaError
from msgspec.structs import replace

from contracts_schema import JST, Refusal, encode
from contracts_schema.months import month_of
from contracts_schema.wording import Message
from tests.serve.test_limits import NO_STATUS, in_process
from tests.serve.test_search import hold
from tests.serve.test_view import BILL, View, many, rated
from tests.support.desk import reading
from tests.support.released import released
from worker.ledger.storage.records import PublishedLetter, pack, unpack_letter
from worker.operations.inputs.redrive import Redriven
from worker.operations.system.dismiss import dismissal_by
from worker.serve.console import search
from worker.serve.live import actions
from worker.serve.live.actions import recent_actions
from worker.serve.view import queries
from worker.serve.view.intake import note_freshness, now_ms
from worker.serve.view.waiting import mark_letters
from worker.serve.web.sessions import COOKIE
from worker.streaming.questions.messages import RefusedInput, SpotMean
from worker.streaming.topics.messages import DismissCommand

APPROVE = f"/holds/{BILL}/approve"


@pytest.fixture
def play(tmp_path, monkeypatch):
    """Runs a scenario on a console that has one held bill, and whose approvals go to `site.sent`."""

    async def on_site(scenario):
        async with in_process(tmp_path) as site:
            [site.held], site.sent = rated(reading("90000"))[0].estimates, []
            hold(site.view, [site.held])
            site.form |= {"kwh": 90000, "checks": "usage_above_capacity"}
            site.client.headers["accept-language"], site.client.follow_redirects = "en", True
            site.log = lambda: [action[2:] for action in site.view.read(recent_actions, 9)]

            async def send(_, approvals):
                await asyncio.sleep(0.05)
                site.sent += approvals

            monkeypatch.setattr(actions, "send_approvals", send)
            await scenario(site)

    return lambda scenario: asyncio.run(on_site(scenario))


def post(site, action, page="/holds", **fields):
    return site.client.post(action, data=site.form | fields, headers={"referer": f"http://127.0.0.1{page}"})


def notice(page):
    found = re.search(r'class="notice outcome (\w+)"[^>]*>(.*?)</p>', page.text, re.DOTALL)
    return found and f"{found[1]}: {found[2]}"


def test_a_double_click_approves_once_and_returns_to_the_same_place(play):
    async def scenario(site):
        site.client.follow_redirects, page = False, "/holds?check=usage_above_capacity"
        clicks = await asyncio.gather(*(post(site, APPROVE, page, note="read again", anchor="row-1") for _ in "12"))
        assert [click.headers["location"] for click in clicks] == [f"{page}#row-1"] * 2
        assert notice(await site.client.get(page)).startswith("good: Approved")
        assert notice(await site.client.get(page)) is None
        site.client.follow_redirects = True
        assert "just been approved" in notice(await post(site, APPROVE, note="another reason"))
        site.view.take("estimates", 0, [None])
        assert notice(await post(site, APPROVE, note="read again")).startswith("good")
        refused = notice(await post(site, APPROVE, note="<b>too late"))
        assert "is not held" in refused and "&lt;b&gt;too late" in refused
        assert (len(site.sent), site.log()) == (1, [("approve", BILL, "read again")])

    play(scenario)


def test_a_refused_form_stays_on_its_page_with_what_was_typed_also_across_a_sign_in(play):
    async def scenario(site):
        for blank in ("", "　 ", "\u200b"):
            assert notice(await post(site, APPROVE, note=blank)).startswith("bad: note: it is blank")
        page = await post(site, APPROVE, note="実測済み", kwh=1)
        assert (page.url.path, "now has 90000" in notice(page), 'value="実測済み"' in page.text) == (
            "/holds",
            True,
            True,
        )
        site.client.cookies.delete(COOKIE)
        door = await post(site, APPROVE, note="再検針")
        assert (door.status_code, 'name="then" value="/holds"' in door.text) == (401, True)
        page = await site.client.post("/sign-in", data={"token": site.services.tokens.local, "then": "/holds"})
        assert "was not sent" in notice(page) and 'value="再検針" autofocus' in page.text
        foreign = {"referer": "http://127.0.0.1/holds", "sec-fetch-site": "cross-site"}
        answer = await site.client.post(APPROVE, data=site.form | {"note": "x"}, headers=foreign)
        assert (answer.status_code, answer.history) == (403, [])
        assert (site.sent, site.log()) == ([], [])

    play(scenario)


def test_the_other_forms_keep_what_was_typed_too(play):
    async def scenario(site):
        page = await post(site, "/corrections/preview", "/corrections", supply_point="０３ー1", waive="1")
        assert notice(page).startswith("bad") and 'value="０３ー1"' in page.text and 'value="1" checked' in page.text
        form, referer = (
            {"key": "of an earlier sign-in", "move_to": "新プラン"},
            {"referer": "http://127.0.0.1/simulate"},
        )
        page = await site.client.post("/simulate", data=form, files={"files": ("a.toml", b"\xff")}, headers=referer)
        assert notice(page).startswith("bad") and 'value="新プラン"' in page.text

    play(scenario)


def test_the_log_lists_only_what_happened(play, monkeypatch):
    async def fails(*_):
        raise KafkaError

    async def scenario(site):
        monkeypatch.setattr(actions, "redrive", lambda *_: asyncio.sleep(0, Redriven({}, 0)))
        assert "No such dead letter" in notice(await post(site, "/dead-letters/redrive", "/dead-letters", code="empty"))
        monkeypatch.setattr(actions, "redrive", fails)
        assert notice(await post(site, "/dead-letters/redrive", "/dead-letters", code="empty")).startswith("bad")
        assert site.log() == []
        monkeypatch.setattr(actions, "redrive", lambda *_: asyncio.sleep(0, Redriven({"empty": 2}, 0)))
        said = notice(await post(site, "/dead-letters/redrive", "/dead-letters", code="empty"))
        assert said.startswith("good: Redrove 2") and "refused" not in said
        monkeypatch.setattr(actions, "send_approvals", fails)
        clicks = await asyncio.gather(*(post(site, APPROVE, note="right") for _ in "12"))
        assert not any("good" in (notice(click) or "") for click in clicks)
        assert {kind for kind, *_ in site.log()} == {"approve_unconfirmed", "redrive"}

    play(scenario)


def test_an_empty_page_does_not_say_that_its_queue_is_empty(play, monkeypatch):
    async def scenario(site):
        cursor = site.view.read(queries.cursor_at, 0, "9")
        for path in ("/holds", "/waiting", "/dead-letters", "/search"):
            assert "past the end" in (await site.client.get(path, params={"cursor": cursor})).text
        assert "Nothing fits this filter" in (await site.client.get("/holds?check=usage_jump")).text
        site.view.take("charges", 0, many(12))
        pages = [(await site.client.get(f"/search?q={q}")).text for q in ("c1", "c1&starts=1", "c")]
        assert [page.count('href="/bills/') for page in pages] == [2, 4, 13]
        monkeypatch.setattr(search, "MOST_SORTED", 12)
        assert "Type more of it" in (await site.client.get("/search?q=c")).text

    play(scenario)


def test_the_totals_say_when_they_are_partial_and_the_apis_file_keeps_its_layout(play):
    async def rows(site, path):
        answer = await site.client.get(path)
        return answer.headers, list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))

    async def scenario(site):
        site.view.take("charges", 0, charges := many(3))
        headers, [*_, total] = await rows(site, "/totals.csv?month=2018-12")
        assert (total["請求月"], total["区分"], total["件数"]) == ("2018年12月分", "合計", "3")
        assert int(total["金額（円）"]) == 3 * charges[0].total
        assert total["集計状況"] == "途中集計（データ取り込み中、保留・入力待ち 1 件）"
        assert "2018-12-partial.csv" in headers["content-disposition"]
        page = (await site.client.get("/totals?month=2018-12")).text
        assert "held or waiting: 1" in page and 'href="/totals.csv?month=2018-12"' in page
        site.view.take("estimates", 0, [None])
        note_freshness(site.view.database, site.view.generation, {now_ms(): {}})
        assert "途中" not in (await site.client.get("/totals.csv?month=2018-12")).text
        headers, plain = await rows(site, "/v1/months/2018-12/totals.csv")
        assert ",".join(plain[0]) == "bill_month,plan,kind,code,tax_percent,bills,kwh,yen,tax_included"
        assert ([row["kind"] for row in plain].count("total"), headers["ryokin-partial"]) == (1, "false")

    play(scenario)


def test_a_month_to_date_jepx_mean_is_marked(play):
    async def scenario(site):
        month = month_of(dt.datetime.now(JST).date())
        means = [SpotMean("tokyo", month, Decimal(12), 96, False), SpotMean("kansai", month, Decimal(11), None, True)]
        site.services.latest.status = replace(NO_STATUS, spot_means=means, lag={}, dead_letters={})
        page = (await site.client.get("/?lang=ja")).text
        assert "東京 12.00（月途中）" in page and "関西 11.00</span>" in page

    play(scenario)


def test_a_rebuilt_view_learns_of_dismissals_and_keeps_the_log_of_release_1_1(database_url):
    view, dismissal = View(database_url), dismissal_by("desk", "a test")
    with view.database.writing() as connection:
        connection.exec_driver_sql("ALTER TABLE ryokin_actions DROP COLUMN note")
        connection.exec_driver_sql("INSERT INTO ryokin_actions VALUES ('1', 1, 'desk', 'redrive', 'empty')")
    view = View(database_url, "other topics")
    assert [action[1:] for action in view.read(recent_actions, 9)] == [("desk", "redrive", "empty", None)]
    refusal = Refusal("empty", Message("queue.none_open"))
    view.take("dead-letters", 0, [refusal.dead_letter(b"", id=name) for name in ("open", "dismissed", "taken in")])

    def marked(**dismissals):
        with view.database.writing() as connection:
            mark_letters(connection, {name: RefusedInput(name, "empty", own) for name, own in dismissals.items()}, 3)
        return [(own.is_open, own.dismissal) for own in view.read(queries.find_letters, None, None, 9, "all").items]

    expected = [(False, None), (False, dismissal), (True, None)]
    assert marked(open=None, dismissed=dismissal) == expected
    assert marked(open=None, dismissed=None) == expected  # An answer from just before the dismissal.
    assert marked(open=None)[1] == (False, None)
    view.database.engine.dispose()


_AS_A_RELEASE = """
import json, sys, msgspec
from worker.ledger.records import Letter
from {messages} import decode_message
letter = msgspec.msgpack.decode(bytes.fromhex(sys.argv[1]), type=Letter)
print(json.dumps([letter.code, letter.redriven, decode_message("commands", sys.argv[2].encode())]))
"""


@pytest.mark.lengthy
@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_a_release_takes_a_dismissed_letter_as_dealt_with_and_passes_over_the_command(version):
    dismissal = dismissal_by("desk", "a test")
    record, command = (
        pack(PublishedLetter("empty", True, dismissal)),
        DismissCommand(id="1", dismissal=dismissal, letters={}),
    )
    script = _AS_A_RELEASE.format(messages=f"worker.streaming.{'topics.' * (version == '1.1')}messages")
    arguments = [sys.executable, "-c", script, record.hex(), encode(command)]
    assert json.loads(subprocess.check_output(arguments, cwd=released(version))) == ["empty", True, None]
    assert unpack_letter(msgspec.msgpack.encode([1, "empty", True])) == PublishedLetter("empty", True)

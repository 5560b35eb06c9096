"""The console words what workers and the server say in the page's language."""

import asyncio
import re

import pytest
from msgspec.structs import replace

from contracts_schema import Notice
from contracts_schema.wording import Message, Wording
from tests.serve.test_limits import in_process
from tests.serve.test_view import BILL, rated
from tests.support.desk import reading


def answers(tmp_path, paths, charges=()):
    async def scenario():
        async with in_process(tmp_path) as site:
            site.view.take("charges", 0, list(charges))
            return [await site.client.get(path) for path in paths]

    return asyncio.run(scenario())


def test_a_bills_warnings_and_arithmetic_are_in_japanese_and_older_sentences_stay_as_they_were(tmp_path):
    _, [charge] = rated(reading())
    warnings = (
        Notice.of("long_period", Message("check.long_period", days=70, limit=62)),
        Notice("usage_jump", "from release 1.1 <b>"),
        Notice("usage_stopped", "from a later release", wording=Wording("check.not_yet_written")),
    )
    paths = [f"/bills/{BILL}?lang={language}" for language in ("ja", "en")]
    japanese, english = (page.text for page in answers(tmp_path, paths, [replace(charge, warnings=warnings)]))
    assert "算定期間が 70 日あり、62 日を超えています" in japanese and "the period has 70" not in japanese
    assert "うち消費税等相当額: " in japanese and "Tax included" not in japanese
    still_english = re.findall('<span lang="en">(.*?)</span>', japanese)
    assert still_english == [
        "from release 1.1 &lt;b&gt;",
        "from a later release",
    ]
    assert "the period has 70 days, over 62" in english and "算定期間が" not in english


def test_a_refusal_is_in_the_pages_language_and_the_api_gives_both(tmp_path):
    page, missing, bad = answers(tmp_path, [f"/bills/{BILL}?lang=ja", f"/v1/bills/{BILL}", "/v1/holds?limit=0"])
    assert (page.status_code, "供給地点特定番号で検索してください" in page.text) == (404, True)
    assert missing.json()["message"].endswith("has no charge or estimate; search by its supply point")
    assert missing.json()["message_ja"].endswith("確定料金も概算もありません。供給地点特定番号で検索してください")
    assert bad.json() == {
        "code": "invalid_value",
        "message": "limit: '0' does not fit; it should be greater than or equal to 1",
        "message_ja": "limit: '0' は指定できません。1 以上にしてください",
    }


def english_phrases(text):
    """Return each run of three English words, outside the commands that a sentence quotes."""
    return re.findall(r"\b[A-Za-z][a-z]+ [a-z]+ [a-z]{2,}\b", re.sub("`.*?`", "", text))


@pytest.mark.lengthy
def test_a_japanese_desk_meets_no_english_sentence_in_the_daily_commands_or_the_queues(site):
    hold = site.new_hold("0300000000000000008181")
    commands = [
        ["status"],
        ["holds"],
        ["explain", hold["supply_point"]],
        ["replay", "--dry-run", "--supply-point", hold["supply_point"]],
        ["redrive", "--dry-run"],
        ["approve", hold["bill_id"], "--by", "審査"],
    ]
    said = {command[0]: "".join(site.rig.run(*command, language="ja")) for command in commands}
    console, _ = site.signed_in(site.tokens["viewer"])
    for path in ("/holds", "/waiting", "/dead-letters", f"/bills/{hold['bill_id']}"):
        html = console.get(path, params={"lang": "ja"}).text
        said[path] = re.sub(r"<(style|script|pre)>.*?</\1>|<.*?>", "\n", html, flags=re.DOTALL)
    assert "契約容量で使える量" in said["holds"] and "計算の根拠" in said["explain"]
    # The one risk is that of a test's single broker, and the text of a risk stays English.
    said["status"] = re.sub("リスク.*", "", said["status"])
    assert {name: phrases for name, text in said.items() if (phrases := english_phrases(text))} == {}

"""Previews and replays in headless Chromium. These tests publish catalogs and stop servers, so they have their own."""

import json
import re
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.serve.replaying import bill, frozen, point, publish_dearer, published_by, replay_commands, shared_between
from tests.serve.served import Served
from tests.serve.test_browser import QUIET
from tests.support.desk import fuel_unit, reading
from tests.support.rig import Rig, until

pytestmark = pytest.mark.lengthy
BILLS = 60
GIVE_UP_SECONDS = 5
"""This stands for the five minutes after which a command stops waiting for a worker."""


@pytest.fixture(scope="module")
def own_site(kafka, tmp_path_factory):
    """The first supply point also has a bill of 2018-11, which is closed."""
    with Rig(kafka.bootstrap_servers, tmp_path_factory.mktemp("replays"), 2) as rig:
        worker, served = rig.worker(), Served(rig, give_up_seconds=GIVE_UP_SECONDS)
        served.worker = worker.ready()
        rig.produce([fuel_unit("2018-11"), reading("300", "2018-10-10", "2018-11-10", supply_point=point(1))])
        bill(rig, BILLS)
        rig.run("close", "--before", "2018-12", "--archive", rig.folder / "archive", "--yes")
        yield served.level()


@pytest.fixture(scope="module")
def own_browser(chromium, own_site):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def operator(browser, site, **options):
    with browser.new_context(base_url=site.url, **{"locale": "en-GB"} | options) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.goto("/sign-in")
        page.locator("[name=token]").fill(site.tokens["operator"])
        page.keyboard.press("Enter")
        page.wait_for_url("/")
        yield page
        assert faults == []


@pytest.fixture
def page(own_browser, own_site):
    with operator(own_browser, own_site) as page:
        yield page


def preview(page, last="", supply_point=""):
    page.goto("/corrections")
    page.locator("[name=last]").select_option(last)
    page.locator("[name=supply_point]").fill(supply_point)
    with page.expect_navigation():
        page.locator("[name=supply_point]").press("Enter")
    expect(page.locator("#state")).to_have_text(re.compile("Done|完了"))
    return figures(page)


def figures(page):
    return page.locator(".tile strong").all_inner_texts()


def start(page):
    page.get_by_role("checkbox").check()
    with page.expect_navigation():
        page.get_by_role("button", name="Start the replay").click()


def test_a_replays_page_shows_its_progress_and_then_its_result_across_a_restart_of_the_server(page, own_site):
    slow = own_site.rig.worker(session_timeout_seconds=120)
    shared_between(own_site.worker, slow)
    publish_dearer(own_site.rig)
    previewed = preview(page)
    with frozen(slow):
        start(page)
        own_site.process.kill()
        own_site.start()
        expect(page.locator("#progress b")).to_have_text("50%")
        expect(page.locator("#progress")).to_contain_text(f"so far: {len(published_by(own_site.rig, page.url))},")
    expect(page.locator("h1")).to_have_text("Replay Done")
    assert figures(page) == previewed and previewed[0] == str(BILLS)
    slow.stop()
    own_site.worker.ready()


def test_a_replay_waits_for_a_worker_for_however_long_and_its_page_swallows_no_click(page, own_site):
    publish_dearer(own_site.rig)
    previewed = preview(page)
    with frozen(own_site.worker):
        start(page)
        path = page.url
        page.locator("#q").fill("C-1")
        expect(page.locator("#state")).to_have_text("No worker is running")
        since = time.monotonic()
        expect(page.locator("#q")).to_be_focused()
        expect(page.locator("#q")).to_have_value("C-1")

        page.locator("#q").blur()
        page.get_by_role("link", name="Back").hover()
        page.mouse.down()
        while time.monotonic() < since + GIVE_UP_SECONDS + 1:
            with page.expect_response(path):
                pass
        page.mouse.up()
        expect(page.locator("#runs tbody tr").first).to_contain_text("No worker is running")
        page.locator("[name=waive]").check()
        page.locator("[name=supply_point]").fill("03")
        page.keyboard.press("Enter")
        expect(page.locator(".outcome")).to_contain_text("supply_point")
    expect(page.locator("#runs tbody tr").first).to_contain_text("Done")
    expect(page.locator("[name=supply_point]")).to_have_value("03")
    expect(page.locator("[name=waive]")).to_be_checked()
    expect(page.locator(".outcome")).to_be_visible()
    page.goto(path)
    assert figures(page) == previewed


def test_a_double_click_starts_one_replay_which_puts_another_preview_out_of_date(page, own_site):
    rig, other = own_site.rig, page.context.new_page()
    publish_dearer(rig)
    preview(other, supply_point=point(2))
    previewed, before = preview(page), len(replay_commands(rig))
    page.get_by_role("checkbox").check()
    page.get_by_role("button", name="Start the replay").dblclick(delay=30)
    expect(page.locator("h1")).to_have_text("Replay Done")
    assert figures(page) == previewed and len(published_by(rig, page.url)) == BILLS

    start(other)
    expect(other.locator("#state")).to_have_text("Out of date")
    expect(other.locator("#out-of-date")).to_contain_text(f"Replay {page.url[-12:]}")
    assert len(replay_commands(rig)) == before + 1
    other.get_by_role("button", name="Preview again").press("Enter")
    expect(other.get_by_text("No charge differs")).to_be_visible()
    expect(other.locator("h1 + small")).to_contain_text("0002")


def test_a_preview_is_out_of_date_under_a_new_catalog_and_a_replay_says_where_it_differs(page, own_site):
    publish_dearer(own_site.rig)
    preview(page)
    publish_dearer(own_site.rig)
    start(page)
    expect(page.locator("#out-of-date")).to_contain_text("has become the live one")
    expect(page.get_by_role("button", name="Start the replay")).to_have_count(0)
    page.get_by_role("button", name="Preview again").click()
    expect(page.locator("#state")).to_have_text("Done")
    own_site.rig.produce([reading("401", supply_point=point(3), revision=1)])  # This bill takes the new catalog now.
    start(page)
    expect(page.locator("#differs")).to_contain_text(f"bills: {BILLS},")
    assert figures(page)[0] == str(BILLS - 1)


def test_a_preview_counts_closed_bills_and_knows_a_mistyped_supply_point(page):
    preview(page, last="2018-11")
    expect(page.locator("#closed")).to_contain_text("Closed bills that were passed over: 1.")
    expect(page.get_by_text("No charge differs")).to_have_count(0)
    assert preview(page, supply_point=point(999)) == []
    expect(page.get_by_role("alert")).to_contain_text("There is no such supply point")


def rows_of_every_page(page, name):
    rows = page.locator(f"#{name} tbody tr").all_inner_texts()
    while (onward := page.locator(f"#{name} [rel=next]")).count():
        with page.expect_navigation():
            onward.press("Enter")
        rows += page.locator(f"#{name} tbody tr").all_inner_texts()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    return rows


def test_differences_holds_and_runs_are_whole_and_paged_on_a_japanese_phone(own_browser, own_site):
    rig, name = own_site.rig, "長い名前の" * 12
    plans = "".join(
        f'\n[[plan]]\nid = "new/{n}"\nname = "{name}{n}"\narea = "tokyo"\n'
        'size = { article = "1", unit = "A", amperes = [30] }\n[[plan.versions]]\nfrom_date = 2021-02-01\n'
        'document = "-"\ntax_percent = 10\ncharges = [{ code = "basic", article = "2", amperes = { 30 = 858 } },\n'
        '{ code = "energy", article = "3", price = 30 }, { code = "surcharge", article = "4" }]\n'
        for n in range(60)
    )
    strict = 'long_period = { action = "hold", days = 10 }'
    publish_dearer(rig, f"format = 2\n[checks]\n{strict}\n{plans}")
    with operator(own_browser, own_site, locale="ja-JP", viewport={"width": 375, "height": 700}) as page:
        assert preview(page)[4] == str(BILLS)
        held = rows_of_every_page(page, "holds")
        assert len({row.split()[0] for row in held}) == len(held) == BILLS
        assert all("長すぎる算定期間" in row for row in held) and "51〜60 件目" in page.locator("#holds").inner_text()

        page.goto("/corrections")
        changes = rows_of_every_page(page, "changes")
        assert len(changes) > 300 and any(row.endswith(f"{name}59") for row in changes)

        cutoffs = [{"type": "cutoff", "format": 3, "id": f"c{n}", "month": "2018-01"} for n in range(25)]
        rig.produce([("commands", None, json.dumps(command)) for command in cutoffs])
        until(lambda: 'id="run-c24"' in (text := page.goto("/corrections").text()) and "data-refresh=" not in text)
        runs = rows_of_every_page(page, "runs")
        kinds = [row.split()[0] for row in runs]
        assert len(set(runs)) == len(runs) and kinds.count("計上確定") == 25
        assert kinds[-1] == "アーカイブ" and "2018年12月分より前の請求" in runs[-1] and "試算" in kinds
        page.goto("/corrections?runs=99")
        assert page.locator("#runs tbody tr").last.inner_text() == runs[-1]

"""The console in headless Chromium."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.invoices import pages_of
from tests.support.rig import until

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser(chromium, site):
    # Not for longer: Playwright keeps an event loop running in this thread, and other tests start their own.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def signed_in(browser, site, role, locale):
    """No page may fail in its script, break its own policy, or ask for anything elsewhere."""
    with browser.new_context(locale=locale, base_url=site.url) as context:
        page, faults = context.new_page(), []
        page.goto("/sign-in")
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(site.url) or faults.append(request.url))
        page.locator("[name=token]").fill(site.tokens[role])
        page.keyboard.press("Enter")
        page.wait_for_url("/")
        yield page
        assert faults == []


def test_the_desk_finds_a_bill_by_keyboard_and_prints_its_statement_on_one_sheet(browser, site):
    [charge] = site.every("bills", customer_id="C-10001", bill_month="2022-11")
    with signed_in(browser, site, "viewer", "ja-JP") as page:
        page.keyboard.press("/")
        page.keyboard.insert_text("ｃ－１０００１")  # As an IME leaves it.
        page.keyboard.press("Enter")
        page.get_by_role("link", name="2022年11月分").press("Enter")
        expect(page.locator("#total")).to_have_text(f"{charge['total']:,}円")
        expect(page.get_by_text("第1版から第2版への変更")).to_be_visible()
        page.get_by_role("link", name="ご利用明細").press("Enter")
        expect(page.locator(".amount")).to_contain_text(f"{charge['total']:,} 円")
        with page.expect_download() as fetched:
            page.get_by_role("link", name="郵送用 PDF").press("Enter")
        [sheet] = pages_of(fetched.value.path().read_bytes())
        assert f"ご請求金額（税込） {charge['total']:,} 円" in sheet


def test_a_reviewer_approves_a_hold_and_sees_its_charge_arrive(browser, site):
    hold = site.new_hold("03" + "6" * 20)
    with signed_in(browser, site, "operator", "en-GB") as page:
        page.get_by_role("link", name="Review queue").click()
        note = page.locator(f"form[action='/holds/{hold['bill_id']}/approve']").get_by_label("Note")
        note.fill("The meter was read again")
        note.press("Enter")
        expect(page.locator(".outcome")).to_contain_text("Approved")
        page.goto(f"/bills/{hold['bill_id']}")
        expect(page.locator("h1")).to_contain_text("Final")
        expect(page.locator("#total")).to_have_text(f"¥{hold['total']:,}")
        expect(page.locator(".notice")).to_contain_text(re.compile("Approved by the operator.*read again"))


@pytest.mark.lengthy
def test_an_operator_previews_a_correction_and_replays_it(browser, site):
    def total():
        return sum(month["total"] for month in site.get("months")["items"])

    site.level()
    before = total()
    with signed_in(browser, site, "operator", "en-GB") as page:
        until(lambda: "27.54" in page.goto("/corrections").text())
        page.get_by_role("button", name="Run the preview").click()
        expect(page.locator("#state")).to_have_text("Done")
        count, net, *_ = previewed = page.locator(".tile strong").all_inner_texts()
        assert int(count) > 5 and page.locator("svg .bar").count() > 1
        assert total() == before
        page.get_by_role("checkbox").check()
        page.get_by_role("button", name="Start the replay").click()
        expect(page.locator("h1")).to_have_text("Replay Done")
        assert page.locator(".tile strong").all_inner_texts()[:4] == previewed[:4]
        site.level()
        assert total() - before == int(re.sub("[¥,]", "", net).replace("−", "-"))
        page.goto("/")
        expect(page.get_by_role("row", name=re.compile("the operator Replay"))).to_be_visible()

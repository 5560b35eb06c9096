"""The queues and the search in headless Chromium: with an IME, on a phone, and behind a proxy that ends TLS."""

import re
import ssl

import httpx
import pytest
from playwright.sync_api import expect

from tests.serve import test_browser
from tests.serve.tls_proxy import behind_tls
from tests.support.desk import contract
from tests.support.rig import until

pytestmark = pytest.mark.lengthy
browser, signed_in = test_browser.browser, test_browser.signed_in
PHONE = {"width": 375, "height": 667}


def compose(page, text):
    """Type through an IME, and press the Enter that settles the text."""
    ime = page.context.new_cdp_session(page)
    ime.send("Input.imeSetComposition", {"text": text, "selectionStart": len(text), "selectionEnd": len(text)})
    page.keyboard.press("Enter")
    ime.send("Input.insertText", {"text": text})


def note_of(page, hold):
    return page.locator(f"form[action='/holds/{hold['bill_id']}/approve'] [name=note]")


def approval_of(site, hold):
    return until(lambda: site.get(f"bills/{hold['bill_id']}")["charge"])["basis"]["approval"]


def test_the_enter_that_settles_an_imes_text_sends_no_form(browser, site):
    hold = site.new_hold("03" + "4" * 19 + "1")
    with signed_in(browser, site, "operator", "ja-JP") as page:
        page.keyboard.press("/")
        compose(page, "ｃー１０")
        compose(page, "００１")
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_contain_text("ｃー１０００１")
        expect(page.locator("tbody tr").first).to_contain_text("C-10001")
        page.goto("/holds")
        note_of(page, hold).focus()
        compose(page, "再検針で")
        compose(page, "確認済み")
        page.keyboard.press("Enter")
        expect(page.locator(".outcome.good")).to_contain_text("承認しました")
    assert approval_of(site, hold)["note"] == "再検針で確認済み"


@pytest.mark.parametrize(("locale", "words"), [("ja-JP", "対応不要"), ("en-GB", "Dismiss")])
def test_a_dead_letter_is_dismissed_on_a_phone_after_a_blank_note_is_refused(browser, site, locale, words):
    point = f"03{'4' * 18}{len(words):02}"
    site.rig.produce([contract(supply_point=point, plan="none")])
    with signed_in(browser, site, "operator", locale) as page:
        page.set_viewport_size(PHONE)
        until(lambda: point in page.goto("/dead-letters?code=unknown_plan").text())
        row = page.locator("tr", has=page.locator(f"a[href$='{point}']"))
        row.locator("[name=note]").fill("　")
        page.keyboard.press("Enter")
        expect(page.locator(".outcome.bad")).to_be_in_viewport()
        row.locator("[name=note]").fill("試験データ")
        row.get_by_role("button", name=words).dblclick()
        expect(page.locator(".outcome.good")).to_be_in_viewport()
        expect(row).to_have_count(0)
        page.goto("/dead-letters?dismissed=1")
        expect(row).to_contain_text(re.compile("試験データ.*the operator"))
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


@pytest.mark.parametrize("keeps_host", [True, False])
def test_behind_a_tls_proxy_a_note_outlasts_a_sign_in_and_a_double_click_approves(browser, site, tmp_path, keeps_host):
    hold, token = site.new_hold(f"03{'4' * 18}9{keeps_host:d}"), site.tokens["operator"]
    with (
        behind_tls(site.url, tmp_path, keeps_host=keeps_host) as url,
        browser.new_context(locale="en-GB", base_url=url, ignore_https_errors=True) as context,
    ):
        trust, bearer = ssl.create_default_context(cafile=tmp_path / "ca.pem"), {"authorization": f"Bearer {token}"}
        trust.verify_flags &= ~ssl.VERIFY_X509_STRICT
        assert httpx.get(f"{url}/v1/holds", headers=bearer, verify=trust, trust_env=False).json()["items"]
        page, asked, queue = context.new_page(), [], "/holds?check=usage_above_capacity"
        page.on("request", lambda request: asked.append(request.url))

        def sign_in():
            page.locator("[name=token]").fill(token)
            page.keyboard.press("Enter")

        page.goto(queue)
        sign_in()
        note_of(page, hold).fill("The meter was read again")
        assert [cookie["secure"] for cookie in context.cookies()] == [True]
        context.clear_cookies()
        page.keyboard.press("Enter")
        expect(page.get_by_text("What you typed is kept")).to_be_visible()
        sign_in()
        expect(note_of(page, hold)).to_have_value("The meter was read again")
        note_of(page, hold).locator("+ button").dblclick()
        expect(page.locator(".outcome.good")).to_contain_text("Approved")
        assert re.fullmatch(rf"{re.escape(url + queue)}#row-\d+", page.url)
        assert [address for address in asked if not address.startswith(url)] == []
    assert approval_of(site, hold)["note"] == "The meter was read again"

"""Every page of the console, in both languages, at a phone's width and from the keyboard.

With SCREENSHOTS set to a folder, pictures of each page are left there.
"""

import asyncio
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.serve.test_browser import browser  # noqa: F401
from tests.serve.test_limits import in_process
from tests.support.cases import ROOT
from tests.support.desk import POINT, contract, reading
from tests.support.invoices import Books
from tests.support.rig import until
from worker.operations.month_end.invoices.month import InvoiceTotals
from worker.operations.month_end.postings import control_totals
from worker.serve.live.month_end.documents import InvoiceListing, _summary_of
from worker.serve.tokens import add_token

pytestmark = pytest.mark.lengthy
PHONE, DESK = {"width": 375, "height": 667}, {"width": 1280, "height": 720}
INVOICES = "/month-end/2022-12/invoices"
HELD_POINT = "03" + "4" * 20

LOOK = """() => {
  const faults = [], root = document.documentElement, named = (own) => own.outerHTML.slice(0, 120);
  if (root.scrollWidth > root.clientWidth) faults.push(`the page is ${root.scrollWidth} px wide`);
  for (const card of document.querySelectorAll(".card, .paper")) {
    if (card.scrollWidth > card.clientWidth + 1) faults.push(`it scrolls sideways: ${named(card)}`);
  }
  if (document.querySelectorAll("h1").length !== 1) faults.push("it has no single heading");
  // Later rows only repeat the controls of the first, as each page repeats the menu, and each costs a key press.
  if (location.pathname !== "/") document.querySelector(".side")?.remove();
  for (const row of document.querySelectorAll("tbody tr:nth-child(n + 4)")) row.remove();
  const kinds = "a[href], button, summary, select, textarea, input:not([type=hidden])";
  const controls = [...document.querySelectorAll(kinds)].filter((own) => own.checkVisibility() && !own.disabled);
  for (const own of controls) {
    const words = own.matches("input, select, textarea") ? own.labels[0]?.textContent : own.textContent;
    if (!(own.getAttribute("aria-label") || words || "").trim()) faults.push(`it has no label: ${named(own)}`);
  }
  window.unreached = new Set(controls);
  window.unseen = [];
  addEventListener("keyup", () => {
    const own = document.activeElement, box = own.getBoundingClientRect(), style = getComputedStyle(own);
    if (!unreached.delete(own)) return;
    const isInView = box.left >= 0 && box.right <= innerWidth && box.bottom > 0 && box.top < innerHeight;
    if (!isInView || style.outlineStyle === "none" || !parseFloat(style.outlineWidth)) unseen.push(named(own));
  });
  return [faults, controls.length + 3 * document.querySelectorAll("[type=date]").length];
}"""
AFTER_THE_KEYS = """() => [
  ...[...unreached].map((own) => `Tab does not reach ${own.outerHTML.slice(0, 120)}`),
  ...unseen.map((own) => `the focus cannot be seen on ${own}`),
]"""


def faults_of(page):
    faults, stops = page.evaluate(LOOK)
    for _ in range(stops + 1):  # A field that has the focus at first is reached again by way of the browser's own bar.
        page.keyboard.press("Tab")
    return faults + page.evaluate(AFTER_THE_KEYS)


def photograph(page, path):
    for size in (DESK, PHONE):
        page.set_viewport_size(size)
        page.screenshot(path=f"{path}-{size['width']}.png", full_page=True)


def invoices_page(folder, language):
    """Return the page of a month that is cut off, which the shared site must not have."""
    books = Books().bill(1, 11_000)
    invoice, totals = books.invoice(), InvoiceTotals(control_totals(books.postings("2022-12")))
    totals.add(invoice)
    row = _summary_of(invoice)

    async def scenario():
        async with in_process(folder) as own:
            own.services.documents.invoices = lambda *_: asyncio.sleep(0, InvoiceListing(totals, [row], "50"))
            return (await own.client.get(INVOICES, params={"lang": language})).text

    with ThreadPoolExecutor(1) as pool:  # Playwright has this thread's event loop.
        return pool.submit(asyncio.run, scenario()).result()


@pytest.fixture(scope="module")
def held_correction(site):
    point, bill_id = {"supply_point": HELD_POINT}, f"{HELD_POINT}/2018-11-10"
    site.rig.produce([contract(**point, customer_id="walker", plan="tokyo/tt/lighting-b"), reading("100", **point)])
    until(lambda: site.get("bills", **point)["items"])
    site.rig.produce([reading("50000", revision=1, **point)])
    until(lambda: site.get(f"bills/{bill_id}")["estimate"])
    return bill_id


def walk(page, site, held_correction, token):
    """Bring up each page in turn, and yield the name of its template with any word on its state."""
    page.goto("/sign-in")
    yield "sign_in"
    page.locator("[name=token]").fill(token)
    page.keyboard.press("Enter")
    page.wait_for_url("/")
    [revised] = site.every("bills", customer_id="C-10001", bill_month="2022-11")
    for name, path in {
        "overview": "/",
        "search": "/search",
        "search found": "/search?q=C-10024",
        "bill revised": f"/bills/{revised['bill_id']}",
        "bill odd": f"/bills/{POINT}/2018-11-10",
        "bill held": f"/bills/{held_correction}",
        "statement": f"/bills/{revised['bill_id']}/statement",
        "totals": "/totals",
        "month_end/books": "/month-end?month=2022-11",
        "month_end/cutoff": "/month-end/2022-11/cutoff",
        "month_end/invoices": INVOICES,
        "month_end/unbilled": "/month-end/2022-11/unbilled",
        "month_end/completeness": "/month-end/2022-12/completeness",
        "holds": "/holds",
        "waiting": "/waiting",
        "letters": "/dead-letters",
        "corrections": "/corrections",
        "simulate": "/simulate",
        "fault": "/bills/none/2001-01-01",
    }.items():
        assert page.goto(path).status == (404 if name == "fault" else 200), path
        yield name
    page.goto("/simulate")
    page.locator("[name=fuel_percent]").fill("-20")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator(".tile .down, td .down").first).to_be_visible()
    page.evaluate("scrollTo(0, 0)")
    yield "simulate done"
    page.goto("/corrections")
    with page.expect_navigation():
        page.locator("[name=supply_point]").press("Enter")
    expect(page.locator("body[data-refresh]")).to_have_count(0)
    page.reload()
    yield "run"


def page_templates():
    folder = ROOT / "worker/serve/console/templates"
    pages = [path for path in folder.rglob("*.html") if '{% extends "base.html" %}' in path.read_text("utf-8")]
    return {path.relative_to(folder).with_suffix("").as_posix() for path in pages}


@pytest.mark.parametrize("language", ["ja", "en"])
def test_every_page_fits_a_phone_and_is_worked_by_keyboard(browser, site, held_correction, tmp_path, language):  # noqa: F811
    token, faults = add_token(site.tokens_file, f"walker {language}", "operator"), {}
    invoices = invoices_page(tmp_path, language)
    with browser.new_context(locale=language, base_url=site.url, viewport=PHONE) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.route(f"**{INVOICES}", lambda route: route.fulfill(body=invoices, content_type="text/html"))
        for name in walk(page, site, held_correction, token):
            assert page.locator("html").get_attribute("lang") == language
            if folder := os.environ.get("SCREENSHOTS"):
                photograph(page, Path(folder, f"{language}-{re.sub('[ /]', '-', name)}"))
            faults[name] = faults_of(page)
    found = [f"{name}: {fault}" for name, own in faults.items() for fault in own]
    assert not found, "\n".join(found)
    assert errors == []
    assert {name.split()[0] for name in faults} == page_templates()


def test_the_walk_notices_each_kind_of_fault(browser):  # noqa: F811
    with browser.new_context(viewport=PHONE) as context:
        page = context.new_page()
        page.set_content(
            '<p style="width: 500px">wide</p><input placeholder="unlabelled"><a href="#" tabindex="-1">lost</a>'
            '<button style="outline: none">unseen</button><div class="card" style="width: 9px">overflowing</div>'
        )
        found = " ".join(faults_of(page))
    assert all(words in found for words in ("px wide", "sideways", "heading", "no label", "not reach", "be seen"))

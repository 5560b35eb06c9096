"""Putting closed bills right. The closed bill is July 2022's, of 30 A and 351 kWh, at 12,501 yen.

With 300 kWh it is 858 + 7,152 + 1,539 + 1,035 = 10,584 yen, and with 251 kWh it is 8,865.
"""

import json
import shutil

import pytest

from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.story import FUEL, Story, number_of

CHARGED, AT_300, AT_251 = 12_501, 10_584, 8_865


@pytest.fixture
def story(site):
    story = Story(site, periods=2)
    story.use(1, 0)
    story.use(1, 1)
    story.close(1)
    return story


def reading(kwh, revision=1, start="2022-06-01", end="2022-07-01"):
    period = {"start": start, "end": end}
    return {"type": "reading", "supply_point": number_of(1), **period, "kwh": kwh, "revision": revision}


def amend(story, *events, flags=(), status=0):
    """Return the command's lines, and the adjustments that it wrote."""
    folder = story.site.folder
    (file := folder / "correction.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in events))
    places = "--archive", folder / "archive", "--out", (out := folder / "adjustments.jsonl")
    outcome = story.run("amend", *[file] * bool(events), *places, "--json", *flags, status=status)
    return [[json.loads(line) for line in text.splitlines()] for text in (outcome.output, out.read_text())]


def send(story, adjustments):
    """Return the charges that these adjustments bring."""
    before = story.site.values("charges")
    story.site.send(adjustments)
    story.site.settle()
    return [json.loads(text) for text in story.site.values("charges") if text not in before]


def yen(adjustments):
    return [(x["customer_id"], x["yen"]) for x in adjustments]


def test_a_corrected_reading_is_credited_once_and_in_an_open_month(story):
    story.cut_off(1)
    before = story.site.values("charges"), story.site.values("contracts")
    (difference, summary), adjustments = amend(story, reading(300))
    assert [difference[name] for name in ("charged", "total", "delta")] == [CHARGED, AT_300, -1_917]
    assert (summary["delta"], yen(adjustments)) == (-1_917, [("C-1", -1_917)])
    assert amend(story, reading(300))[1] == adjustments
    assert (story.site.values("charges"), story.site.values("contracts")) == before

    [charge] = send(story, adjustments)
    assert (charge["delta"], charge["tax_included"], charge["posting_month"]) == (-1_917, -174, "2022-09")
    assert (send(story, adjustments), amend(story, reading(300))[1], amend(story)[1]) == ([], [], [])
    story.run("audit")


def test_a_second_correction_and_a_new_catalog_add_only_their_own_differences(story):
    send(story, amend(story, reading(300))[1])
    send(story, second := amend(story, reading(251, revision=2))[1])
    story.publish(100)
    send(story, third := amend(story)[1])
    assert yen(second + third) == [("C-1", AT_251 - AT_300), ("C-1", 100)]
    assert amend(story)[1] == []


def test_an_amendment_and_a_refund_that_are_closed_in_their_turn_are_not_made_again(story):
    send(story, amend(story, reading(300))[1])
    story.refund(1, "r", 0, -500, "C-1")
    story.refund(1, "s", 1, -700, "C-1")
    for period in (2, 3):
        story.price(period, FUEL)
        story.use(1, period)
    story.close(4)
    assert amend(story)[1] == []
    assert yen(amend(story, reading(251, revision=2))[1]) == [("C-1", AT_251 - AT_300)]


@pytest.mark.lengthy
def test_corrected_half_hours_are_rated_with_those_in_the_archive(site):
    """June has 289 kWh and a demand of 2 kW. A first half-hour of 2 kWh makes those 290 and 4.

    Before: 429 + 10,944.43 + 997 = 12,370 yen. After: 858 + 10,982.30 + 1,000 = 12,840.
    July, of 298 kWh and 2 kW, then has June's demand too, which is 429 yen more.
    """
    story = Story(site, (), metered=(1,), periods=2)
    for period in (0, 1):
        story.use(1, period, 1)
        story.close(period + 1)
    event = {"type": "half_hours", "supply_point": number_of(1), "start": "2022-06-01T00:00:00", "revision": 1}
    assert yen(amend(story, event | {"kwh": ["2"]})[1]) == [("C-1", 470), ("C-1", 429)]


def test_a_file_that_is_never_sent_does_not_count(story):
    amend(story, reading(300))
    story.price(0, FUEL + 1)
    assert yen(amend(story)[1]) == [("C-1", 351)]


@pytest.mark.lengthy
def test_a_waived_increase_stays_waived(story):
    story.publish(100)
    [summary], adjustments = amend(story, flags=["--waive-increases"])
    assert (summary["waived"], adjustments, amend(story)[1]) == (100, [], [])


@pytest.mark.lengthy
def test_a_bill_that_went_to_the_wrong_customer_moves_whole(story):
    story.contract(1, 1, "D-1")
    terms = {"plan": "tokyo/m/lighting-b", "amperes": 30, "reading_day": 1, "revision": 1}
    right = {"type": "contract", "supply_point": number_of(1), "start": "2022-06-01", "customer_id": "D-1", **terms}
    adjustments = amend(story, right)[1]
    assert yen(adjustments) == [("C-1", -CHARGED), ("D-1", CHARGED)]
    assert sorted((x["customer_id"], x["delta"]) for x in send(story, adjustments)) == yen(adjustments)
    assert amend(story)[1] == []


@pytest.mark.lengthy
def test_an_untaxed_adjustment_on_a_closed_bill_stays_untaxed(story):
    fee = {"type": "adjustment", "supply_point": number_of(1), "id": "fee", "date": "2022-06-15", "label": "解約金"}
    adjustments = amend(story, reading(300), fee | {"yen": 3_000, "taxable": False})[1]
    assert [(x["yen"], x.get("taxable", True)) for x in adjustments] == [(-1_917, True), (3_000, False)]
    charges = send(story, adjustments)
    assert [sum(x[name] for x in charges) for name in ("delta", "untaxed_delta")] == [1_083, 3_000]


@pytest.mark.lengthy
@pytest.mark.parametrize(
    ("event", "why"),
    [
        (reading(ABSURD_KWH), "usage_above_capacity would hold"),
        (reading(300, revision=0), "a correction is refused"),
        (reading(300, end="2022-07-05"), "would run into the open days"),
        (reading(300, end="2022-06-25"), "from 2022-06-25 to 2022-07-01 would have no usage"),
    ],
)
def test_a_correction_that_would_make_a_doubtful_bill_is_left_out(story, event, why):
    (left_out, summary), adjustments = amend(story, event, status=1)
    assert why in left_out["message"]
    assert (summary["left_out"], adjustments) == (1, [])


@pytest.mark.lengthy
def test_nothing_is_worked_out_from_an_archive_that_lacks_a_closing_or_an_amendment(story):
    archive = story.site.folder / "archive"
    [first] = archive.iterdir()
    story.close(2)
    send(story, amend(story, reading(300))[1])
    next(archive.glob("amendment-*")).unlink()
    assert "the archive has no record of it" in amend(story, status=1)[0][0]["message"]
    shutil.rmtree(first)
    assert "put the folder of every closing into it" in amend(story, status=1)[0][0]["message"]


def test_a_preview_writes_nothing_and_passes_over_open_days(story):
    folder = story.site.folder
    events = reading(300), reading(300, start="2022-07-01", end="2022-08-01")
    (file := folder / "correction.jsonl").write_text("\n".join(map(json.dumps, events)))
    outcome = story.run("amend", file, "--archive", folder / "archive")
    row = [story.bill_id(1, 0), "C-1", "12,501", "+0", "10,584", "-1,917"]
    assert row in [line.split() for line in outcome.output.splitlines()]
    assert "which were passed over: 1" in outcome.errors
    assert not list(folder.glob("archive/amendment-*"))
    assert "holds no archive" in story.run("amend", "--archive", folder / "none", status=1).errors

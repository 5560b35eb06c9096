"""Unbilled revenue at the end of July 2022, for meters that are read on the 10th.

Period 0 is the 30 days to 10 July. Period 1 has 31 days, of which 22 are in July. A bill of 30 A is 858 yen, then 19.88
a kWh to 120, 26.48 to 300 and 29.04 beyond, with fuel at 5.13 and the surcharge at 3.45:

    300 kWh: 858 + 7,152.00 + 1,539.00 =  9,549, and 1,035 = 10,584, with   962 of tax
    310 kWh: 858 + 7,442.40 + 1,590.30 =  9,890, and 1,069 = 10,959, with   996 of tax
    372 kWh: 858 + 9,242.88 + 1,908.36 = 12,009, and 1,283 = 13,292, with 1,208 of tax
"""

import csv
import json

import pytest

from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.story import Story, number_of

JULY = "2022-07"
BY_LAST_BILL = (22, 220, 10_959 * 22 // 31, 996 * 22 // 31, "last_bill_by_days", "tariff")


def read_on_the_tenth(site, points=(1,), metered=(), periods=2):
    story = Story(site, points, metered, periods, reading_day=10)
    story.use(1, 0, 300)
    return story


def rows(story, month=JULY):
    """Return each supply point's days, kWh, total, tax and methods."""
    story.run("unbilled", month, "--out", file := story.site.folder / "unbilled.jsonl")
    return {
        int(x["supply_point"][2:]): (
            *(x[name] for name in ("days", "kwh", "total", "tax_included")),
            *(" ".join(x[name]) for name in ("use_methods", "price_methods")),
        )
        for x in map(json.loads, file.read_text().splitlines())
    }


def test_days_since_the_last_reading_go_by_the_last_bill_and_nothing_is_published(site):
    story = read_on_the_tenth(site)
    story.stop()
    before = site.values("charges"), site.estimates()
    outcome = story.run("unbilled", JULY, "--out", file := site.folder / "unbilled.csv")
    assert ["All", "1", "220", "7,777", "706", "7,071"] in [line.split() for line in outcome.output.splitlines()]
    assert "last_bill_by_days" in outcome.output
    assert "is not cut off" in outcome.output
    [row] = csv.DictReader(file.read_text("utf-8-sig").splitlines())
    assert (row["start"], row["end"], row["total"]) == ("2022-07-10", "2022-08-01", "7777")
    assert row["supply_point"].replace("-", "") == number_of(1) != row["supply_point"]
    plan, whole = map(json.loads, story.run("unbilled", JULY, "--json").output.splitlines())
    assert (plan["revenue"], whole["revenue"], whole["price_methods"]) == (7_071, 7_071, {"tariff": 1})
    assert (site.values("charges"), site.estimates()) == before


def test_a_reading_that_has_come_since_is_shared_by_days_without_its_adjustments(site):
    story = read_on_the_tenth(site)
    story.adjust(1, "a", 1, -1_100)
    story.use(1, 1, 372)
    expected = {1: (22, 264, 13_292 * 22 // 31, 1_208 * 22 // 31, "reading_by_days", "charge")}
    assert rows(story) == expected
    story.close(2)
    assert rows(story) == expected


def test_half_hours_are_used_where_there_are_any(site):
    """The demand is 2 kW, so the basic charge is 429 yen, and a kWh is 32.74 + 5.13 before the surcharge."""
    story = read_on_the_tenth(site, metered=(2, 3, 4))
    for point in (2, 3, 4):
        story.use(point, 0, 1)
    story.use(2, 1, 1)
    event = {"type": "half_hours", "start": "2022-07-10T00:00:00"}
    site.send([event | {"supply_point": number_of(3), "kwh": ["1", *["0.2"] * (22 * 48 - 1)]}])
    site.send([event | {"supply_point": number_of(4), "kwh": ["0.2"] * 11 * 48}])
    site.settle()
    found = rows(story)
    # The whole period has 298 kWh: 429 + 11,285.26 + 1,028 = 12,742 yen. July has 212 of them.
    assert found[2] == (22, 212, 12_742 * 212 // 298, 1_158 * 212 // 298, "half_hours", "charge")
    # At July's rate the period would have 299 kWh: 429 + 11,323.13 + 1,031 = 12,783 yen.
    assert found[3] == (22, 212, 12_783 * 22 // 31, 1_162 * 22 // 31, "half_hours", "tariff")
    # Eleven days of 9.6 kWh stand for 211.2 in July, and for 298 in the period.
    assert found[4] == (22, 211, 12_742 * 22 // 31, 1_158 * 22 // 31, "half_hours_by_days", "tariff")


@pytest.mark.lengthy
def test_a_bill_that_came_too_late_for_the_cutoff_is_unbilled_and_a_late_correction_is_not(site):
    story = read_on_the_tenth(site, points=(1, 2))
    story.cut_off(0)
    story.use(2, 0, 300)
    story.use(1, 0, 150)
    story.use(1, 0, 300)
    late = (52, 520, 10_584 + 7_777, 962 + 706, "reading last_bill_by_days", "charge tariff")
    assert rows(story) == {1: BY_LAST_BILL, 2: late}


def test_a_customer_with_no_bill_goes_by_the_plan_and_doubted_usage_is_not_used(site):
    story = read_on_the_tenth(site)
    story.use(1, 1, ABSURD_KWH)
    terms = {"customer_id": "C-2", "plan": "tokyo/m/lighting-b", "amperes": 30, "reading_day": 10}
    site.send([{"type": "contract", "supply_point": number_of(2), "start": "2022-07-10", **terms}])
    site.settle()
    assert rows(story) == {1: BY_LAST_BILL, 2: (*BY_LAST_BILL[:4], "plan_by_days", "tariff")}


def test_a_price_that_has_not_come_has_a_stand_in(site):
    assert rows(read_on_the_tenth(site, periods=1)) == {1: (*BY_LAST_BILL[:5], "stand_in")}


def test_no_day_after_a_move_out_counts(site):
    story = read_on_the_tenth(site, points=(1, 2))
    story.use(2, 0, 300)
    terms = {"customer_id": "C", "plan": "tokyo/m/lighting-b", "amperes": 30, "reading_day": 10, "revision": 1}
    for point, end in ((1, "2022-07-10"), (2, "2022-07-20")):
        customer = {"supply_point": number_of(point), "customer_id": f"C-{point}"}
        site.send([{"type": "contract", "start": "2022-06-10", "end": end, **terms, **customer}])
    site.settle()
    assert {point: row[:2] for point, row in rows(story).items()} == {2: (10, 100)}


def test_what_cannot_be_estimated_is_said_and_a_bad_month_or_file_name_is_refused(site):
    story = Story(site, periods=2, reading_day=10)
    assert "The totals are too low" in story.run("unbilled", JULY).errors
    assert rows(story) == {1: (52, 0, 0, 0, "none", "none")}
    assert rows(story, "2022-05") == {}
    assert "9999-12 is too far off" in story.run("unbilled", "9999-12", status=2).errors
    assert "end its name in .csv or .jsonl" in story.run("unbilled", JULY, "--out", "x.pdf", status=2).errors

"""The grid operators' XML, and ZIPs. Every message here is synthetic."""

import datetime as dt
import zipfile
from decimal import Decimal

import pytest

from contracts_schema import JST, HalfHours, Reading
from tests.files.samples import (
    NAME,
    OTHER,
    POINT,
    READINGS,
    Read,
    confirmed,
    confirmed_point,
    daily,
    events,
    half_hourly,
    message,
    record,
    refusal,
    zipped,
)
from worker.files import limits

MIDNIGHT = dt.datetime(2022, 11, 10, tzinfo=JST)
TWO_DAYS = confirmed(confirmed_point("1.0", [["0.1", "0.2"], ["0.3", "0.4"]]))


def test_confirmed_usage_is_a_reading_of_the_days_listed_and_their_half_hours():
    read = Read(TWO_DAYS, "W51220202211120300000.xml")
    assert read.events == [
        Reading(POINT, dt.date(2022, 11, 10), dt.date(2022, 11, 12), Decimal(1), revision=3),
        HalfHours(POINT, MIDNIGHT, (Decimal("0.1"), Decimal("0.2")), revision=203),
        HalfHours(POINT, MIDNIGHT + dt.timedelta(1), (Decimal("0.3"), Decimal("0.4")), revision=203),
    ]
    assert read.notes == []


def test_revisions_rank_confirmed_over_daily_over_half_hourly_and_then_by_update_number():
    files = [
        (half_hourly(record("0.1")), "W41110202211100000000000.xml"),
        (half_hourly(record("0.1")), "W41110202211100000990000.xml"),
        (daily([record("0.1")]), "W41120202211100000000000.xml"),
        (daily([record("0.1")]), "W41120202211100000990001.xml"),
        (TWO_DAYS, "W51220202211120000000.xml"),
        (TWO_DAYS, "W51220202211120100000.xml"),
    ]
    assert [events(*file)[-1].revision for file in files] == [0, 99, 100, 199, 200, 201]


def test_a_renamed_file_takes_its_update_number_from_its_zip_or_the_flag():
    assert events(zipped({"a.xml": TWO_DAYS}), "in/W51220202211120200000.zip")[0].revision == 2
    assert events(zipped({"W51220202211120200000.xml": TWO_DAYS}), "-")[0].revision == 2
    assert events(TWO_DAYS, revision=4)[-1].revision == 204
    assert "--revision" in Read(TWO_DAYS).notes[0]
    assert "0 to 99" in refusal(TWO_DAYS, revision=100)


def test_several_meters_add_up_wherever_they_stand():
    xml = half_hourly(record("0.1"), record("5", point=OTHER), record("0.2", "M2"))
    assert [event.kwh for event in events(xml)] == [(Decimal("0.3"),), (5,)]


def test_a_meter_with_no_value_leaves_the_half_hour_missing():
    xml = daily([record("0.1"), record("0", "M2", status=1)], [record("0.1"), record("x", "M2")], [record("0.1")])
    read = Read(xml)
    assert read.events[0].kwh == (None, None, Decimal("0.1"))
    assert read.letters[0].message.startswith("JP06125 (kWh): 'x' is not a number")


def test_usage_that_is_not_provided_gives_a_note_and_no_reading():
    read = Read(confirmed(f"<JPMR00010><JP06400>{POINT}</JP06400><JP06405>1</JP06405></JPMR00010>"))
    assert (read.events, read.letters) == ([], [])
    assert "not provided" in read.notes[-1]


def test_a_total_with_no_days_is_refused_since_its_period_is_unknown():
    assert "period is not known" in refusal(confirmed(confirmed_point("300", [])))


def test_a_total_or_a_reading_day_that_disagrees_with_the_days_is_noted():
    read = Read(confirmed(confirmed_point("300", [["0.1"]])), "W51220202212100000000.xml")
    assert read.events[0].kwh == 300
    assert ["reading day" in read.notes[0], "not the sum" in read.notes[1]] == [True, True]


def coded(xml, code):
    return xml.replace("<JPTRM>", f"<JPTRM><JP00002>{code}</JP00002>")


def test_a_message_is_ranked_by_its_own_code_whatever_its_groups():
    assert events(coded(half_hourly(record("0.1")), "1120"))[0].revision == 100
    assert events(coded(daily([record("0.1")]), "1110"))[0].revision == 0


@pytest.mark.parametrize("before", ["<JPM00013>", "<JP06426>"])
def test_groups_that_hold_nothing_to_bill_are_passed_over(before):
    meter = "<JPM00011><JPMR00011><JP06121>M1</JP06121></JPMR00011><JPMR00011/></JPM00011>"
    xml = TWO_DAYS.replace(before, meter + before).replace("</JPM00010>", "<JPMR00010/></JPM00010>")
    assert events(coded(xml, "1220")) == events(xml) == events(TWO_DAYS)
    assert events(daily([record("0.1"), ""], [])) == events(daily([record("0.1")]))


def test_other_messages_are_refused_by_name():
    assert "high-voltage (高圧・特別高圧) 30分電力量" in refusal(coded(half_hourly(record("1")), "0110"))
    assert "high-voltage (高圧・特別高圧) 確定使用量" in refusal(TWO_DAYS, "W51210202211120100001.xml")
    assert "JP00002: '9999'" in refusal(coded(TWO_DAYS, "9999"))


@pytest.mark.parametrize(("billed", "other", "kwh"), [("JP06424", "JP06425", "0.1"), ("JP06426", "JP06427", "1.0")])
def test_a_second_figure_is_noted_where_it_differs_and_never_billed(billed, other, kwh):
    def read(figure):
        xml = TWO_DAYS.replace(f"{kwh}</{billed}>", f"{kwh}</{billed}><{other}>{figure}</{other}>")
        return Read(xml, "W51220202211120000000.xml")

    assert read(kwh + "0").notes == []
    assert read("0.05").events == events(TWO_DAYS)
    assert f"{other} differs from the {billed}" in read("0.05").notes[0]


def test_a_name_reaches_no_event_dead_letter_or_note():
    read = Read(half_hourly(record("0.1"), record("x", point=OTHER), record("1", point="12")))
    assert len(read.letters) == 2
    assert NAME not in repr((read.entries, read.letters, read.notes, [entry.original() for entry in read.entries]))


@pytest.mark.parametrize(("declared", "codec"), [("Shift_JIS", "cp932"), ("EUC-JP", "euc_jp"), ("UTF-16", "utf-16")])
def test_the_declared_encoding_is_honoured(declared, codec):
    assert events(half_hourly(record("０．１"), encoding=declared).encode(codec))[0].kwh == (Decimal("0.1"),)


def test_namespaces_are_ignored():
    prefixed = (
        TWO_DAYS.replace("<JP", "<o:JP").replace("</JP", "</o:JP").replace("<SBD-MSG", '<SBD-MSG xmlns:o="urn:o"')
    )
    assert events(prefixed) == events(TWO_DAYS)


def test_a_file_cut_short_gives_no_event():
    read = Read(half_hourly(record("0.1"), record("0.2", "M2"))[:-90])
    assert read.events == []
    assert "cut short" in read.letters[0].message


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (half_hourly(record("&a;")).replace("<SBD", '<!DOCTYPE x [<!ENTITY a "1">]><SBD'), "never expanded"),
        (message("<a>" * 40 + "</a>" * 40), "levels deep"),
        (message(f"<!-- {'x' * 2 * limits.LINE_CHARACTERS} -->"), "over the limit"),
        (half_hourly(record("0.1"), encoding="rot13"), "not known"),
        (half_hourly(record("9").replace("JP06125", "JP06123")), "high-voltage"),
        ("<html><body>Sign in</body></html>", "no JPTRM"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_xml_that_is_not_a_plain_low_voltage_message_is_refused(xml, cause):
    assert cause in refusal(xml)


def test_every_file_in_a_zip_is_read_under_its_own_name():
    read = Read(zipped({"a/r.csv": READINGS, "__MACOSX/._r.csv": b"\0", "b.zip": zipped({"m.xml": TWO_DAYS})}), "z.zip")
    assert read.letters == []
    assert {entry.file for entry in read.entries} == {"z.zip/a/r.csv", "z.zip/b.zip/m.xml"}


def test_a_zip_with_a_wrong_checksum_gives_no_event():
    read = Read(zipped({"r.csv": READINGS}, zipfile.ZIP_STORED).replace(b"351.4", b"951.4"))
    assert read.events == []
    assert "damaged" in read.letters[0].message


def test_a_zip_is_refused_past_its_limits():
    assert "unpacks to" in refusal(zipped({"a.csv": b"\n" * 20 * limits.MIB}))
    assert "Deflate" in refusal(zipped({"r.csv": READINGS}, zipfile.ZIP_BZIP2))
    nested = READINGS
    for _ in range(limits.ZIP_DEPTH + 1):
        nested = zipped({"a": nested})
    assert "nest" in refusal(nested)

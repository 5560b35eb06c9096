"""JSON Lines and JSON arrays."""

import json
import subprocess
import sys

import pytest

from contracts_schema.codec import MAX_RECORD_BYTES
from tests.files.samples import JSON_ARRAY, JSON_LINES, READINGS, Read, events, refusal

OBJECTS = json.loads(JSON_ARRAY)
WAYS = {
    "a mark": JSON_LINES.encode("utf-8-sig"),
    "a mark on a line of its own": ("\n" + JSON_LINES).encode("utf-8-sig"),
    "crlf and blank lines": JSON_LINES.replace("\n", "\r\n  \r\n"),
    "carriage returns": JSON_LINES.replace("\n", "\r"),
    "utf-16": JSON_LINES.encode("utf-16"),
    "cp932": JSON_LINES.replace('"kwh"', '"備考":"確認済み","kwh"').encode("cp932"),
    "an array": JSON_ARRAY,
    "an array on one line": json.dumps(OBJECTS).encode("utf-8-sig"),
    "an indented array": json.dumps(OBJECTS, indent=2).encode("utf-16"),
    "indented objects": "\n".join(json.dumps(one, indent=2) for one in OBJECTS),
}


@pytest.mark.parametrize("way", WAYS)
def test_json_gives_the_same_events_however_it_is_saved(way):
    assert events(WAYS[way]) == events(READINGS)


def test_a_number_in_an_array_is_read_exactly():
    assert str(events(JSON_ARRAY.replace("351.4", "351.49999999999999999"))[0].kwh) == "351.49999999999999999"


def test_an_array_larger_than_the_window_keeps_its_lines():
    read = Read("[\n" + ",\n".join(JSON_LINES.splitlines() * 4_000) + "]")
    assert [entry.line for entry in read.entries] == list(range(2, 8_002))


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        (b"not json", "not_json"),
        (b"[1,2]", "not_an_object"),
        (b'{"type":"\xff"}', "not_utf8"),
        (b"x" * 3 * MAX_RECORD_BYTES, "too_large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_stops_no_other(bad, code):
    read = Read(JSON_LINES.encode() + bad + b"\n" + JSON_LINES.encode())
    assert [(letter.code, letter.line) for letter in read.letters] == [(code, 3)]
    assert [entry.line for entry in read.entries] == [1, 2, 4, 5]


@pytest.mark.parametrize("bad", ["not json", "[1,2]", "{", "[]", "[" * 100, "<oops>"])
def test_a_bad_first_line_does_not_disguise_json_lines(bad):
    read = Read(f"{bad}\n{JSON_LINES}")
    assert (len(read.events), [letter.line for letter in read.letters]) == (2, [1])


def test_an_array_cut_short_says_that_the_rest_was_not_read():
    assert "rest of the file was not read" in refusal(JSON_ARRAY[:-20])
    assert "closing ]" in refusal(JSON_ARRAY[:-2])
    assert "nests" in refusal("[" * 100_000)


def test_a_code_fence_around_an_array_is_named():
    assert "code fence" in refusal(f"```json\n{json.dumps(OBJECTS, indent=2)}\n```")


def test_the_revision_flag_reaches_the_event_and_its_original():
    entry = Read(JSON_LINES, revision=2).entries[0]
    assert entry.event.revision == json.loads(entry.original())["revision"] == 2


def test_json_lines_load_no_library_of_the_other_readers(tmp_path):
    (tmp_path / "e").write_text(JSON_LINES)
    script = (
        "import argparse, sys; from worker.cli import inputs; parser = argparse.ArgumentParser();"
        "inputs.add_arguments(parser); count = len(list(inputs.read_inputs(parser.parse_args(), {})));"
        "print(count, {'openpyxl', 'rich', 'charset_normalizer', 'sqlite3', 'pyexpat'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "e"], text=True) == "2 set()\n"


@pytest.mark.parametrize("indent", [None, 2])
def test_a_document_that_is_not_events_is_one_refusal_that_says_so(indent):
    rows = [{"time": "2022-11-10T00:00", "value": 1}] * 17_520
    for document in (rows, {"unit": "Wh", "data": rows}):
        assert "not of Ryokin's events" in refusal(json.dumps(document, indent=indent))
    assert "inside 'events'" in refusal(json.dumps({"events": OBJECTS}, indent=indent))

"""Messages: their templates, their values, and the events that carry them."""

import ast
import datetime as dt
import random
import re
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from pathlib import Path
from string import Formatter

import pytest

from contracts_schema import JST, DeadLetter, Notice, Refusal, Wait, decode, decode_output, encode
from contracts_schema.wording import Message, Wording, templates, worded
from contracts_schema.wording.message import MAX_ITEMS, MAX_TEXT
from contracts_schema.wording.names import NAMES
from contracts_schema.wording.templates import templates_in
from tests.files.samples import Read
from tests.files.test_fuzz import OPTIONS, SEEDS, damaged_file
from tests.support.desk import Desk, contract, fuel_unit, reading
from worker.checks.registry import all_checks

ROOT = Path(__file__).parents[2]
MESSAGE_ARGUMENT = {"Refusal": 1, "Unreadable": 0, "invalid": 2, "missing": 1, "Wait.of": 1, "Notice.of": 1}


@cache
def calls():
    """Return every call in the source, with its file and the name that is called."""
    found = []
    for path in sorted([*ROOT.glob("worker/**/*.py"), *ROOT.glob("contracts_schema/**/*.py")]):
        source = path.read_text("utf-8")
        if re.search(r"contracts_schema\.wording|\b(Refusal|Unreadable|Wait|Notice|DeadLetter|invalid)\b", source):
            file = path.relative_to(ROOT).as_posix()
            found += [(file, ast.unparse(call.func), call) for call in calls_in(source)]
    return found


def calls_in(source):
    """Return the calls in a module, each with the names of the variables and parameters that hold text around it."""
    found = []

    def visit(node, texts):
        if isinstance(node, ast.Module | ast.FunctionDef | ast.AsyncFunctionDef):
            inside = node.body if isinstance(node, ast.Module) else list(ast.walk(node))
            assigned = [n.targets[0] for n in inside if isinstance(n, ast.Assign) and is_text(n.value)]
            typed = [n for n in inside if isinstance(n, ast.arg) and getattr(n.annotation, "id", "") == "str"]
            texts = texts | {n.id for n in assigned if isinstance(n, ast.Name)} | {n.arg for n in typed}
        elif isinstance(node, ast.Call):
            node.texts = texts
            found.append(node)
        for child in ast.iter_child_nodes(node):
            visit(child, texts)

    visit(ast.parse(source), set())
    return found


def alternatives(node):
    return [*alternatives(node.body), *alternatives(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def messages_in_the_source():
    """Yield the place, the code and the names of the values of each `Message(...)`."""
    for file, name, call in calls():
        if name == "Message" and file != "contracts_schema/wording/message.py":
            for code in alternatives(call.args[0]):
                assert isinstance(code, ast.Constant), f"{file}:{call.lineno}: write the code as a literal"
                yield f"{file}:{call.lineno}", code.value, {keyword.arg for keyword in call.keywords}


def placeholders(code):
    return {name for _, name, _, _ in Formatter().parse(templates_in("en")[code]) if name}


def is_text(node, texts=()):
    match node:
        case ast.BinOp(left=one, right=other) | ast.IfExp(body=one, orelse=other):
            return is_text(one, texts) or is_text(other, texts)
        case ast.Name(id=name):
            return name in texts
        case ast.JoinedStr() | ast.Constant(value=str()) | ast.Attribute(attr="message" | "text"):
            return True
    return False


def is_bare(name, call):
    """Return whether a call makes a wait, a warning or a refusal out of text."""
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if name in ("Wait", "Notice", "DeadLetter"):
        return "wording" not in keywords
    if name not in MESSAGE_ARGUMENT:
        return False
    given = [*call.args[MESSAGE_ARGUMENT[name] :], keywords.get("message")]
    return is_text(given[0], call.texts)


def test_every_code_has_a_template_and_every_template_is_used():
    assert {code for _, code, _ in messages_in_the_source()} == templates_in("en").keys()


def test_a_message_is_given_the_values_that_its_template_names():
    assert [place for place, code, names in messages_in_the_source() if names != placeholders(code)] == []


def test_no_wait_warning_or_refusal_is_made_from_a_bare_string():
    # These two define the constructors, which also take text from users' programs.
    allowed = ("contracts_schema/outputs.py", "contracts_schema/refusal.py")
    bare = [f"{file}:{c.lineno}" for file, name, c in calls() if is_bare(name, c) and not file.startswith(allowed)]
    assert bare == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('Wait("reading", text)', True),
        ('Refusal("empty", f"{place}: is empty")', True),
        ('Refusal("empty", message="is " + what)', True),
        ('Notice.of("odd", known if a else other.message)', True),
        ('def refuse(why: str): raise Refusal("empty", why)', True),
        ('def refuse(): why = f"{a} is empty"; raise Refusal("empty", why)', True),
        ('def wait(why: Message): return Wait.of("reading", why)', False),
    ],
)
def test_the_scan_tells_a_bare_string_from_a_message(source, expected):
    [call] = calls_in(source)
    assert is_bare(ast.unparse(call.func), call) is expected


@pytest.mark.parametrize(
    ("style", "value", "carried", "english"),
    [
        ("", Decimal("1.50"), "1.50", "1.50"),
        (",f", Decimal("1.2E+4"), "1.2E+4", "12,000"),
        ("+,", 1200, 1200, "+1,200"),
        (",", 2**63, "9223372036854775808", "9,223,372,036,854,775,808"),
        ("", Fraction(1, 3), "1/3", "1/3"),
        ("", dt.date(2022, 11, 10), "2022-11-10", "2022-11-10"),
        ("%d %H:%M", dt.datetime(2022, 11, 10, 0, 30, tzinfo=JST), "2022-11-10T00:30:00+09:00", "10 00:30"),
        ("s", 1, 1, ""),
        ("s", 2, 2, "s"),
        ("", ("a", "b"), ["a", "b"], "a, b"),
        ("or", [30, 40, 50], [30, 40, 50], "30, 40 or 50"),
        ("and", [30], [30], "30"),
        ("join( / )", ["a", "b"], ["a", "b"], "a / b"),
        ("", None, None, ""),
        ("", "{value} {0}", "{value} {0}", "{value} {0}"),
        ("", Message("place.row", row=3), {"code": "place.row", "values": {"row": 3}}, "row 3"),
    ],
)
def test_a_value_is_carried_exactly_and_worded_by_its_placeholder(monkeypatch, style, value, carried, english):
    monkeypatch.setitem(templates_in("en"), "trial", f"{{value:{style}}}")
    monkeypatch.setattr(templates, "_parts", templates._parts.__wrapped__)
    letter = decode_output(encode(Refusal("trial", Message("trial", value=value)).dead_letter(b"")))
    assert (letter.wording.values, letter.message) == ({"value": carried}, english)
    assert Message.from_wording(letter.wording).text == english


def test_a_value_is_bounded_and_never_a_float():
    assert len(Message("verbatim", text="x" * 10**6).text) == MAX_TEXT
    assert len(Message("verbatim", text=["x"] * 10**4).values["text"]) == MAX_ITEMS
    with pytest.raises(TypeError, match="float"):
        Message("verbatim", text=0.1)


def test_programs_written_against_a_release_still_make_compare_and_hash_these_types():
    message = Message("check.long_period", days=70, limit=62)
    assert {Wait.of("reading", message, "long_period")} == {Wait("reading", message.text, "long_period")}
    assert {Notice.of("long_period", message)} == {Notice("long_period", message.text)}
    assert Wait.of("reading", message) not in (Wait("reading", "other"), Wait("contract", message.text))
    assert Wait.of("reading", message) != Wait.of("reading", message, "long_period")
    assert encode(Notice("a", "b")) == b'{"code":"a","message":"b"}'
    refusal = Refusal("mine", "my own words")
    assert (refusal.message, str(refusal), refusal.detached().message) == ("my own words",) * 3
    assert len({refusal.dead_letter(b""), refusal.dead_letter(b""), DeadLetter("other", "words")}) == 2


def test_a_refusal_names_the_half_hour_in_its_values():
    with pytest.raises(Refusal) as refused:
        decode(b'{"type":"half_hours","supply_point":"%b","start":"2022-11-10T00:00","kwh":[1,-2]}' % (b"0" * 22))
    assert (refused.value.why.values["field"], refused.value.why.values["value"]) == ("kwh[1]", "-2")


def test_the_english_of_a_published_dead_letter_can_be_made_again():
    codes = set()
    for kind in SEEDS.keys() - {"workbook"}:
        for seed in range(8):
            chance = random.Random(f"{kind} {seed}")
            for letter in Read(damaged_file(kind, chance), **chance.choice(OPTIONS)).letters:
                published = decode_output(encode(letter))
                assert Message.from_wording(published.wording).text == published.message
                assert re.search("[ぁ-ん]", Message.from_wording(published.wording).in_language("ja"))
                codes |= set(re.findall(r"'code': '([\w.]+)'", repr(published.wording)))
    assert len(codes) > 20 and "verbatim" not in codes


def test_a_template_of_a_table_opens_with_a_column_exactly_where_it_has_that_value():
    """A dead letter joins its row to its column with a comma, and to anything else with a colon."""
    for code, template in templates_in("en").items():
        if code.startswith(("table.", "header.", "half_hours.", "times.", "input.")):
            for name in placeholders(code) & {"column", "field"}:
                assert template.startswith(f"{{{name}}}"), code


def test_the_english_of_a_published_wait_warning_or_stand_in_can_be_made_again():
    held = Desk(contract(), fuel_unit(), reading("90000"))
    without_prices = Desk(contract(), fuel_unit("2018-11"), reading(estimated=True))
    without_a_contract = Desk(reading())
    estimates = [*held.estimates, *without_prices.estimates, *without_a_contract.estimates]
    said = [item for estimate in estimates for item in (*estimate.waiting_for, *estimate.warnings)]
    pairs = [(item.wording, item.message) for item in said]
    pairs += [pair for estimate in estimates for pair in zip_longest(estimate.stand_in_wordings, estimate.stand_ins)]
    assert len(pairs) >= 5
    assert [Message.from_wording(wording).text for wording, _ in pairs] == [english for _, english in pairs]


def values_in(template):
    """Return the names of a template's values. One that only makes an English plural needs no place in Japanese."""
    return {name for _, name, style, _ in Formatter().parse(template) if name and style != "s"}


def test_every_code_has_japanese_that_takes_the_same_values():
    english, japanese = templates_in("en"), templates_in("ja")
    assert sorted(english.keys() ^ japanese.keys()) == []
    assert [code for code in english if values_in(english[code]) != values_in(japanese[code])] == []


def test_no_japanese_template_is_an_english_sentence():
    prose = {code: re.sub(r"`.*?`|\{.*?\}", "", text) for code, text in templates_in("ja").items()}
    assert [code for code, text in prose.items() if text.isascii() and re.search("[a-z]{3,}", text)] == []


def test_every_name_that_a_template_asks_for_is_of_a_known_kind():
    every_template = [*templates_in("en").values(), *templates_in("ja").values()]
    assert set(re.findall(r":name\((\w+)\)", "".join(every_template))) - NAMES.keys() == set()


def test_every_check_and_every_code_of_a_refusal_or_a_warning_has_a_name():
    def literal_codes(maker):
        given = (
            code for _, name, call in calls() if name == maker and call.args for code in alternatives(call.args[0])
        )
        return {code.value for code in given if isinstance(code, ast.Constant)}

    assert literal_codes("Refusal") - NAMES["letter"].keys() == set()
    assert literal_codes("Wait.of") - NAMES["wait"].keys() == set()
    assert {*all_checks(), *literal_codes("Notice.of")} - NAMES["check"].keys() == set()


def test_no_page_or_route_is_refused_with_a_bare_string():
    folders = [ROOT / "worker/serve" / name for name in ("api", "console", "live", "web")]
    refusals = ("Denied", "Conflict", "Failure", "UsageError", "NoSuchInvoice", "NotConfigured")
    bare = [
        f"{path.name}:{call.lineno}"
        for folder in folders
        for path in folder.rglob("*.py")
        if re.search("|".join(refusals), source := path.read_text("utf-8"))
        for call in calls_in(source)
        if ast.unparse(call.func) in refusals and is_text(call.args[-1], call.texts)
    ]
    assert bare == []


def test_closing_is_never_called_what_accountants_call_month_end():
    paths = [*ROOT.glob("contracts_schema/wording/**/*.py"), *ROOT.glob("worker/serve/console/templates/**/*.html")]
    assert [path.name for path in paths if re.search("締め|閉鎖", path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("wording", "expected"),
    [
        (Wording("wait.reading", {"start": "2022-11-10", "end": "2022-12-10"}), "2022-11-10～2022-12-09 の確定使用量"),
        (Wording("warning.area_differs", {"prefix": "06", "areas": ["tokyo", "new"]}), "は、東京、newエリアの番号"),
        (None, "as published"),
        (Wording("from.a_later_release"), "as published"),
        (Wording("wait.reading", {"start": "2022-11-10"}), "as published"),
        (Wording("check.fee_due", {"yen": "a lot"}), "as published"),
    ],
)
def test_an_event_is_worded_in_japanese_or_else_keeps_its_english(wording, expected):
    wait = Wait("reading", "as published", wording=wording)
    assert expected in worded(wait, "ja") and expected in Message.of(wait).in_language("ja")
    assert worded(wait, "en") == "as published"

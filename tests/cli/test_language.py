"""Commands speak the language of the setting or the locale, and print the same for programs in every language."""

import ast
import json
import re
from pathlib import Path

import pytest

from tests.cli.test_month_names import files_of
from tests.support.cases import ROOT
from worker.cli.commands import COMMANDS, SUMMARIES_IN_JAPANESE
from worker.cli.main import main
from worker.cli.render.headings import IN_JAPANESE
from worker.cli.render.language import chosen_language

QUOTE = ["quote", "tokyo/tt/lighting-b", "--kwh", "351", "--month", "2022-12"]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, "en"),
        ({"LANG": "ja_JP.UTF-8"}, "ja"),
        ({"LANG": "ja"}, "ja"),
        ({"LANG": "jam_JM"}, "en"),
        ({"LANG": "ja_JP.UTF-8", "LC_MESSAGES": "C"}, "en"),
        ({"LC_ALL": "ja_JP.eucJP", "LC_MESSAGES": "en_US.UTF-8"}, "ja"),
        ({"LC_ALL": "", "LANG": "ja_JP.UTF-8"}, "ja"),
        ({"LC_ALL": "ja_JP.UTF-8", "RYOKIN_LANGUAGE": "en"}, "en"),
        ({"LC_ALL": "C", "RYOKIN_LANGUAGE": "JA"}, "ja"),
    ],
)
def test_the_setting_comes_before_the_locale(monkeypatch, variables, expected):
    for name in ("LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert chosen_language() == expected


def test_an_unknown_language_is_refused(monkeypatch, capsys):
    monkeypatch.setenv("RYOKIN_LANGUAGE", "fr")
    assert main(QUOTE) == 2
    assert capsys.readouterr().err == "ryokin: RYOKIN_LANGUAGE: 'fr' does not fit; it should be ja or en\n"


@pytest.fixture
def files(tmp_path):
    """Return tables that make a bill with no fuel price, and one bad row."""
    contracts, readings, *_ = files_of(tmp_path, "2022-12")
    with Path(readings).open("a", encoding="utf-8") as file:
        file.write("123,2022-11-10,2022-12-10,351,2022-12\n")
    return [contracts, readings]


def test_a_waiting_bill_and_a_bad_row_are_shown_with_no_english_sentence(files, monkeypatch, capsys):
    monkeypatch.setenv("RYOKIN_LANGUAGE", "ja")
    assert main(["rate", *files]) == 1
    printed = "".join(capsys.readouterr())
    assert "3 行目、A 列（供給地点特定番号）: '123' は供給地点特定番号ではありません" in printed
    assert "入力待ち（燃料価格）: 2022-07 からの3か月の燃料価格" in printed
    assert re.findall(r"[A-Za-z]{2,} [a-z]{2,}", printed) == []


def test_json_is_the_same_on_both_streams_in_either_language(files, monkeypatch, capsys):
    def printed(language):
        monkeypatch.setenv("RYOKIN_LANGUAGE", language)
        for arguments in (["rate", *files], [*QUOTE, "--amperes", "30"], [*QUOTE, "--amperes", "25"]):
            main([*arguments, "--json"])
        return capsys.readouterr()

    japanese = printed("ja")
    assert japanese == printed("en")
    assert "25 is not offered" in japanese.err
    assert any("is not a 供給地点特定番号" in json.loads(line).get("message", "") for line in japanese.out.splitlines())


def test_a_quote_its_assumption_and_its_refusal_are_in_japanese(monkeypatch, capsys):
    monkeypatch.setenv("RYOKIN_LANGUAGE", "ja")
    assert main([*QUOTE, "--amperes", "30"]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"項目 +数量 +単価 +金額（円） +条項", out)
    assert err == "注: 算定式 tokyo の燃料費調整単価の指定がないため、0 円としています。\n"
    assert main([*QUOTE, "--amperes", "25"]) != 0
    assert "契約電流 25 A は tokyo/tt/lighting-b では選べません。30、40、50 または 60 を" in capsys.readouterr().err


CLI = ROOT / "worker/cli"
IN_JAPANESE_THROUGHOUT = [
    *CLI.glob("commands/billing/*.py"),
    *CLI.glob("commands/month_end/*.py"),
    *(CLI / f"commands/{name}.py" for name in ("upkeep/audit", "upkeep/close", "offline/quote", "offline/simulate")),
    *(CLI / f"render/{name}.py" for name in ("bills", "catalogs", "changes", "explanation", "holds", "status")),
    *(path for path in CLI.glob("render/month_end/*.py") if path.stem != "amendments"),
    CLI / "render/trials/simulation.py",
]


def first_arguments(path, functions):
    calls = (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call))
    return [call.args[0] for call in calls if getattr(call.func, "id", "") in functions and call.args]


def texts_in(node):
    """Yield the text in an expression, but not what it passes to a function, such as `t`."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not isinstance(node, ast.Call | ast.Compare | ast.FormattedValue):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_the_daily_commands_say_nothing_in_english_alone():
    said = [own for path in IN_JAPANESE_THROUGHOUT for own in first_arguments(path, ("say", "note", "confirmed"))]
    assert len(said) > 100
    assert [text for own in said for text in texts_in(own) if re.search("[a-z]{3,}", text)] == []


def test_every_command_and_every_heading_of_a_table_has_japanese():
    assert SUMMARIES_IN_JAPANESE.keys() == COMMANDS.keys()
    tables = [own for path in CLI.rglob("*.py") for own in first_arguments(path, ("print_table",))]
    headers = [header for own in tables for header in getattr(own, "elts", ()) if isinstance(header, ast.Constant)]
    assert {header.value.removeprefix(">") for header in headers} - IN_JAPANESE.keys() <= {"", "ID", "kWh", "Ryokin"}

"""The manual's examples run as printed."""

import re
import signal
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing
from types import SimpleNamespace

import pytest

from contracts_schema import Basis, decode
from tests.support import population
from tests.support.cases import ROOT
from tests.support.manual import blocks
from tests.support.rig import until
from worker.catalog.common import Rules
from worker.catalog.rewriting import catalog_schema
from worker.cli.main import COMMANDS, main
from worker.streaming.settings import Settings


def test_the_three_worked_plans_run_as_printed(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "my-catalog").mkdir()
    plans, sessions = blocks("docs/tariffs.md", "toml"), blocks("docs/tariffs.md", "text")
    assert len(plans) == len(sessions) == 3
    for number, (plan, session) in enumerate(zip(plans, sessions, strict=True)):
        (folder / f"{number}.toml").write_text(plan)
        command, _, printed = session.partition("\n")
        assert main(command.removeprefix("$ ryokin ").split()) == 0
        assert capsys.readouterr().out == printed
    assert main(["tariffs", "check", "--strict", "my-catalog"]) == 0
    assert "1 of 1 worked bills agree" in capsys.readouterr().out


def test_every_key_of_a_catalog_is_in_its_reference():
    page = (ROOT / "docs/tariffs.md").read_text()
    keys = {key for table in catalog_schema()["$defs"].values() for key in table["properties"]}
    missing = sorted(key for key in keys - set(Rules.model_fields) if not re.search(rf"`[^`\n]*\b{key}\b", page))
    assert missing == [], "describe these keys in docs/tariffs.md"


def test_every_example_event_is_accepted():
    examples = [line for block in blocks("docs/events.md", "json") for line in block.splitlines()]
    assert len({type(decode(line.encode())) for line in examples}) >= 6


def test_the_invoicing_example_keeps_balances_through_a_kill(rig, tmp_path):
    (script := tmp_path / "balances.py").write_text(blocks("docs/invoicing.md", "python")[0])
    events = population.bills(2_000)
    moves = [event | {"customer_id": "new", "revision": 1} for event in events if event["type"] == "contract"][:50]
    rig.worker().ready()
    rig.produce(events)
    command = [
        sys.executable,
        script,
        rig.settings["bootstrap_servers"],
        rig.prefix,
        database := tmp_path / "balances.db",
    ]

    def balances():
        with closing(sqlite3.connect(database)) as connection:
            tables = connection.execute("select 1 from sqlite_master where name = 'balance'").fetchall()
            return dict(connection.execute("select customer_id, yen from balance")) if tables else {}

    for more in (moves, []):
        consumer = subprocess.Popen(command)
        try:
            until(balances)
            if not more:
                rig.settle()
                expected = Counter()
                for charge in {charge.bill_id: charge for charge in rig.events("charges")}.values():
                    expected[charge.customer_id] += charge.total
                until(lambda expected=expected: +Counter(balances()) == +expected)
        finally:
            consumer.send_signal(signal.SIGKILL)
            consumer.wait()
        rig.produce(more)
    assert balances()["new"] > 0


@pytest.mark.parametrize(
    "charges",
    [
        pytest.param([(1, 1000, ()), (2, 200, ()), (3, 1000, (1,))], id="lost after booking"),
        pytest.param([(2, 200, ()), (3, 1000, (1,))], id="lost before booking"),
        pytest.param([(1, 1000, ()), (2, 200, (2,))], id="repaired under its own ID"),
        pytest.param([(1, 1000, ()), (2, 200, ()), (2, 1200, (1, 2))], id="booked, and repaired under its own ID"),
    ],
)
def test_the_invoicing_example_counts_a_repaired_charge_once(charges):
    """A bill of 1,000 yen is revised to 1,200. Each charge is a revision, its delta and the revisions it repairs."""
    example = {"__name__": "balances"}
    exec(blocks("docs/invoicing.md", "python")[0], example)
    with closing(example["open_books"](":memory:")) as books:
        for revision, delta, repairs in charges * 2:
            ids = {"bill_id": "bill", "charge_id": f"bill/{revision}", "customer_id": "C-1"}
            example["book"](books, SimpleNamespace(**ids, revision=revision, delta=delta, basis=Basis(repairs=repairs)))
        assert books.execute("select * from balance").fetchall() == [("C-1", 1200)]


def test_every_command_setting_rule_and_dead_letter_code_is_in_the_manual():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    sources = "".join(
        path.read_text()
        for part in ("contracts_schema", "worker/rating", "worker/streaming")
        for path in (ROOT / part).rglob("*.py")
    )
    codes = set(re.findall(r'Refusal\(\s*"(\w+)"', sources)) - {"no_version"}  # That one becomes a wait.
    names = [*(f"ryokin {name}" for name in COMMANDS), *(f"RYOKIN_{name.upper()}" for name in Settings.model_fields)]
    missing = [name for name in [*names, *Rules.model_fields, *codes] if f"`{name}" not in manual]
    assert missing == [], "describe these in the manual: commands and settings in docs/commands.md"


def test_every_link_in_the_manual_leads_somewhere():
    pages = [*ROOT.glob("README*.md"), *(ROOT / "docs").glob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)#]+)", page.read_text())]
    assert len(links) > 15
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_link_to_a_heading_finds_it():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    pages = [*ROOT.glob("README*.md"), *(ROOT / "docs").glob("*.md")]
    links = [(page, *link) for page in pages for link in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text())]
    assert len(links) > 15
    assert [(page.name, to, at) for page, to, at in links if at not in anchors(page.parent / (to or page.name))] == []

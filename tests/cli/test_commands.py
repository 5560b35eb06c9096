"""The commands that need no broker."""

import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from contracts_schema.months import add_months
from tests.support.desk import POINT, contract, fuel_unit, half_hours, reading, shipped
from worker.cli import commands
from worker.cli.main import COMMANDS, main


@pytest.fixture
def ryokin(tmp_path, capsys):
    def run(*arguments, events=None, status=0):
        if events is not None:
            (tmp_path / "in.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
            arguments += (tmp_path / "in.jsonl",)
        assert main(list(map(str, arguments))) == status
        output, errors = capsys.readouterr()
        return [json.loads(line) for line in output.splitlines()] if "--json" in arguments else output + errors

    return run


def test_rate_prints_every_revision_and_dead_letter_in_order_then_what_still_waits(ryokin):
    events = [
        fuel_unit(),
        contract(),
        reading(),
        reading("1"),
        reading("2", revision=1),
        reading("3", "2018-12-10", "2019-01-10"),
    ]
    printed = ryokin("rate", "--json", events=events, status=1)
    assert [event["type"] for event in printed] == ["charge", "dead_letter", "charge", "estimate"]
    assert (printed[1]["line"], json.loads(printed[1]["original"])) == (4, events[3])


def test_a_waiting_bill_is_no_failure_and_a_customers_id_stays_text(ryokin):
    shown = ryokin("rate", events=[contract(customer_id="[bold]x\x1b[2J\n"), reading()])
    assert "Waits for fuel_prices: fuel_prices with first_month 2018-07" in shown
    assert "[bold]x\\x1b[2J\\n" in shown


def test_a_price_corrected_in_an_exported_catalog_is_used(ryokin, tmp_path):
    ryokin("tariffs", "export", folder := tmp_path / "catalog")
    assert "already holds" in ryokin("tariffs", "export", folder, status=1)
    (file := folder / "tokyo-houjinwari.toml").write_text(file.read_text().replace("18.54", "19.54"))
    events = [fuel_unit(), contract(), reading("100")]
    assert [c["total"] for c in ryokin("rate", "--json", "--tariffs", folder, events=events)] == [2944 + 100]
    file.write_text(file.read_text().replace("19.54", "nan", 2))
    assert "the catalog has 2 faults" in ryokin("tariffs", "check", folder, status=1)


def test_every_plan_is_listed_and_shown_with_its_articles(ryokin, monkeypatch):
    # Otherwise the catalog would be parsed again for each plan.
    monkeypatch.setattr("worker.cli.commands.billing.tariffs.load_catalog", shipped)
    for plan in ryokin("tariffs", "list", "--tariffs", "examples", "--json"):
        labels = {charge.label for charge in shipped("examples").plans[plan["id"]].versions[-1].charges}
        shown = ryokin("tariffs", "show", plan["id"], "--tariffs", "examples")
        assert labels and all(label in shown for label in labels)
    shown = ryokin("tariffs", "show", "kansai/tokuwari/lighting-a")
    assert all(words in shown for words in ("496.82", "附則第1条(1)イ", "Misprint corrected"))


def a_year(kwh):
    months = [add_months("2021-05", n) for n in range(13)]
    readings = [reading(kwh, f"{month}-10", f"{add_months(month, 1)}-10") for month in months[:-1]]
    means = [{"type": "spot_average", "area": "tokyo", "month": month, "yen_per_kwh": "10"} for month in months]
    return [*map(fuel_unit, months), *means, *readings]


def test_compare_gives_the_yearly_cost_of_each_eligible_plan_cheapest_first(ryokin):
    rows = ryokin("compare", "--json", events=[contract("tokyo/m/lighting-b", end="2022-05-10"), *a_year("100")])
    # Each bill is basic + 100 kWh in the first tier, floored; the surcharge is 336 on eleven and 345 on the last.
    assert [(row["plan"], row["yearly"], row["current"]) for row in rows] == [
        ("tokyo/houjinwari/lighting-b", 12 * 2654 + 4041, False),
        ("tokyo/tt/lighting-b", 12 * 2765 + 4041, False),
        ("tokyo/m/lighting-b", 12 * 2846 + 4041, True),
    ]
    assert [row["plan"] for row in ryokin("compare", "--json", "--amperes", "20", events=a_year("100"))] == [
        rows[0]["plan"]
    ]
    assert {
        row["plan"].rpartition("/")[2] for row in ryokin("compare", "--json", "--kw", "3", events=a_year("100"))
    } == {"power"}
    assert "█" * 30 in ryokin("compare", "--amperes", "30", events=a_year("100"))


def test_compare_says_what_it_left_out_and_which_plans_it_could_not_rate(ryokin):
    usage = [half_hours("2022-06-01", ["0.2"] * 35 * 48)]
    rows = {
        row["plan"]: row
        for row in ryokin("compare", "--json", "--amperes", "30", "--tariffs", "examples", events=usage)
    }
    night = rows["example/tepco/yorutoku-8"]
    assert (night["bills"], night["kwh"], "fuel adjustment is left out" in night["notes"][0]) == (1, 288, True)
    assert rows["example/market-linked"]["yearly"] is None
    assert "JEPX tokyo prices" in rows["example/market-linked"]["notes"][0]
    assert "--amperes" in ryokin("compare", events=usage, status=1)


@pytest.mark.parametrize(
    "arguments", [["replay", "--tariffs", "shipped"], ["status", "--topic-prefix", "a b"], ["run", "--partitions", "0"]]
)
def test_wrong_usage_exits_2_before_any_connection(ryokin, arguments):
    assert ryokin(*arguments, status=2).startswith("ryokin: ")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: ryokin {command}" in capsys.readouterr().out


@pytest.mark.parametrize("arguments", [["--help"], ["rate", "-"], ["tariffs", "list"]])
def test_small_jobs_never_load_the_kafka_stack(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "worker", *arguments]
    done = subprocess.run(
        command, input=json.dumps(reading(supply_point=POINT)), capture_output=True, text=True, check=True
    )
    assert "worker.cli.main" in done.stderr
    assert not any(name in done.stderr for name in ("aiokafka", "faststream", "uvicorn", "openpyxl", "holidays"))


@pytest.mark.parametrize(("is_compiled", "build"), [(True, "compiled"), (False, "plain Python")])
def test_the_version_names_the_build_and_keeps_it_out_of_standard_output(is_compiled, build, monkeypatch, capsys):
    monkeypatch.setattr("worker.build.IS_COMPILED", is_compiled)
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    output, errors = capsys.readouterr()
    assert output == f"ryokin {version('ryokin')}\n"
    assert errors.startswith(f"ryokin: this build is {build}")


def test_every_command_module_is_listed_in_its_own_folder():
    modules = Path(commands.__file__).parent.glob("*/[!_]*.py")
    assert {path.stem: path.parent.name for path in modules} == {name: own.folder for name, own in COMMANDS.items()}

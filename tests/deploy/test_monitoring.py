"""The alerts and the dashboard, on a real Prometheus."""

import json
import re
import shutil
import subprocess
import urllib.parse
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from tests.support import population
from tests.support.cases import ROOT
from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.rig import until
from worker.processes import die_with_parent

RULES = ROOT / "deploy" / "monitoring" / "alerts.yaml"
CASES = Path(__file__).with_name("alert_cases.yaml")
PANELS = json.loads(RULES.with_name("dashboard.json").read_text())["panels"]
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

needs_prometheus = pytest.mark.skipif(
    not (shutil.which("prometheus") and shutil.which("promtool")), reason="prometheus and promtool are not installed"
)


def cases():
    return yaml.safe_load(CASES.read_text())["tests"]


def alerts():
    return {rule["alert"] for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]}


def test_every_alert_has_a_case_that_fires_it_and_one_that_does_not():
    checks = [check for case in cases() for check in case.get("alert_rule_test", [])]
    assert {check["alertname"] for check in checks if check.get("exp_alerts")} == alerts()
    assert {check["alertname"] for check in checks if not check.get("exp_alerts")} == alerts()


def test_no_alert_is_quiet_in_the_healthy_case_for_lack_of_its_metric():
    [well] = [case for case in cases() if case["name"] == "all is well"]
    given = {series["series"].partition("{")[0] for series in well["input_series"]}
    # With no dead letter, these have no series.
    of_letters = {"ryokin_dead_letters_total", "ryokin_open_dead_letters"}
    assert set(re.findall(r"ryokin_\w+", RULES.read_text())) - given == of_letters


@pytest.mark.slow
@needs_prometheus
def test_each_alert_fires_past_its_limit_and_none_when_all_is_well():
    done = subprocess.run(
        ["promtool", "test", "rules", CASES], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


@contextmanager
def prometheus(folder, port):
    """Gives a function that asks its API. It scrapes that port and evaluates the alerts."""
    settings = {
        "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
        "rule_files": [str(RULES)],
        "scrape_configs": [{"job_name": "ryokin", "static_configs": [{"targets": [f"127.0.0.1:{port}"]}]}],
    }
    (config := folder / "prometheus.yaml").write_text(yaml.safe_dump(settings))
    flags = [f"--config.file={config}", f"--storage.tsdb.path={folder / 'series'}", "--web.listen-address=127.0.0.1:0"]
    with (log := folder / "prometheus.log").open("wb") as output:
        process = subprocess.Popen(["prometheus", *flags], stdout=output, stderr=output, preexec_fn=die_with_parent())
    try:
        until(lambda: "Server is ready" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        [address] = until(lambda: re.findall(r'"Listening on".* address=(\S+)', log.read_text()))

        def ask(path, **parameters):
            url = f"http://{address}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
            with _direct.open(url, timeout=30) as answer:
                return json.load(answer)["data"]

        yield ask
    finally:
        process.kill()
        process.wait()


def drawn(ask):
    """Each panel's lines, by title and then by legend, as Grafana would fill them in."""
    panels = {panel["title"]: {} for panel in PANELS}
    for panel in PANELS:
        for target in panel["targets"]:
            found = ask("query", query=target["expr"].replace("$__rate_interval", "5m"))["result"]
            legend = target["legendFormat"].replace("{{", "{").replace("}}", "}")
            lines = {legend.format(**series["metric"]): float(series["value"][1]) for series in found}
            assert lines, f"no data for {target['expr']}"
            panels[panel["title"]] |= lines
    return panels


@pytest.mark.slow
@needs_prometheus
def test_prometheus_answers_the_whole_dashboard_from_a_worker_and_raises_only_what_happened(rig, tmp_path):
    worker = rig.worker().ready()
    port = worker.logged("listening")[0]["port"]
    with prometheus(tmp_path, port) as ask:

        def scraped(query):
            return until(lambda: ask("query", query=query)["result"], what=query)

        def bill(point):
            return [contract(supply_point=point), reading(supply_point=point)]

        # In two lots, since a rate needs a counter to rise between scrapes.
        rig.produce([*population.prices(), fuel_unit(), *bill(POINT)])
        scraped("ryokin_charges_total == 1 and on () ryokin_lag_records")
        no_contract, no_key = reading(supply_point=f"{POINT[:-1]}3"), json.dumps(reading())
        misplaced = [("readings", None, no_key, {"partition": number}) for number in range(rig.partitions)]
        rig.produce([*bill(f"{POINT[:-1]}2"), no_contract, *misplaced, ("readings", None, b"bad")])
        rig.settle()
        scraped("ryokin_charges_total == 2 and on () ryokin_waiting_bills == 1 and on () sum(ryokin_lag_records) == 0")
        scraped('count_over_time(ALERTS{alertname="RyokinDeadLetters"}[1m]) > 2')

        panels = drawn(ask)
        stats = [panels[title][""] for title in ("Partitions running", "Catalog", "Sweeps and replays under way")]
        assert stats == [rig.partitions, 1, 0]
        assert {kind: count for kind, count in panels["Waiting bills"].items() if count} == {"contract": 1}
        assert panels["Oldest waiting bill"]["contract"] > 0
        assert panels["Dead letters an hour"] == {"not_json": 1}
        assert 0 < panels["Commit time"]["median"] <= panels["Commit time"]["p99"]
        assert panels["Memory"][f"127.0.0.1:{port}"] > 20e6
        for title in ("Records in, a second", "Events out, a second", "Age of the latest price"):
            assert all(value > 0 for value in panels[title].values()), panels[title]

        rules = [rule for group in ask("rules")["groups"] for rule in group["rules"]]
        assert {rule["name"]: rule["health"] for rule in rules} == dict.fromkeys(alerts(), "ok")
        assert {rule["name"] for rule in rules if rule["state"] != "inactive"} == {"RyokinDeadLetters"}

        # The cases' series are made up, so an alert could pass them with a label that no worker gives.
        made_up = {series["series"] for case in cases() for series in case["input_series"]}
        selectors = {re.sub(r'instance="\w+",?', "", series) for series in made_up}
        assert [selector for selector in selectors if not ask("query", query=selector)["result"]] == []

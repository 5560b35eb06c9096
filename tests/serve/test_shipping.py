"""What is shipped around the server: its manifests, its manual, its demo, and its place behind an extra."""

import re
import signal
import subprocess
import sys

import httpx
import kubernetes_validate
import psutil
import pytest
import yaml

from tests.support.cases import ROOT
from worker.processes import die_with_parent
from worker.serve.api import month_end, routes, simulations
from worker.serve.settings import ServeSettings
from worker.streaming.settings import Settings

SETTINGS = {f"RYOKIN_{name.upper()}" for name in ServeSettings.model_fields}


def test_the_deployments_fit_their_schemas_and_set_only_real_settings():
    service, deployment = yaml.safe_load_all((ROOT / "deploy/kubernetes/serve/serve.yaml").read_text())
    for manifest in (service, deployment):
        kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)
    [container] = deployment["spec"]["template"]["spec"]["containers"]
    composed = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]["serve"]
    names = {own["name"] for own in container["env"]} | composed["environment"].keys()
    assert names <= SETTINGS | {f"RYOKIN_{name.upper()}" for name in Settings.model_fields}
    assert container["ports"][0]["containerPort"] == ServeSettings().serve_port
    assert composed["ports"] == [f"127.0.0.1:8000:{composed['environment']['RYOKIN_SERVE_PORT']}"]


def test_every_setting_and_route_is_in_the_manual():
    assert [name for name in SETTINGS if f"`{name}`" not in (ROOT / "docs/operations.md").read_text()] == []
    page = (ROOT / "docs/api.md").read_text()
    every = [*routes.router.routes, *month_end.router.routes, *simulations.router.routes]
    paths = [own.path.replace("{supply_point}/{start}", "{bill_id}") for own in every]
    assert [path for path in paths if f"{path}`" not in page] == []


def test_without_the_extra_a_worker_loads_and_serve_says_what_to_install():
    script = """
import sys
sys.modules.update(dict.fromkeys(["fastapi", "starlette", "jinja2", "sqlalchemy", "psycopg"]))
import worker.streaming.app, worker.cli.commands.local.token
from worker.cli.main import main
sys.exit(main(["serve"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT, timeout=120)
    assert (done.returncode, "pip install '.[serve]'" in done.stderr) == (1, True), done.stderr


@pytest.mark.slow
def test_the_demo_has_some_of_everything_and_leaves_nothing_running(needs_kafka):
    command = [sys.executable, "-m", "worker", "serve", "--demo"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT, preexec_fn=die_with_parent()) as demo:
        try:
            link = demo.stdout.readline().removeprefix("Console: ").strip()
            children = psutil.Process(demo.pid).children(recursive=True)
            with httpx.Client(trust_env=False, follow_redirects=True, timeout=60) as browser:
                home = browser.get(link).url
                for path in ("/search?q=C-10001", "/totals", "/holds", "/waiting", "/dead-letters"):
                    assert len(re.findall("<tr>", browser.get(home.join(path)).text)) > 10, path
        finally:
            demo.send_signal(signal.SIGTERM)
    assert (demo.returncode, len(children) >= 3, [own for own in children if own.is_running()]) == (0, True, [])

"""The image, built from deploy/Dockerfile and run."""

import json
import shutil
import tomllib
from contextlib import closing
from http.client import HTTPConnection

import pytest
from packaging.requirements import Requirement

from tests.chaos.audit import audit
from tests.deploy.image import Buildah, Container
from tests.support import population
from tests.support.rig import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    folder = tmp_path_factory.mktemp("buildah")
    yield Buildah(folder)
    shutil.rmtree(folder)  # Gigabytes, since vfs copies every layer whole.


@pytest.fixture(scope="module")
def base(buildah):
    return buildah.base()


@pytest.fixture(scope="module")
def container(buildah, base):
    return Container(buildah, buildah.build("localhost/ryokin", BASE=base, COMPILER="gcc libc6-dev python3-dev"))


def extras_in(container):
    listed = json.loads(container.run("pip", "list", "--format=json", "--disable-pip-version-check"))
    installed = {package["name"].lower().replace("_", "-") for package in listed}
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    return {extra for extra, needs in extras.items() if {Requirement(need).name for need in needs} <= installed}


def test_the_image_rates_bills_as_its_own_user_and_keeps_its_state_over_a_restart(container, rig):
    def start():
        rig.workers.append(container.start(rig.folder / f"worker-{len(rig.workers)}.log", **rig.settings))
        return rig.workers[-1].ready()

    def ryokin(*arguments, text=""):
        return container.run(*container.config["Entrypoint"], *arguments, text=text, **rig.settings)

    events, worker = population.bills(300), start()
    assert (worker.inside.uids().effective, worker.inside.gids().effective) == (10001, 10001)
    ryokin("send", "-", text="".join(f"{json.dumps(event)}\n" for event in events[:-100]))
    rig.settle()
    assert worker.logged("started")[0]["compiled"] is True
    assert worker.stop() == 0

    worker = start()
    rig.produce(events[-100:])
    rig.settle()
    restores = worker.logged("restored")
    assert len(restores) >= rig.partitions
    assert all(line["start"] > 0 for line in restores)
    assert audit(rig, events) == ({}, {"bills": 300, "charges": 300, "dead letters": 0})
    assert json.loads(ryokin("audit", "--json").splitlines()[-1])["charges"] == 300

    kind, *check = container.config["Healthcheck"]["Test"]
    port = worker.logged("listening")[0]["port"]
    assert (kind, container.status_of(*check, http_port=port)) == ("CMD", 0)
    assert worker.stop() == 0
    assert container.status_of(*check, http_port=port) == 1


def test_the_image_makes_a_token_and_serves_bills_to_it(container, rig):
    rig.worker().ready()
    rig.produce(population.bills(20))
    rig.settle()
    token = container.run("ryokin", "token", "desk", "--role", "operator").strip()
    rig.workers.append(server := container.start(rig.folder / "serve.log", "serve", serve_port=0, **rig.settings))
    port = server.ready().logged("listening")[0]["port"]

    def get(path, status=200):
        with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
            connection.request("GET", path, headers={"Authorization": f"Bearer {token}"})
            answer = connection.getresponse()
            assert answer.status == status, path
            return answer.read().decode()

    served = {bill["charge_id"]: bill["total"] for bill in json.loads(get("/v1/bills"))["items"]}
    assert served == {charge.charge_id: charge.total for charge in rig.events("charges")}
    assert len(served) == 20
    assert 'name="token"' in get("/", 401)  # The sign-in form, so the templates are in the image.
    assert server.stop() == 0


def test_the_user_can_change_the_state_and_not_the_program(container):
    assert container.run("find", "/opt", "/var/lib/ryokin", "-writable", "-prune").split() == ["/var/lib/ryokin"]


def test_the_image_has_the_console_unless_other_extras_are_named(buildah, base, container):
    assert extras_in(container) == {"serve"}
    bare = Container(buildah, buildah.build("localhost/bare", BASE=base, EXTRAS="", COMPILER=""))
    assert extras_in(bare) == set()
    assert "tokyo/houjinwari/lighting-b" in bare.run("ryokin", "tariffs", "list", "--json")

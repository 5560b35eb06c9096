"""What can be checked of deploy/ with no Docker engine and no cluster."""

import json
import re

import kubernetes_validate
import yaml

from tests.support.cases import ROOT
from tests.support.desk import contract, fuel_unit, reading
from tests.support.rig import until
from worker.streaming.settings import Settings

DEPLOY = ROOT / "deploy"
ALERTS = yaml.safe_load((DEPLOY / "monitoring" / "alerts.yaml").read_text())["groups"][0]["rules"]


def manifests():
    listed = yaml.safe_load((DEPLOY / "kubernetes" / "kustomization.yaml").read_text())["resources"]
    return {
        doc["kind"]: doc for name in listed for doc in yaml.safe_load_all((DEPLOY / "kubernetes" / name).read_text())
    }


def test_the_manifests_fit_the_kubernetes_schemas():
    found = manifests()
    assert found.keys() == {"ConfigMap", "Service", "StatefulSet", "PodDisruptionBudget", "ScaledObject"}
    del found["ScaledObject"]  # KEDA's own kind.
    for manifest in found.values():
        kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)


def test_every_deployment_sets_only_real_settings_and_valid_ones():
    image = dict(re.findall(r"(RYOKIN_\w+)=(\S+)", (DEPLOY / "Dockerfile").read_text()))
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    for variables in (
        manifests()["ConfigMap"]["data"],
        services["worker-1"]["environment"],
        services["worker-2"]["environment"],
    ):
        settings = Settings(
            **{name.removeprefix("RYOKIN_").lower(): value for name, value in (image | variables).items()}
        )
        assert (str(settings.state_dir), settings.http_port) == ("/var/lib/ryokin", 8080)


def test_alerts_dashboard_scaling_and_probes_name_only_what_a_worker_serves(rig):
    worker = rig.worker().ready()
    rig.produce([fuel_unit(), contract(), reading(), ("readings", None, b"bad")])
    until(lambda: {"ryokin_lag_records", "ryokin_dead_letters_total"} <= {s.name for s in worker.samples()})
    until(lambda: worker.metric("ryokin_charges_total"))
    served = {sample.name for sample in worker.samples()}

    panels = json.loads((DEPLOY / "monitoring" / "dashboard.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]] + [rule["expr"] for rule in ALERTS]
    queries.append(manifests()["ScaledObject"]["spec"]["triggers"][0]["metadata"]["query"])
    used = set(re.findall(r"\b(?:ryokin|process)_\w+", " ".join(queries)))
    assert len(used) > 12
    assert used - served <= {"process_resident_memory_bytes"} - served  # That one is for Linux only.

    manual = (ROOT / "docs" / "operations.md").read_text()
    families = {re.sub(r"_(bucket|count|sum)$", "", name) for name in served if name.startswith("ryokin_")}
    assert [name for name in [*families, *(rule["alert"] for rule in ALERTS)] if f"`{name}`" not in manual] == []

    [container] = manifests()["StatefulSet"]["spec"]["template"]["spec"]["containers"]
    probes = [container[probe]["httpGet"]["path"] for probe in ("startupProbe", "livenessProbe", "readinessProbe")]
    assert [worker.get(path)[0] for path in probes] == [200] * 3

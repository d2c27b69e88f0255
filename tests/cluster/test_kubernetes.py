"""k8s/, built by kustomize. No pod is started: the workloads' arguments and settings run on loopback."""

import secrets
import shutil
import subprocess
from contextlib import ExitStack

import kubernetes_validate
import pytest
import yaml

import flowrig
from flowrig_cli.services import NAMES
from tests.api import Api
from tests.cluster.conftest import needed
from tests.cluster.deployment import container, owners
from tests.services.live import gum
from tests.support import PROVER, ROOT, command, command_json
from tools.cluster.services import start_all
from tools.processes import Missing, answers, free_port, wait_for


@pytest.fixture(scope="module")
def manifests():
    with needed():
        if not (shutil.which("kustomize") or shutil.which("kubectl")):
            raise Missing("neither kustomize nor kubectl is installed")
    build = ["kustomize", "build"] if shutil.which("kustomize") else ["kubectl", "kustomize"]
    return list(yaml.safe_load_all(subprocess.run([*build, ROOT / "k8s"], capture_output=True, check=True).stdout))


def of_kind(manifests, *kinds):
    return {item["metadata"]["name"]: item for item in manifests if item["kind"] in kinds}


def pods(manifests):
    return {
        name: item["spec"]["template"] for name, item in of_kind(manifests, "Deployment", "StatefulSet", "Job").items()
    }


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # the validator's own use of jsonschema
@pytest.mark.parametrize("version", ["1.30", "1.36"])
def test_every_manifest_is_strictly_valid(manifests, version):
    assert len({kubernetes_validate.validate(manifest, version, strict=True) for manifest in manifests}) == 1


def test_every_pod_is_limited_not_root_and_holds_no_secret_itself(manifests):
    assert set(pods(manifests)) == {*NAMES, "migrate"}
    assert of_kind(manifests, "Secret") == {}
    for pod in pods(manifests).values():
        (only,) = pod["spec"]["containers"]
        assert only["image"] == f"flowrig:{flowrig.__version__}"
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert only["securityContext"]["readOnlyRootFilesystem"]
        assert set(only["resources"]["limits"]) == {"cpu", "memory"}
        assert all("secretKeyRef" in variable["valueFrom"] for variable in only["env"])
    gateway = of_kind(manifests, "StatefulSet")["gateway"]["spec"]
    (only,) = gateway["template"]["spec"]["containers"]
    mounts = {mount["name"]: mount["mountPath"] for mount in only["volumeMounts"]}
    assert only["args"][-2:] == ["--data", mounts[gateway["volumeClaimTemplates"][0]["metadata"]["name"]]]


def test_the_ingress_sends_each_route_to_its_service(manifests):
    (rule,) = of_kind(manifests, "Ingress")["flowrig"]["spec"]["rules"]
    routed = {path["path"]: path["backend"]["service"]["name"] for path in rule["http"]["paths"]}
    console = {"/": "budget", "/console": "budget"}
    assert routed == {"/".join(path.split("/")[:3]): name for path, name in owners().items()} | console
    assert [path["pathType"] for path in rule["http"]["paths"] if path["path"] == "/"] == ["Exact"]  # not /metrics
    for name, service in of_kind(manifests, "Service").items():
        assert service["spec"]["selector"].items() <= pods(manifests)[name]["metadata"]["labels"].items()


def test_only_the_pods_with_the_databases_url_may_reach_it(manifests):
    policies = of_kind(manifests, "NetworkPolicy")
    assert policies["deny-all"]["spec"] == {"podSelector": {}, "policyTypes": ["Ingress", "Egress"]}
    with_url = {name for name, pod in pods(manifests).items() if "FLOWRIG_DATABASE" in str(pod["spec"]["containers"])}
    assert set(policies["to-postgres"]["spec"]["podSelector"]["matchExpressions"][0]["values"]) == with_url


def test_the_workloads_run_with_their_arguments_and_settings(manifests, kafka, postgres, tmp_path):
    secret = {"FLOWRIG_KEY": secrets.token_hex(32), "FLOWRIG_DATABASE": postgres.create("kubernetes")}
    addresses = {f"{name}:8000": f"127.0.0.1:{free_port()}" for name in NAMES} | {"kafka.kafka:9092": kafka.address}
    processes, probes = {}, []
    for name, pod in pods(manifests).items():
        (only,) = pod["spec"]["containers"]
        settings = {variable["name"]: secret[variable["valueFrom"]["secretKeyRef"]["key"]] for variable in only["env"]}
        for source in only.get("envFrom", []):
            if "configMapRef" in source:
                settings |= of_kind(manifests, "ConfigMap")[source["configMapRef"]["name"]]["data"]
        processes[name] = container(name, only["args"], settings, tmp_path, addresses)
        probes += [
            f"http://{addresses[f'{name}:8000']}{only[key]['httpGet']['path']}" for key in only if key.endswith("Probe")
        ]
    with ExitStack() as stack:
        (migration := processes.pop("migrate")).launch()  # as in a cluster, at the same time as the services
        start_all(stack, processes.values())
        wait_for(lambda: not migration.is_running, "the migration")
        assert migration.stop() == 0
        assert [answers(probe) for probe in probes] == [True] * 3 * len(NAMES)

        token = command("token", "--lab", "north", "--role", "operator", settings=secret).stdout.strip()
        files = (PROVER / "rig.toml", PROVER / "runs.csv")
        assert (
            command(
                "send", *files, "--to", f"http://{addresses['gateway:8000']}", settings={"FLOWRIG_TOKEN": token}
            ).returncode
            == 0
        )
        reduction, budget = (
            stack.enter_context(Api(f"http://{addresses[f'{n}:8000']}", token)) for n in ("reduction", "budget")
        )
        results = [gum(budget.budget(run)) for run in reduction.wait_for_runs("prover-48", ["accepted"] * 3)]
        assert results == [run["results"] for run in command_json("reduce", *files)["runs"]]
    assert [name for name in NAMES if (tmp_path / name).exists()] == [
        "gateway"
    ]  # the others' file systems are read-only

"""A gateway at a bench, with its own spool, that reaches the lab's services over Kafka."""

from contextlib import ExitStack

import pytest

from flowrig_cli.demo.simulator import RIG_FILE, true_k_factor
from tests.api import Api
from tests.bench.simulated import Simulator
from tests.support import command
from tools.cluster.services import start_all
from tools.processes import wait_for


def test_its_unattended_run_is_reduced_by_the_cluster(cluster, tmp_path):
    cluster.api.ok("PUT", "/v1/rigs/demo", content=RIG_FILE.read_bytes())
    with ExitStack() as stack:
        start_all(stack, [simulator := Simulator(tmp_path)])
        gateway = simulator.gateway(**{name: value for name, value in cluster.settings.items() if "KAFKA" in name})
        start_all(stack, [gateway])
        bench = stack.enter_context(Api(gateway.url))
        wait_for(lambda: bench.get("/v1/rigs/demo").is_success, "the gateway to learn the rig")
        done = command("bench", "start", tmp_path / "one.toml", "--to", gateway.url, "--watch")
        assert done.returncode == 0, done
    run = wait_for(lambda: [run for run in cluster.api.runs("demo") if run["status"] == "accepted"], "its run")[0]
    assert cluster.api.budget(run)["results"]["k_factor"]["value"] == pytest.approx(true_k_factor(15), rel=2e-3)

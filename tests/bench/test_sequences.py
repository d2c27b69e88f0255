"""Unattended runs and their interlocks, against the simulated plant."""

import asyncio
import itertools

import pytest

from flowrig.errors import InputError
from flowrig.rig.load import load_rig
from flowrig_cli.demo.simulator import true_k_factor
from flowrig_cli.simulator.rig import HERE
from flowrig_gateway.control.settings import Stability
from flowrig_gateway.control.stability import unsettled
from flowrig_gateway.control.tasks import Busy
from tests.bench.harness import RIG, SAFE, fast, until, whole_rig


def renamed(rig, name):
    return rig.model_dump(mode="json", exclude_unset=True) | {"id": name}


async def collecting(seen, **sequence):
    progress = seen.start(**sequence)
    await until(lambda: "collecting" in progress.step or progress.state != "running")
    await asyncio.sleep(10)
    assert (seen.plant.outputs["dump_valve"], seen.plant.flow) == (0, pytest.approx(15, abs=0.1))
    assert seen.plant.pressure == pytest.approx(245, abs=1)
    return progress


async def ended(progress):
    await until(lambda: progress.state != "running")
    return progress


FAULTS = {
    "overfill": (lambda seen: setattr(seen.plant, "held", 800), "overfill", 1.5),
    "high pressure": (lambda seen: setattr(seen.plant, "head", 3000), "pressure: it is", 1),
    "low pressure": (lambda seen: setattr(seen.plant, "head", 20), "pressure: it is", 1),
    "scale unplugged": (lambda seen: seen.ports["scale"].pull(), "stale reading: scale", 2.6),
    "scale overloaded": (lambda seen: setattr(seen.ports["scale"], "tamper", lambda _: b"S +\r\n"), "overload", 2.6),
}


@pytest.mark.parametrize(("fault", "says", "within"), FAULTS.values(), ids=FAULTS)
@fast
async def test_an_interlock_brings_the_safe_state_and_voids_the_run(tmp_path, fault, says, within):
    async with whole_rig(tmp_path) as seen:
        progress = await collecting(seen)
        fault(seen)
        await asyncio.sleep(within)
        assert (seen.outputs, progress.state, says in progress.reason) == (SAFE, "aborted", True)
        await asyncio.sleep(20)
        assert seen.outputs == SAFE
    assert [bool(marker.void) for marker in seen.markers] == [False, True]


@fast
async def test_an_abort_answers_once_the_rig_is_safe_and_its_run_is_not_accepted(tmp_path, api):
    async with whole_rig(tmp_path) as seen:
        progress = await collecting(seen)
        await asyncio.sleep(15)  # by now the fill would pass
        with pytest.raises(Busy):
            seen.start()
        await asyncio.gather(*(seen.desk.tasks.abort(progress.id, "abort: by the test.") for _ in range(2)))
        assert (seen.outputs, progress.state) == (SAFE, "aborted")
        assert (await ended(seen.start())).state == "finished"
    await seen.send_to(api, rig := api.register(renamed(RIG, "aborted")))
    assert "abort: by the test" in api.wait_for_runs(rig, ["rejected", "accepted"])[0]["reasons"][0]


@fast
async def test_a_shutdown_brings_the_safe_state(tmp_path):
    async with whole_rig(tmp_path, safe={"valve": 0.25}) as seen:
        await collecting(seen)
    assert (seen.outputs, "shutdown" in seen.markers[-1].void) == (SAFE | {"valve": 0.25}, True)


@fast
async def test_when_the_outputs_cannot_be_written_it_says_so_and_writes_the_safe_state_as_soon_as_it_can(tmp_path):
    async with whole_rig(tmp_path) as seen:
        progress = await collecting(seen)
        seen.ports["plc"].pull()
        assert "THE SAFE STATE IS NOT WRITTEN" in (await ended(progress)).reason
        assert "stale" in (await ended(seen.start())).reason
        await seen.ports["plc"].plug()
        last_beat = seen.plant.outputs["heartbeat"]
        await until(lambda: seen.plant.outputs["heartbeat"] != last_beat)
        assert seen.outputs == SAFE


@fast
async def test_an_abort_does_not_cut_the_way_to_the_safe_state_short(tmp_path):
    async with whole_rig(tmp_path) as seen:
        progress = seen.start()
        await until(lambda: "is accepted" in str(progress.log))
        await seen.desk.tasks.abort(progress.id, "abort")
        assert seen.outputs == SAFE


@fast
async def test_a_channel_that_the_rig_would_not_use_is_refused(tmp_path):
    config = renamed(RIG, "demo")
    config["inputs"]["meter_total"] = {"unit": "kg"}
    del config["inputs"]["pulses"], config["inputs"]["nominal_k_factor"]
    async with whole_rig(tmp_path) as seen:
        with pytest.raises(InputError, match="pulses: the rig demo does not take this"):
            seen.start(load_rig(config))


@fast
async def test_the_heartbeat_changes_twice_a_second(tmp_path):
    async with whole_rig(tmp_path) as seen:
        beats = [await asyncio.sleep(0.1) or seen.plant.outputs["heartbeat"] for _ in range(100)]
    assert 19 <= sum(a != b for a, b in itertools.pairwise(beats)) <= 21


@pytest.mark.parametrize(
    ("change", "control", "says"),
    [
        ({"head": 10}, {}, "pressure: it is"),
        ({"ripple": 0.03}, {"stability": {"patience": 100}}, "has not settled at 15 kg/s in 100 s: its error"),
        ({}, {"empty": 100, "drain_seconds": 20}, "has not drained"),
    ],
    ids=["dry pump", "hunting pump", "blocked drain"],
)
@fast
async def test_a_rig_that_never_gets_ready_collects_nothing(tmp_path, change, control, says):
    async with whole_rig(tmp_path, **control) as seen:
        vars(seen.plant).update(change)
        assert says in (await ended(seen.start())).reason
        assert (seen.outputs, seen.markers) == (SAFE, [])


@fast
async def test_a_rejected_run_is_repeated_and_the_suite_gives_the_same_verdicts(tmp_path, api):
    async with whole_rig(tmp_path) as seen:
        progress = await collecting(seen, retries=3)
        seen.plant.pulses = 0  # the counter is reset
        await until(lambda: "collecting run 2" in progress.step)
        seen.plant.ripple = 0.05
        await until(lambda: len(progress.log) == 2)
        seen.plant.ripple = 0
        await until(lambda: "collecting run 3" in progress.step)
        await asyncio.sleep(10)
        seen.ports["scale"].tamper = lambda _: b"\xff\r\n"
        await asyncio.sleep(1.5)
        seen.ports["scale"].tamper = lambda sent: sent
        await ended(progress)
    await seen.send_to(api, rig := api.register(renamed(RIG, "repeated")))
    runs = api.wait_for_runs(rig, ["rejected" if "rejected" in line else "accepted" for line in progress.log])
    assert (progress.state, runs[-1]["status"], runs[1]["status"]) == ("finished", "accepted", "rejected")
    assert "pulses" in runs[0]["reasons"][0]
    assert "gap" in str(runs[2]["reasons"] + runs[2]["warnings"])


@fast
async def test_a_flow_is_given_up_after_its_retries_and_the_next_one_is_run(tmp_path):
    async with whole_rig(tmp_path) as seen:
        progress = seen.start(flows=[15, 12], retries=1)
        for run in (1, 2):
            await until(lambda run=run: f"collecting run {run}" in progress.step)
            await asyncio.sleep(15)
            seen.plant.pulses = 0
        await ended(progress)
    assert progress.given_up == ["15 kg/s"]
    assert progress.log[2:] == ["15 kg/s: given up, with 0 of 1 runs accepted.", "12 kg/s: run 3 is accepted."]


@fast
async def test_a_collection_lasts_as_its_flow_needs_within_the_limits(tmp_path):
    async with whole_rig(tmp_path, collect=200, collection_seconds=[15, 40]) as seen:
        await ended(seen.start(flows=[15, 8, 4], retries=0))
    times = [marker.time.timestamp() for marker in seen.markers]
    assert [end - start for start, end in zip(times[::2], times[1::2], strict=True)] == pytest.approx(
        [15, 25, 40], abs=0.3
    )


@fast
async def test_in_the_bypass_mode_the_reference_meter_is_the_master(tmp_path, api):
    bypass = load_rig(HERE / "bypass_rig.toml")
    async with whole_rig(tmp_path) as seen:
        with pytest.raises(InputError, match="must be a master_meter"):
            seen.start(mode="bypass")
        with pytest.raises(InputError, match="would overfill"):
            seen.start(flows=[60])
        await ended(seen.start(bypass, mode="bypass", bypass_seconds=80))  # long enough for the counter to wrap
    assert max(seen.values("scale")) - min(seen.values("scale")) < 0.1
    await seen.send_to(api, rig := api.register(renamed(bypass, "bypass")), "demo-bypass")
    found = api.budget(api.wait_for_runs(rig, ["accepted"])[0])["results"]["k_factor"]
    assert found["value"] == pytest.approx(true_k_factor(15), rel=1e-5)


@pytest.mark.parametrize(
    ("flow", "seconds", "says"),
    [
        (lambda t: 10.05, 61, None),
        (lambda t: 10.05, 59, "60 s have yet to pass"),
        (lambda t: 10.11, 61, "its error is 0.11"),
        (lambda t: 10 + 0.9e-4 * t, 61, None),
        (lambda t: 10 + 1.1e-4 * t, 61, "its first derivative is 0.00011"),
    ],
)
def test_the_papers_stability_criterion(flow, seconds, says):
    found = unsettled([(n / 5, flow(n / 5)) for n in range(5 * seconds + 1)], seconds, 10, Stability())
    assert (found and found.partition(",")[0]) == says

"""Each method from live events, and what the services add to it."""

import json
import tomllib
from datetime import timedelta

import numpy as np
import pytest

import flowrig
from flowrig_cli.demo.events import marker_events
from tests.api import refusal
from tests.library.benches import METER, PIPE, SECOND_METER, weighing_rig
from tests.services.live import gum
from tests.support import (
    EXAMPLES,
    FLASK,
    MASTER,
    PAIR_TEMPERATURES,
    PROVER,
    START,
    STATIC,
    TANK,
    assert_matches,
    assert_same_numbers,
    command,
    command_json,
    config_of,
    measured,
    pair_densities,
    rows_of,
)
from tools.processes import wait_for


def markers(row, span, leave_out=(), **facts):
    inputs = {name: float(value) for name, value in row.items() if name not in ("run", "point", *leave_out)}
    started, finished = marker_events(START, span, row["run"], point=row["point"], **facts)
    return [
        started | {"id": f"{started['id']}{facts}"},
        finished | {"id": f"{finished['id']}{facts}", "inputs": inputs},
    ]


def block(channel, kind, unit, times, values):
    return {
        "id": channel,
        "type": kind,
        "channel": channel,
        "unit": unit,
        "time": START.isoformat(),
        "offsets": list(map(float, times)),
        "values": list(map(float, values)),
    }


def budgets(api, config, events, statuses):
    api.send_events(api.register(config), events)
    return [api.budget(run) for run in api.wait_for_runs(config["id"], statuses)]


def by_gtc(example, name):
    return json.loads((example / "expected.json").read_text())["runs"][0]["results"][name]["value"]


@pytest.mark.parametrize("example", [STATIC, TANK, MASTER, FLASK], ids=lambda path: path.name)
def test_markers_alone_give_the_answers_of_the_sheet(api, example):
    rows = rows_of(example)
    events = [event for n, row in enumerate(rows) for event in markers(row, (100 * n, 100 * n + 90))]
    runs = budgets(api, config_of(example), events, ["accepted"] * len(rows))
    calibration = api.ok("GET", f"/v1/calibrations/{runs[0]['calibration']}")
    assert_matches(calibration, json.loads((example / "expected.json").read_text()))


def test_three_detectors_from_pulse_edges_by_double_chronometry(api):
    """A slow meter: 221.3 pulses in a pass, of which counting whole ones would lose up to 0.5 %."""
    rate, row = 9.9654, rows_of(PROVER)[0]
    edges = np.arange(300) / rate + 0.0317
    events = [block("pulses", "pulse", None, edges, 1000 + np.arange(300))]
    for detector, start in enumerate((2.0, 2.013, 2.047), 1):
        events += markers(
            row, (start, start + 22.207), ("pulses", "duration", "pulse_duration"), detector=detector, direction="north"
        )
    without_timer = config_of(PROVER, timed_by_markers=True)
    del without_timer["inputs"]["pulse_duration"]
    for config in (config_of(PROVER, timed_by_markers=True), without_timer):
        runs = budgets(api, config, events[::-1], ["accepted"] * 3)
        assert [run["tags"]["detector"] for run in runs] == ["1", "2", "3"]
        for run in runs:
            assert run["results"]["k_factor"]["value"] == pytest.approx(rate / by_gtc(PROVER, "volume_flow"), rel=1e-9)


T = np.arange(0, 110, 0.25)
FILLING = np.clip((T - 5) / 90.743, 0, 1)


def weighing(api, span, pulses, statuses, **changes):
    events = [block("scale", "scale", "kg", T, 52.53 + 504.17 * FILLING), block("pulses", "pulse", "1", T, pulses)]
    events += markers(rows_of(STATIC)[0], span, ("scale_start", "scale_end", "pulses"))
    return budgets(api, config_of(STATIC, **changes), events, statuses)[0]


def test_static_weighing_from_a_streaming_scale_with_a_flying_or_a_standing_start(api):
    flying, standing = ((5, 95.743), 50601 / 90.743 * T, {}), ((4, 100), 50601 * FILLING, {"standing_start": True})
    for span, pulses, changes in (flying, standing):
        run = weighing(api, span, pulses, ["accepted"], **changes)
        assert run["results"]["k_factor"]["value"] == pytest.approx(by_gtc(STATIC, "k_factor"), rel=1e-9)


def test_a_scale_that_still_moves_or_a_start_of_the_wrong_kind_gives_no_number(api):
    assert "scale: not at rest before run_started" in weighing(api, (8, 98.743), 557 * T, ["rejected"])["reasons"][0]
    assert "the markers are 96.0 s apart" in weighing(api, (4, 100), 557 * T, ["rejected"])["reasons"][0]
    assert "set standing_start" in weighing(api, (4, 100), 50601 * FILLING, ["rejected"])["reasons"][0]
    ramped = 50601 * np.clip((T - 8) / 80, 0, 1)
    assert "meter_variation" in weighing(api, (5, 95.743), ramped, ["rejected"])["reasons"][0]
    assert "pulses: not at rest" in weighing(api, (4, 100), 557 * T, ["rejected"], standing_start=True)["reasons"][0]


WEIGHED = {"scale_start": 0, "scale_end": 150, "pulses": 1500, "duration": 30}


def plain(inputs=METER, **keys):
    return weighing_rig(inputs, id=config_of()["id"], **keys)


def plain_markers(label="1", start=15, inputs=WEIGHED, **last):
    started, finished = marker_events(START, (start, start + 30), label)
    return [started, finished | {"inputs": inputs} | last]


def test_a_run_is_revised_when_its_scale_comes_to_rest_after_the_grace_time(api):
    config, scale = plain(), 5 * np.clip(T - 15, 0, 30) + np.sin(3 * T) * ((T > 45) & (T < 60))
    early, late = (block("scale", "scale", "kg", T[part], scale[part]) for part in (T < 58, T >= 58))
    (run,) = budgets(api, config, [early, *plain_markers(inputs={"pulses": 1515, "duration": 30})], ["incomplete"])
    assert "has not come to rest" in run["reasons"][0]
    api.send_events(config["id"], [late | {"id": "late"}])
    (run,) = api.wait_for_runs(config["id"], ["accepted"])
    assert run["results"]["error"]["value"] == pytest.approx(0.01)


def test_a_state_that_ends_as_it_began_is_still_two_readings(api):
    """Each has 0.1 K, and 500 L of water at 20 °C lose 0.1033 kg a kelvin."""
    started, finished = plain_markers()
    state = {"pipe_temperature": 20}
    in_markers = [started | {"inputs": state}, finished | {"inputs": WEIGHED | state}]
    in_a_channel = [started, finished, block("pipe_temperature", "temperature", "degC", T, 20 + 0 * T)]
    for events in (in_markers, in_a_channel):
        (run,) = budgets(api, plain(METER | PIPE), events, ["accepted"])
        assert run["results"]["reference_mass"]["standard_uncertainty"] == pytest.approx(2**0.5 * 0.01033, rel=0.005)


def test_another_nominal_k_factor_of_any_meter_is_another_calibration(api):
    events = [
        event
        for n, nominal in enumerate((10, 20, 10))
        for event in plain_markers(str(n), 100 * n, WEIGHED | {"pulses_2": 1500, "nominal_k_factor_2": nominal})
    ]
    runs = budgets(api, plain(METER | SECOND_METER, meters={"2": {}}), events, ["accepted"] * 3)
    assert runs[0]["calibration"] == runs[2]["calibration"] != runs[1]["calibration"]


def test_a_void_run_is_rejected_with_its_reason_and_stays_out_of_its_point(api):
    events = plain_markers("whole", 0, void="leak seen") + plain_markers("bare", 100, {}, void="aborted")
    whole, bare, good = budgets(api, plain(), events + plain_markers("good", 200), ["rejected", "rejected", "accepted"])
    assert [(run["reasons"], run["results"]) for run in (whole, bare)] == [
        (["void: leak seen"], {}),
        (["void: aborted"], {}),
    ]
    assert [point["runs"] for point in api.ok("GET", f"/v1/calibrations/{good['calibration']}")["points"]] == [["good"]]


def test_a_clock_that_is_off_is_mentioned_by_the_runs_that_use_its_block_and_moves_no_reading(api):
    inputs = {name: value for name, value in WEIGHED.items() if name != "pulses"}
    events = [
        block("pulses", "pulse", None, T, 50 * T) | {"clock_offset": -2.5},
        block("pulses", "pulse", None, T + 110, 50 * (T + 110)) | {"id": "set right"},
    ]
    events += plain_markers("1", 15, inputs) + plain_markers("2", 150, inputs)
    off, right = budgets(api, plain(), events, ["accepted"] * 2)
    assert [warning.partition(". ")[0] for warning in off["warnings"]] == [
        "pulses: its gateway's clock is off by -2.5 s"
    ]
    assert (right["warnings"], off["results"]["error"]["value"]) == ([], pytest.approx(0, abs=1e-9))


def test_unmeasured_air_takes_no_uncertainty_for_what_is_left_out(api):
    path = "/v1/properties/air?altitude_m=500&temperature_uncertainty_k=5"
    assert "temperature_uncertainty_k: has no effect" in refusal(api.get(path), 422)
    assert api.get(f"{path}&temperature_c=20").is_success


def test_a_level_is_not_a_channel(api):
    refused = api.post(
        f"/v1/rigs/{api.register(config_of(TANK))}/events", json=[block("tank_level", "flow", "mm", T, T)]
    )
    assert "Give it in the run's markers" in refusal(refused, 422)


def pairs(label, hours, offset):
    """One event a pair, as a densitometer gives them."""
    head = {"type": "densitometer", "channel": "density", "unit": "g/mL", "series": label, "pairs": 13}
    time = (START + timedelta(hours=hours)).isoformat()
    return [
        head | {"id": f"{label}{n}", "time": time, "offsets": [60 * n], "temperatures": [t], "values": [density / 1000]}
        for n, (t, density) in enumerate(zip(PAIR_TEMPERATURES.tolist(), pair_densities(offset), strict=True))
    ]


def test_a_run_takes_the_latest_whole_series_before_it_and_the_properties_service_serves_the_curves(api):
    config, row = measured(config_of(TANK), inline=False), rows_of(TANK)[0]
    rig, mass = config["id"], by_gtc(TANK, "mass_flow") * 16596
    (run,) = budgets(api, config, markers(row, (0, 60)), ["incomplete"])
    assert "no series of pairs precedes" in run["reasons"][0]

    late = pairs("morning", -2, 400e-6)
    api.send_events(rig, pairs("yesterday", -20, 100e-6) + pairs("afterwards", 1, 900e-6) + late[:-1])
    for revision, offset in ((2, 100e-6), (3, 400e-6)):
        found = api.budget(run | {"revision": revision})["results"]["reference_mass"]["value"]
        assert found == pytest.approx(
            mass * (1 + offset), rel=6e-6
        )  # the pairs are air-free, and the example's water not
        api.send_events(rig, late[-1:])

    curves = wait_for(
        lambda: len(found := api.ok("GET", f"/v1/properties/curves?rig={rig}")["items"]) == 3 and found, "the curves"
    )
    assert [curve["label"] for curve in curves] == ["yesterday", "morning", "afterwards"]
    assert curves[1]["coefficients"] == pytest.approx(
        np.polyfit(PAIR_TEMPERATURES, pair_densities(400e-6), 3)[::-1], rel=1e-6
    )
    assert 0 < max(map(abs, curves[1]["residuals"])) < 2e-3
    query = {"formula": "measured", "rig": rig, "temperature_c": 20}
    water = api.ok("GET", "/v1/properties/water", params=query | {"time": START.isoformat()})
    assert water["value"] == pytest.approx(pair_densities(400e-6)[5], rel=2e-6)
    assert water["standard_uncertainty"] == pytest.approx(
        np.linalg.norm([0.005, 0.01 * 0.207, 2e-3]) / 3**0.5, rel=0.02
    )
    assert "Measure a wider series" in refusal(
        api.get("/v1/properties/water", params=query | {"temperature_c": 35}), 422
    )

    api.ok("POST", f"/v1/rigs/{rig}/files", content=(TANK / "runs.csv").read_bytes())
    uploaded = api.wait_for_runs(rig, ["accepted"] * 10)[1]
    assert uploaded["results"]["reference_mass"]["value"] == pytest.approx(mass * (1 + 900e-6), rel=6e-6)


def test_the_monte_carlo_joins_a_budget_that_was_served_without_it_and_is_that_of_reduce(api, suite):
    header, row = (line.partition(",")[2] for line in (FLASK / "runs.csv").read_text().splitlines()[:2])
    rig = api.register(config_of(FLASK))
    api.ok("POST", f"/v1/rigs/{rig}/files", content="\n".join([header, *[row] * 60]))
    last = api.wait_for_runs(rig, ["accepted"] * 60)[-1]
    early = api.budget(last)
    assert "monte_carlo" not in early["results"]["volume"]
    late = wait_for(
        lambda: "monte_carlo" in (found := api.budget(last))["results"]["volume"] and found, "the Monte Carlo", 240
    )
    assert gum(late) == gum(early)

    files = (FLASK / "rig.toml", FLASK / "runs.csv")
    served = command_json("send", *files, "--to", suite.url, "--monte-carlo")
    assert served["points"][0]["results"]["volume"]["monte_carlo"]["trials"] >= 100_000
    assert_same_numbers(served, command_json("reduce", *files, "--monte-carlo", "auto"))


def test_reduce_prints_its_monte_carlo():
    done = command("reduce", PROVER / "rig.toml", PROVER / "runs.csv", "--monte-carlo", "1e5")
    assert "Monte Carlo: K-factor" in done.stdout
    assert "100,000" in done.stdout
    assert command("reduce", PROVER / "rig.toml", PROVER / "runs.csv", "--monte-carlo", "lots").returncode == 2


def test_a_plan_is_the_same_from_the_command_the_route_and_the_library(api, tmp_path):
    files = (STATIC / "rig.toml", EXAMPLES / "planning" / "capability.toml")
    planned = command_json("plan", *files, "--plot", tmp_path / "cmc.png")
    body = {"rig": config_of(STATIC, id="weigh-3t"), "plan": tomllib.loads(files[1].read_text())}
    assert api.ok("POST", "/v1/plans", json=body) == planned == flowrig.plan(*files).model_dump(mode="json")
    assert (tmp_path / "cmc.png").read_bytes().startswith(b"\x89PNG")
    assert api.post("/v1/plans/plot", json=body).headers["content-type"] == "image/svg+xml"
    assert "plan.flow" in refusal(api.post("/v1/plans", json=body | {"plan": {"flow": "fast"}}), 422)
    assert "Smallest fill for" in command("plan", *files).stdout

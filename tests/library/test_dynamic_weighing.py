import json
import re

import numpy as np
import pytest

import flowrig
from flowrig import InputError
from flowrig_cli.demo.simulator import Fill, Scale, simulate
from tests.support import DYNAMIC, LOAD_CELL, config_of, log_text, outside, reduce_text

BUOYANCY = (1 - 1.2 / 8000) / (1 - 1.2 / 997.7707)  # the load cell's rig: air of 1.2 kg/m3, and water at 22 °C
T = np.arange(0, 100, 0.2)


def ramp(folder, mass, times=T, windows=(), **changes):
    """Reduces a bare scale's readings in kg, with 10 g of noise, under the default criteria."""
    config = config_of(LOAD_CELL, columns={}, criteria={}) | changes
    config["inputs"]["scale"] = {"unit": "kg"}
    noisy = mass + np.random.default_rng(1).normal(0, 0.01, len(times))
    return reduce_text(folder, config, log_text({"scale": (times, noisy)}), windows=windows).runs


def simulated(folder, fills, seed=0, scale=None, **changes):
    channels = simulate(fills, seed, scale or Scale()).channels
    return reduce_text(folder, config_of(**changes), log_text(channels)).runs


def test_the_example_has_five_fills_within_the_nist_claim_and_one_that_is_unsteady():
    found = flowrig.reduce(DYNAMIC / "rig.toml", DYNAMIC / "log.csv")
    for run, truth in zip(found.runs, json.loads((DYNAMIC / "truth.json").read_text()), strict=True):
        assert run.status == truth["status"]
        assert truth["from"] < run.window.start < run.window.end < truth["to"]
        for name in ("mass_flow", "k_factor") if run.status == "accepted" else ():
            assert run.results[name].value == pytest.approx(truth[name], rel=2.1e-4)
    assert "the flow is unsteady" in found.runs[3].reasons[0]
    assert [point.runs for point in found.points] == [["1", "2"], ["3", "5"], ["6"]]


def test_vessel_changes_and_knocks_in_the_load_cells_log_give_no_accepted_flow():
    found = flowrig.reduce(LOAD_CELL / "rig.toml", outside("load_cell_log.csv"))
    flows = [1000 * run.results["mass_flow"].value for run in found.runs if run.status == "accepted"]
    assert len(flows) >= 5
    assert all(0.07 < flow < 0.9 for flow in flows)  # the range of its slopes in g/s, read off a plot


def test_a_boxcar_is_the_nist_papers_equations_11_and_12_and_leaves_the_uncertainty_honest(tmp_path):
    mass = 5 * T + np.random.default_rng(1).normal(0, 0.01, len(T))
    plain, filtered = (ramp(tmp_path, 5 * T, windows=[(0, 100)], boxcar=size)[0] for size in (1, 10))
    means = [np.array([x[i : i + 10].mean() for i in range(len(x) - 9)]) for x in (T, mass)]
    assert filtered.results["mass_flow"].value == pytest.approx(np.polyfit(*means, 1)[0] * BUOYANCY, rel=1e-9)
    assert filtered.fits["scale"].slope_uncertainty == pytest.approx(plain.fits["scale"].slope_uncertainty, rel=0.05)
    assert plain.fits["scale"].standard_error / filtered.fits["scale"].standard_error == pytest.approx(
        10**0.5, rel=0.25
    )


@pytest.mark.parametrize(
    "flow", [5 + 0.05 * (T > 50), 5 + 0.001 * T, 5 + 0.1 * np.sin(2 * np.pi * T / 10)], ids=["step", "drift", "hunting"]
)
def test_unsteady_flow_is_rejected_however_loose_the_limit_on_the_slope(tmp_path, flow):
    (run,) = ramp(tmp_path, np.cumsum(flow) * 0.2, criteria={"slope_uncertainty": "5 %"})
    assert run.status == "rejected"
    assert run.reasons[0].startswith("flow_variation: the flow is unsteady")
    assert run.reasons[0].endswith("limit 0.1 %.")


def test_noise_on_a_coarse_scale_is_not_unsteadiness(tmp_path):
    coarse = Scale(resolution=0.5, noise=0.1)
    runs = simulated(tmp_path, [Fill(1, 100)] * 5, scale=coarse, criteria={"slope_uncertainty": "0.5 %"})
    assert [run.status for run in runs] == ["accepted"] * 5
    (run,) = simulated(tmp_path, [Fill(1, 100)], scale=coarse)
    assert [reason.partition(":")[0] for reason in run.reasons] == ["slope_uncertainty"]


@pytest.mark.parametrize(
    ("corners", "flows"),
    [
        ([(0, 100), (100, 600)], [5]),
        ([(0, 100), (10, 100), (60, 350), (100, 350)], [5]),
        ([(0, 0), (5, 0), (40, 525), (55, 525), (95, 565), (100, 565)], [15, 1]),
        ([(0, 0), (9.9, 0), (10, 300), (20, 300), (80, 420), (80.1, 0), (100, 0)], [2]),
        ([(0, 400), (20, 500), (25, 100), (30, 100), (100, 310)], [5, 3]),
    ],
    ids=["all fill", "never drained", "two fills without a drain", "a vessel put on", "cut at both ends"],
)
def test_fills_are_found_in_any_shape_of_log(tmp_path, corners, flows):
    runs = ramp(tmp_path, np.interp(T, *zip(*corners, strict=True)), criteria={"slope_uncertainty": "0.05 %"})
    assert [run.status for run in runs] == ["accepted"] * len(flows)
    assert [run.results["mass_flow"].value / BUOYANCY for run in runs] == pytest.approx(flows, rel=3e-4)


@pytest.mark.parametrize("mass", [np.full(len(T), 112.4), 500 - 3 * T], ids=["at rest", "draining"])
def test_a_log_without_a_fill_says_so(tmp_path, mass):
    with pytest.raises(InputError, match="no fill was found"):
        ramp(tmp_path, mass)


def test_a_wild_reading_rejects_its_fill_and_does_not_split_it(tmp_path):
    (run,) = ramp(tmp_path, np.where(np.arange(len(T)) == 300, 0, 100 + 5 * T))
    assert run.status == "rejected"


def test_a_gap_is_noted_and_a_long_one_leaves_the_run_incomplete(tmp_path):
    for end, status, says in ((53, "accepted", "a gap of 3.0 s"), (70, "incomplete", "no reading for 20.0 s")):
        times = T[(T < 50.1) | (end - 0.1 < T)]
        (run,) = ramp(tmp_path, 5 * times, times, windows=[(0, 100)])
        assert run.status == status
        assert says in (run.warnings + run.reasons)[0]


def test_a_window_in_which_nothing_flowed_is_rejected_and_the_others_stand(tmp_path):
    runs = ramp(tmp_path, np.interp(T, [0, 60, 100], [0, 300, 0]), windows=[(5, 55), (65, 95), (58, 58.3)])
    assert [run.status for run in runs] == ["accepted", "rejected", "incomplete"]


def test_the_scales_resolution_is_not_counted_twice(tmp_path):
    (run,) = simulated(tmp_path, [Fill(5, 45)])
    assert {line.source for line in run.results["mass_flow"].budget if line.input == "scale"} == {
        "slope",
        "calibration",
    }


@pytest.mark.parametrize("digits_a_reading", [5, 5.5, 16 / 3])
def test_a_quiet_scale_that_keeps_step_with_its_last_digit_is_not_taken_as_exact(tmp_path, digits_a_reading):
    """The flow is so near a whole, half or third of a digit a reading that the fill slips by two digits at most."""
    config, random = config_of(LOAD_CELL, columns={}), np.random.default_rng(0)
    config["inputs"]["scale"] = {"unit": "kg", "sources": [{"name": "digit", "resolution": 0.02}]}
    times, misses = np.arange(400) * 0.209718, []
    for slip, offset in random.uniform([-2, 0], [2, 1], (150, 2)):
        flow = 0.02 * (digits_a_reading + slip / 400) / 0.209718
        shown = 0.02 * np.round(offset + flow * times / 0.02)
        found = reduce_text(tmp_path, config, log_text({"scale": (times, shown)})).runs[0].results["mass_flow"]
        misses.append(abs(found.value / BUOYANCY - flow) / found.expanded_uncertainty)
    assert np.mean(np.array(misses) <= 1) >= 0.92, np.sort(misses)[::10]
    assert max(misses) < 3


def test_readings_exactly_on_a_line_say_that_they_hide_their_resolution(tmp_path):
    (run,) = reduce_text(tmp_path, config_of(LOAD_CELL, columns={}), log_text({"scale": (T, 2 * T)})).runs
    assert (run.status, "a `resolution` source" in run.warnings[0]) == ("accepted", True)


def test_a_long_stretch_at_another_flow_is_left_out_with_a_note(tmp_path):
    (run,) = ramp(tmp_path, np.interp(T, [0, 25, 100], [0, 125, 320]))
    assert run.results["mass_flow"].value / BUOYANCY == pytest.approx(2.6, rel=2e-4)
    assert "are left out, as the flow differed" in run.warnings[0]


def with_rate(folder, rate, times=T):
    config = config_of(LOAD_CELL, columns={}, meter_reads="mass")
    config["inputs"]["meter_rate"] = {"unit": "g/s"}
    return reduce_text(folder, config, log_text({"scale": (T, 5 * T), "meter_rate": (times, rate * BUOYANCY)})).runs[0]


def test_a_rate_output_brings_its_scatter_to_the_budget(tmp_path):
    error = with_rate(tmp_path, np.random.default_rng(0).normal(5.01, 0.025, len(T))).results["error"]
    assert error.standard_uncertainty == pytest.approx(0.005 / len(T) ** 0.5, rel=0.5)
    assert abs(error.value - 0.002) < error.expanded_uncertainty


def test_a_rate_output_that_drops_out_or_is_hardly_read_is_not_accepted(tmp_path):
    assert with_rate(tmp_path, np.where(abs(T - 50) < 0.5, 0, 5.0)).reasons[0].startswith("meter_variation")
    assert with_rate(tmp_path, np.full(200, 5.0), T[:200]).status == "incomplete"


def test_a_warming_pipe_gives_up_what_the_nist_papers_equation_13_says(tmp_path):
    config = config_of(LOAD_CELL, columns={})
    channels = {"scale": (T, 100 * T), "pipe_temperature": (T, 20 + 5 * T / T[-1])}
    without = reduce_text(tmp_path, config, log_text(channels)).runs[0].results["mass_flow"].value
    config["inputs"] |= {
        "pipe_volume": {"value": 10, "unit": "L"},
        "pipe_temperature": {"unit": "degC"},
        "pipe_pressure": {"value": 101_325, "unit": "Pa"},
    }
    stored = reduce_text(tmp_path, config, log_text(channels)).runs[0].results["mass_flow"].value - without
    assert stored == pytest.approx((997.04506 - 998.20425) * 0.01 / T[-1], rel=1e-4)  # the Z paper's Table 2


def damaged(folder, name, damage):
    channels = simulate([Fill(5, 45)] * 2, 0).channels
    channels[name] = damage(*channels[name])
    return reduce_text(folder, config_of(), log_text(channels)).runs


def test_a_counter_that_is_reset_rejects_its_fill_alone(tmp_path):
    runs = damaged(tmp_path, "pulses", lambda t, n: (t, np.where(t > 30, n - n[t > 30][0], n)))
    assert [run.status for run in runs] == ["rejected", "accepted"]
    assert "reset" in runs[0].reasons[0]


def test_a_meter_that_stalls_rejects_its_fill(tmp_path):
    runs = damaged(tmp_path, "pulses", lambda t, n: (t, n - np.interp(t, [30, 31], [0, 4000])))
    assert runs[0].reasons[0].startswith("meter_variation")


def test_a_thermometer_that_falls_silent_leaves_later_fills_incomplete(tmp_path):
    runs = damaged(tmp_path, "meter_temperature", lambda t, x: (t[t < 80], x[t < 80]))
    assert [run.status for run in runs] == ["accepted", "incomplete"]
    assert runs[1].reasons[0].startswith("meter_temperature: no reading for")


@pytest.mark.parametrize("kept", [slice(None, None, 130), slice(1)], ids=["once a minute", "once"])
def test_a_barometer_may_be_read_seldom(tmp_path, kept):
    runs = damaged(tmp_path, "air_pressure", lambda t, x: (t[kept], x[kept]))
    assert [run.status for run in runs] == ["accepted", "accepted"]


def test_water_at_60_degrees_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="run 1: meter_temperature: 60 °C is outside the range of Tanaka"):
        damaged(tmp_path, "meter_temperature", lambda t, x: (t, np.full(len(t), 60.0)))


@pytest.mark.parametrize("code", [85, -127])
def test_a_thermometers_fault_code_is_not_averaged_in(tmp_path, code):
    runs = damaged(tmp_path, "meter_temperature", lambda t, x: (t, np.where(t == 30, code, x)))
    assert [run.status for run in runs] == ["rejected", "accepted"]
    assert f"a reading of {code} stands among" in runs[0].reasons[0]


@pytest.mark.parametrize("seconds", [1.5, 5, 15])
def test_nor_is_a_fault_that_lasts(tmp_path, seconds):
    runs = damaged(tmp_path, "meter_temperature", lambda t, x: (t, np.where((t >= 30) & (t < 30 + seconds), 0, x)))
    assert [run.status for run in runs] == ["rejected", "accepted"]
    assert re.match(r"meter_temperature: jumps from 2\d\S* to 0 .* and back", runs[0].reasons[0])


@pytest.mark.parametrize(("channel", "until"), [("meter_temperature", np.inf), ("meter_pressure", 35)])
def test_a_step_that_may_be_real_is_named_in_its_own_run(tmp_path, channel, until):
    runs = damaged(tmp_path, channel, lambda t, x: (t, np.where((t >= 30) & (t < until), x / 2, x)))
    assert [run.status for run in runs] == ["accepted", "accepted"]
    assert [f"{channel}: jumps" in " ".join(run.warnings) for run in runs] == [True, False]


def test_a_run_says_when_the_rigs_value_stands_in_for_a_channel_that_has_died(tmp_path):
    channels = {"scale": (T + 7200, 5 * T), "tank_temperature": (T, np.full(len(T), 30.0))}
    (run,) = reduce_text(tmp_path, config_of(LOAD_CELL, columns={}), log_text(channels)).runs
    assert "tank_temperature: its channel has no reading within an hour" in run.warnings[-1]

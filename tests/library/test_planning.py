import json
import tomllib

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import flowrig
from flowrig import InputError
from flowrig.planning.plot import plot
from flowrig_cli.demo.simulator import Fill, Scale, simulate
from tests.library.benches import AT_20, METER, PIPE, SECOND_METER, master_rig, weighing_rig
from tests.support import EXAMPLES, FLASK, MASTER, PROVER, STATIC, TANK, config_of, log_text, reduce_text, rows_of

CAPABILITY = tomllib.loads((EXAMPLES / "planning" / "capability.toml").read_text())
MEASURED = (
    "run",
    "point",
    "pulses",
    "master_pulses",
    "duration",
    "pulse_duration",
    "tank_level",
    "scale_end",
    "meter_total_end",
)


@pytest.mark.parametrize("example", [STATIC, TANK, MASTER, PROVER, FLASK], ids=lambda path: path.name)
def test_the_plan_of_a_real_run_gives_the_uncertainty_that_gtc_found_for_it(example):
    row = rows_of(example)[0]
    found = json.loads((example / "expected.json").read_text())["runs"][0]["results"]
    plan = {"assume": {name: float(value) for name, value in row.items() if name not in MEASURED}, "result": "error"}
    if example == FLASK:
        plan["fill"] = "1 L"
    else:
        plan["flow"] = f"{3600 * found['volume_flow']['value']} m3/h"
        plan |= {} if example == PROVER else {"fill": f"{found['mass_flow']['value'] * float(row['duration'])} kg"}
    (planned,) = flowrig.plan(example / "rig.toml", plan).rows
    assert planned.result.value == pytest.approx(0, abs=1e-6)  # its meter is perfect
    assert planned.result.standard_uncertainty == pytest.approx(
        found["error"]["standard_uncertainty"] / (1 + found["error"]["value"]), rel=0.005
    )
    assert planned.duration == (pytest.approx(float(row["duration"]), rel=1e-5) if "duration" in row else None)


def test_the_plan_of_a_fill_gives_the_scatter_of_simulated_fills(tmp_path):
    runs = reduce_text(
        tmp_path, config_of(), log_text(simulate([Fill(5, 45)] * 60, 0, Scale(resolution=0.001)).channels)
    ).runs
    seconds = np.mean([run.window.end - run.window.start for run in runs])
    state = {
        "meter_temperature": 22,
        "meter_pressure": 245,
        "air_temperature": 22,
        "air_pressure": 1004,
        "air_humidity": 45,
    }
    scale = {"noise": 0.012, "interval": 0.209718, "autocorrelation": float(np.exp(-0.209718 / 0.4))}
    (row,) = flowrig.plan(
        config_of(),
        {"flow": "5 kg/s", "fill": f"{5 * seconds} kg", "assume": state, "scale": scale, "result": "mass_flow"},
    ).rows
    assert (row.best_improvement.input, row.best_improvement.source) == ("scale", "slope")
    assert row.result.budget[0].contribution == pytest.approx(
        np.std([run.results["mass_flow"].value for run in runs]), rel=0.25
    )


def by_hand(**changes):
    """1 kg at 1 kg/s, with 3 g on the scale's difference and 0.1 % on its gain. So u² = (3 g / m)² + 0.001²."""
    sources = [{"name": "digit", "standard": 0.003 / 2**0.5, "scope": "reading"}, {"name": "gain", "standard": "0.1 %"}]
    inputs = {
        "scale": {"unit": "kg", "sources": sources},
        "duration": {"unit": "s"},
        "air_density": {"value": 0, "unit": "kg/m3"},
    }
    inputs |= {
        "calibration_air_density": {"value": 0, "unit": "kg/m3"},
        "tank_temperature": {"value": 20, "unit": "degC"},
    }
    rig = {"id": "hand", "method": "static_weighing", "fluid": "water", "inputs": inputs}
    return flowrig.plan(rig, {"flow": "1 kg/s", "fill": "1000 g"} | changes).rows


def test_the_smallest_fill_and_the_best_improvement_are_those_worked_by_hand():
    (row,) = by_hand(target="0.3 %")
    assert row.relative_uncertainty == pytest.approx(2 * np.hypot(0.003, 0.001))
    assert row.smallest_fill == pytest.approx(3 / (0.0015**2 - 0.001**2) ** 0.5, rel=1e-5)
    best = row.best_improvement
    assert (best.source, best.if_halved, best.if_removed) == (
        "digit",
        pytest.approx(2 * np.hypot(0.0015, 0.001)),
        pytest.approx(0.002),
    )
    assert by_hand(target="0.19 %")[0].smallest_fill is None  # the gain alone is more


@pytest.mark.parametrize(
    ("changes", "digit", "gain"),
    [
        ({"sweep": {"over": "fill", "values": [500, "3 kg"]}}, [6, 1], [1, 1]),
        ({"sweep": {"over": "scale.gain", "values": ["0.2 %", "500 ppm"]}}, [3, 3], [2, 0.5]),
        ({"sweep": {"over": "scale.gain", "values": [0.2, 0.05]}}, [3, 3], [2, 0.5]),
        ({"sweep": {"over": "tank_temperature", "values": [10]}}, [3], [1]),
        ({"runs": 9}, [1], [1]),
        ({"runs": 4, "repeatability": "0.4 %"}, [2.5], [1]),
    ],
)
def test_a_sweep_changes_what_it_names(changes, digit, gain):
    assert [row.relative_uncertainty for row in by_hand(**changes)] == pytest.approx(
        2e-3 * np.hypot(digit, gain), rel=1e-6
    )


def test_each_rows_smallest_fill_is_in_the_unit_of_its_own_fill():
    rows = by_hand(target="0.3 %", sweep={"over": "fill", "values": [500, "3 kg"]})
    grams = 3 / (0.0015**2 - 0.001**2) ** 0.5
    assert [row.fill_unit for row in rows] == ["g", "kg"]
    assert [row.smallest_fill for row in rows] == pytest.approx([grams, grams / 1000], rel=1e-5)


def test_an_input_is_swept_in_any_unit():
    config = weighing_rig({"meter_temperature": AT_20, "meter_pressure": PIPE["pipe_pressure"]})
    del config["meter_reads"]
    sweep = {"over": "meter_temperature", "values": [25, "25 degC", "77 degF", "288.15 K"]}
    rows = flowrig.plan(config, {"flow": "1 kg/s", "fill": "1 kg", "result": "volume_flow", "sweep": sweep}).rows
    assert [1 / row.result.value for row in rows] == pytest.approx([997.04506] * 3 + [999.09955], abs=1e-5)  # Win


def test_a_sweep_moves_an_assumed_start_and_end_together():
    plan = {"flow": "1 kg/s", "fill": "100 kg", "assume": {"pipe_temperature_start": 19, "pipe_temperature_end": 21}}
    sweep = {"over": "pipe_temperature", "values": [10, 30]}
    rows = flowrig.plan(weighing_rig(METER | PIPE), plan | {"sweep": sweep}).rows
    for row, t in zip(rows, (10, 30), strict=True):
        ends = np.array([t - 1, t + 1]) + 273.15
        slopes = PropsSI("d(D)/d(T)|P", "T", ends, "P", 101_325, "Water")
        assert row.relative_uncertainty == pytest.approx(2 * 0.5 * 0.1 * np.hypot(*slopes) / 100, rel=0.005)


def test_a_plan_starts_the_scale_where_the_rig_does():
    scale = {"unit": "kg", "start": 300, "sources": [{"name": "noise", "standard": "0.01 %", "scope": "reading"}]}
    (row,) = flowrig.plan(weighing_rig(METER | {"scale": scale}), {"flow": "1 kg/s", "fill": "100 kg"}).rows
    assert row.relative_uncertainty == pytest.approx(2e-4 * np.hypot(300, 400) / 100)


def test_a_light_oil_may_flow_near_the_end_of_a_masters_curve_and_every_meter_is_perfect():
    error = {"unit": "%", "curve": {"flow_unit": "m3/h", "flows": [10, 100], "values": [0.3, 0.1]}}
    inputs = METER | SECOND_METER | {"master_error": error, "density_15": {"value": 750, "unit": "kg/m3"}}
    inputs |= {name: {"value": 10, "unit": "1/L"} for name in ("master_k_factor", "nominal_k_factor_2")}
    for place in ("master_{}", "meter_{}_2"):
        inputs |= {place.format("temperature"): AT_20, place.format("pressure"): PIPE["pipe_pressure"]}
    keys = {"fluid": "petroleum", "commodity": "refined", "master_reads": "volume"}
    config = master_rig(inputs, meters={"2": {"reads": "volume"}}, **keys)
    for result in ("error", "error_2"):
        (row,) = flowrig.plan(config, {"flow": "9 t/h", "fill": "1 t", "result": result}).rows
        assert (row.result.value, row.duration) == pytest.approx((0, 400), abs=1e-6)


def test_a_fill_that_the_criteria_would_reject_says_so_and_is_never_the_smallest():
    """At 1 kg/s and one reading a second, the slope of m kg is uncertain by 0.01 √(12 / m) / m."""
    config = weighing_rig({}, method="dynamic_weighing")
    del config["meter_reads"]
    plan = {"flow": "1 kg/s", "fill": "100 kg", "target": "1 %", "scale": {"noise": 0.01, "interval": 1}}
    rows = flowrig.plan(config, plan | {"sweep": {"over": "fill", "values": [100, 20, 5]}}).rows
    criteria = [[warning.partition("rejected. ")[2].partition(":")[0] for warning in row.warnings] for row in rows]
    assert criteria == [[], ["slope_uncertainty"], ["slope_uncertainty", "readings"]]
    assert rows[0].smallest_fill == pytest.approx((0.01 * 12**0.5 / 9e-5) ** (2 / 3), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"flow": "80"}, "flow: .*(not an amount|does not fit)"),
        ({"fill": "3 s"}, "fill: the unit 's' does not fit"),
        ({"assume": {}}, "no value for meter_temperature"),
        ({"assume": CAPABILITY["assume"] | {"pulses": 5}}, "assume.pulses: is not a reading that a plan assumes"),
        ({"sweep": {"over": "scale.calibraton", "values": [1]}}, "Did you mean 'scale.calibration'?"),
        ({"sweep": {"over": "meter_temperature", "values": [20, 60]}}, "at 60.0: meter_temperature: 60 °C is outside"),
        ({"sweep": {"over": "meter_temperature", "values": ["warm"]}}, "at .?warm"),
        ({"sweep": {"over": "meter_temperature", "values": ["2 bar"]}}, "the unit 'bar' does not fit"),
        ({"result": "kfactor"}, "Did you mean 'k_factor'?"),
        ({"scale": {"noise": 1, "interval": 1}}, "scale: has no effect"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(changes, says):
    with pytest.raises(InputError, match=says):
        flowrig.plan(STATIC / "rig.toml", CAPABILITY | {"target": None} | changes)


def test_a_plot_keeps_users_text_as_text():
    config = config_of(STATIC)
    config["inputs"]["meter_temperature"]["sources"][1]["name"] = r"$\nosuch$ <b>"
    picture = plot(flowrig.plan(config, CAPABILITY | {"target": None}), "svg").decode()
    assert (picture.startswith("<?xml"), "<b>" in picture, "nosuch" in picture) == (True, False, True)

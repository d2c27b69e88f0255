import json
import tomllib

import numpy as np
import pytest

import flowrig
from flowrig import InputError
from flowrig.planning.plot import plot
from flowrig_cli.demo.simulator import Fill, Scale, simulate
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
        ({"sweep": {"over": "tank_temperature", "values": [10]}}, [3], [1]),
        ({"runs": 9}, [1], [1]),
        ({"runs": 4, "repeatability": "0.4 %"}, [2.5], [1]),
    ],
)
def test_a_sweep_changes_what_it_names(changes, digit, gain):
    assert [row.relative_uncertainty for row in by_hand(**changes)] == pytest.approx(
        2e-3 * np.hypot(digit, gain), rel=1e-6
    )


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"flow": "80"}, "flow: .*(not an amount|does not fit)"),
        ({"fill": "3 s"}, "fill: the unit 's' does not fit"),
        ({"assume": {}}, "no value for meter_temperature"),
        ({"assume": CAPABILITY["assume"] | {"pulses": 5}}, "assume.pulses: is not a reading that a plan assumes"),
        ({"sweep": {"over": "scale.calibraton", "values": [1]}}, "Did you mean 'scale.calibration'?"),
        ({"sweep": {"over": "meter_temperature", "values": [20, 60]}}, "at 60.0: meter_temperature: 60 °C is outside"),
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

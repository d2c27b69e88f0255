"""Each procedure against a simulated truth, and its revision in use."""

import json
import tomllib

import numpy as np
import pytest

import flowrig
from flowrig import InputError, calibrate_reference
from flowrig.references.rig_file import revised_file
from flowrig.rig.load import parse_rig
from tests.api import refusal
from tests.support import EXAMPLES, MASTER, STATIC, TANK, command, command_json, config_of, rows_of
from tests.traceability import simulated
from tests.traceability.simulated import PROCEDURES, csv

REFERENCES = EXAMPLES / "references"


def run(kind, seed=0, rig=None, more=None, **truth):
    data, setup, expected = PROCEDURES[kind](np.random.default_rng(seed), **truth)
    return calibrate_reference(kind, data, setup=setup | (more or {}), rig=rig), expected


@pytest.mark.parametrize("kind", PROCEDURES)
def test_the_stated_interval_holds_the_truth_and_is_not_needlessly_wide(kind):
    """Of 100 intervals of 95.45 %, 88 or fewer hold the truth less than once in 500 times."""
    ratios = {}
    for seed in range(100):
        found, truth = run(kind, seed)
        for name, value in truth.items():
            result = found.results[name]
            ratios.setdefault(name, []).append((result.value - value) / result.expanded_uncertainty)
    for name, found in ratios.items():
        assert np.sum(np.abs(found) <= 1) > 88, name
        assert np.std(found) > 0.2, name


def test_the_cubic_follows_water_within_2_ppm():
    t = np.arange(10.0, 35, 2)
    found = calibrate_reference("density", csv({"temperature [degC]": t, "density [kg/m3]": simulated.water(t)}))
    between = np.linspace(10, 34, 97)
    assert np.polyval(found.coefficients[::-1], between) == pytest.approx(simulated.water(between), rel=2e-6)
    assert [check.passed for check in found.checks] == [True]
    spoilt = simulated.water(t) + 0.01 * (t == 22)
    found = calibrate_reference("density", csv({"temperature [degC]": t, "density [kg/m3]": spoilt}))
    assert (found.checks[0].passed, found.residuals.at[np.argmax(found.residuals.values)]) == (False, 22)


def test_a_rig_with_the_density_revision_has_the_labs_water():
    found, truth = run("density", rig=config_of(STATIC))
    row = rows_of(STATIC)[0] | {"meter_temperature": 20, "meter_pressure": 0}
    results = flowrig.reduce(found.rig, [row]).runs[0].results
    density = results["mass_flow"].value / results["volume_flow"].value
    assert density == pytest.approx(truth["density"], abs=found.results["density"].expanded_uncertainty)


def test_a_bent_scale_shows_it_and_a_drift_is_judged():
    found, truth = run("scale", bend=2e-4, last=1.0002)
    linearity = found.results["linearity"]
    assert abs(linearity.value - truth["linearity"]) < linearity.expanded_uncertainty < truth["linearity"] / 4
    assert found.results["scale_factor"].budget[0].source == "linearity"
    assert [check.passed for check in found.checks] == [True, True]
    moved, _ = run("scale", last=1.0001)
    assert moved.results["drift"].value == pytest.approx(1.00021 / 1.0001 - 1, abs=1e-5)
    assert moved.checks[0].passed is False


def test_the_scales_revision_corrects_runs_within_its_range_and_refuses_others():
    config, (inside, outside) = config_of(STATIC), rows_of(STATIC)[:2]
    found, _ = run("scale", rig=config)
    rows = [inside | {"scale_start": 100, "scale_end": 600}, outside]
    before, after = (flowrig.reduce(rig, rows).runs for rig in (config, found.rig))
    assert after[0].results["mass_flow"].value / before[0].results["mass_flow"].value == pytest.approx(
        1.00021, abs=1e-5
    )
    assert f"weights ({found.number})" in [line.input for line in after[0].results["mass_flow"].budget]
    assert after[1].status == "rejected"
    assert "scale_start: 27.03 kg is outside the range of the certificate" in after[1].reasons[0]


def test_the_tanks_revision_gives_the_true_volume_and_refuses_another_level():
    found, _ = run("tank", rig=config_of(TANK))
    row = rows_of(TANK)[0] | {"tank_temperature": 20, "meter_temperature": 20, "meter_pressure": 0}
    runs = flowrig.reduce(
        found.rig, [row | {"tank_level": simulated.tank_level(litres)} for litres in (415, 485, 300)]
    ).runs
    for each, litres in zip(runs, (415, 485), strict=False):
        volume = each.results["reference_volume"]
        from_tank = [line.contribution for line in volume.budget if found.number in line.input]
        assert volume.value == pytest.approx(litres / 1000, abs=2 * np.linalg.norm(from_tank))
        assert np.linalg.norm(from_tank) < 3e-5
    assert "outside the range of its certificate" in runs[2].reasons[0]


def test_a_tank_that_is_marked_in_litres_gets_a_correction():
    standard = np.arange(10.0, 91, 10)
    data = csv(
        {"measured_volume [L]": 0.999 * standard - 0.02 + 1e-3 * (-1) ** np.arange(9), "standard_volume [L]": standard}
    )
    correction = calibrate_reference("tank", data).revision["inputs"]["tank_volume"]["certificate"]["correction"]
    assert np.interp(0.999 * 50 - 0.02, correction["readings"], correction["values"]) == pytest.approx(0.07, abs=1e-3)


def test_a_neck_whose_scale_has_its_zero_in_the_middle():
    levels = np.array([-100.0, -50, 0, 50, 100])
    data = csv({"level [mm]": levels, "standard_volume [L]": 500 + 0.05 * levels + 1e-3 * (-1) ** np.arange(5)})
    config = config_of(TANK)
    config["inputs"]["tank_level"]["sources"] = [{"name": "ruler", "standard": "0.1 %"}]
    found = calibrate_reference("tank", data, rig=config)
    row = rows_of(TANK)[0] | {"tank_temperature": 20, "meter_temperature": 20, "meter_pressure": 0, "tank_level": -40}
    volume = flowrig.reduce(found.rig, [row]).runs[0].results["reference_volume"]
    lines = {line.source: line.contribution for line in volume.budget}
    assert (volume.value, lines["ruler"]) == pytest.approx((0.498, 40e-3 * 0.05e-3), rel=1e-4)
    # The textbook's standard error of a line at a point: s √(1/n + x²/Sxx), with s² = 4.8 mL² / 3.
    assert lines["scatter"] == pytest.approx(1.6**0.5 * 1e-6 * (1 / 5 + 40**2 / 25_000) ** 0.5, rel=1e-3)
    assert "mean_deviation" not in found.figures


def test_the_tanks_two_checks():
    data, setup, _ = simulated.tank(np.random.default_rng(0))
    flows = b"time,point,flow\n0,Q1,10\n150,Q1,10.2\n300,Q1,9.8\n400,Q3,100\n700,Q3,100.5\n"
    tightness = b"time [min],state,level [mm]\n0,rest,900\n10,rest,900.1\n20,Load,900.1\n30,Load,899.1\n"
    setup |= {"limits": {"instability": "2.5 %"}}
    checks = calibrate_reference("tank", data, setup=setup, flows=flows, tightness=tightness).checks
    assert [check.passed for check in checks] == [False, True, True, False]
    assert [check.value for check in checks] == pytest.approx([0.04, 0.5 / 100.25, 0.04996e-3, 0.4996e-3], rel=1e-3)
    with pytest.raises(InputError, match="flows: the point 'Q3' lasts 200 s"):
        calibrate_reference("tank", data, setup=setup, flows=flows.replace(b"700", b"600"))
    with pytest.raises(InputError, match="rows of `rest` and rows of `load`"):
        calibrate_reference("tank", data, setup=setup, tightness=tightness.replace(b"Load", b"rest"))


def test_one_long_collection_against_a_sum_of_short_ones():
    """At 5 kg/s with 20 ms too many in each diversion. Two rows have no scatter, so the scale's step stands in."""
    data = b"duration [s],diversions,scale_start [kg],scale_end [kg]\n100,1,0,500.1\n100,25,0,502.5\n"
    setup = {"inputs": {"scale": {"unit": "kg", "sources": [{"name": "step", "resolution": 0.02}]}}}
    error = calibrate_reference("diverter", data, setup=setup).results["diverter_error"]
    assert error.value == pytest.approx(0.02, rel=1e-9)
    assert error.standard_uncertainty == pytest.approx(2 * 0.02 / 12**0.5 / 5 / 24, rel=0.01)
    with pytest.raises(InputError, match="too few to show any scatter"):
        calibrate_reference("diverter", data)


def test_warming_that_hides_a_leak_is_allowed_for():
    data, _, _ = simulated.leak(np.random.default_rng(0), 450, warming=0.15)
    pressures = [float(line.split(b",")[1]) for line in data.splitlines()[1:]]
    found, truth = run("leak", ml_per_h=450, warming=0.15)
    assert pressures[-1] > pressures[0]
    assert found.results["leak"].value == pytest.approx(truth["leak"], abs=found.results["leak"].expanded_uncertainty)
    assert found.checks[0].passed is False


def test_a_thermometer_that_does_not_move_may_hide_a_drift():
    """0.01 K of 2 m3 of water in steel is 2 (207 − 48) ppm/K × 0.01 K = 3.2 mL, in five minutes."""
    data = csv({"time": np.arange(0.0, 301, 30), "pressure [barg]": 8.0, "temperature [degC]": 20.0})
    _, setup, _ = simulated.leak(np.random.default_rng(0))
    setup["inputs"]["pipe_temperature"] = {"unit": "degC", "sources": [{"name": "step", "resolution": 0.01}]}
    leak = calibrate_reference("leak", data, setup=setup).results["leak"]
    step = next(line for line in leak.budget if line.source == "step")
    assert step.contribution == pytest.approx(3.2e-6 / 300 / 6**0.5, rel=0.05)


@pytest.mark.parametrize(
    ("kind", "name"), [("diverter", "diverter_error"), ("leak", "leak"), ("trapped-air", "trapped_air")]
)
def test_a_value_reaches_the_rig_in_its_own_unit_with_its_uncertainty(kind, name):
    found, _ = run(kind, rig=config_of(STATIC))
    rig = flowrig.load_rig(found.rig)
    sizes = [rig.unit(name).factor * source.sizes[0] for source in rig.inputs[name].certificate.sources]
    assert rig.fallback(name) == pytest.approx(found.results[name].value, rel=1e-9)
    assert np.linalg.norm(sizes) == pytest.approx(found.results[name].standard_uncertainty, rel=1e-5)
    assert {each.status for each in flowrig.reduce(rig, STATIC / "runs.csv").runs} == {"accepted"}


@pytest.mark.parametrize(("long", "short"), [(10, 2), (6, 1), (1, 10)])
def test_the_diverters_interval_holds_for_any_mix_of_collections(long, short):
    hits = 0
    for seed in range(60):
        durations = np.array([100.0] * long + [5.0] * short)
        mass = 5 * (durations + 0.02 + np.random.default_rng(seed).normal(0, 2e-3, len(durations)))
        error = calibrate_reference("diverter", csv({"duration [s]": durations, "mass [kg]": mass})).results[
            "diverter_error"
        ]
        hits += abs(error.value - 0.02) <= error.expanded_uncertainty
    assert hits > 51  # of 60 at 95.45 %: fewer come once in 700 times


def test_the_scale_takes_the_rigs_air_and_else_allows_for_any():
    data, setup, truth = simulated.scale(np.random.default_rng(0))
    air, config = setup["inputs"].pop("air_density"), config_of(STATIC)
    config["inputs"] = {name: x for name, x in config["inputs"].items() if not name.startswith("air")} | {
        "air_density": air
    }
    lent, unknown = (calibrate_reference("scale", data, setup=setup, rig=rig) for rig in (config, config_of(STATIC)))
    for found, widest in ((lent, 2e-5), (unknown, 5e-5)):
        factor = found.results["scale_factor"]
        assert abs(factor.value - truth["scale_factor"]) < factor.expanded_uncertainty < widest
    assert "calibration" not in [source["name"] for source in lent.rig["inputs"]["scale"]["sources"]]


def test_a_scale_that_is_bent_like_an_s_gets_an_uncertainty_that_covers_a_part_of_its_range():
    def shown(load):
        return load + 0.05 * np.sin(2 * np.pi * load / 1000)

    loads = np.arange(0.0, 1000, 25)
    data = csv({"scale_start [kg]": shown(loads), "scale_end [kg]": shown(loads + 25), "weights [kg]": 25.0})
    factor = calibrate_reference("scale", data).results["scale_factor"]
    for start in (0, 125, 375):
        assert 250 / (shown(start + 250) - shown(start)) == pytest.approx(factor.value, abs=factor.expanded_uncertainty)


def test_a_leak_is_that_of_the_sections_that_were_blocked_off():
    data, setup, truth = simulated.leak(np.random.default_rng(0))
    rig = config_of(STATIC)
    rig["inputs"]["pipe_volume_2"] = {"value": 5, "unit": "m3"}
    found = calibrate_reference("leak", data, setup=setup, rig=rig)
    assert found.results["leak"].value == pytest.approx(truth["leak"], abs=found.results["leak"].expanded_uncertainty)
    with pytest.raises(InputError, match=r"sections = \[1, 2\]"):
        calibrate_reference("leak", data, rig=rig)
    del setup["inputs"]["pipe_expansion"]
    with pytest.raises(InputError, match="pipe_expansion: missing"):
        calibrate_reference("leak", data, setup=setup)


def test_an_oil_rig_is_not_turned_into_water():
    with pytest.raises(InputError, match="a measured curve is for water"):
        run("density", rig=config_of(MASTER))


def test_two_results_under_one_number_share_no_scatter():
    rig = config_of(STATIC)
    for kind in ("leak", "diverter"):
        rig = run(kind, rig=rig, more={"number": "R-1"})[0].rig
    labels = [
        {each["shared"] for each in rig["inputs"][name]["certificate"]["sources"]}
        for name in ("leak", "diverter_error")
    ]
    assert labels[0].isdisjoint(labels[1])


def test_a_rig_of_dotted_keys_is_revised_whole():
    config = config_of(STATIC)
    lines = [f"{key} = {json.dumps(value)}" for key, value in config.items() if key != "inputs"]
    for name, given in config["inputs"].items():
        lines += [f"inputs.{name}.{key} = {json.dumps(x).replace(': ', ' = ')}" for key, x in given.items()] or [
            f"inputs.{name} = {{}}"
        ]
    found = run("scale", rig=config)[0]
    assert parse_rig(revised_file("\n".join(lines).encode(), found)).digest == flowrig.load_rig(found.rig).digest


SECTION = simulated.trapped_air(np.random.default_rng(0))[1]
STEPS = "scale_start [kg],scale_end [kg],weights [kg]\n"


@pytest.mark.parametrize(
    ("kind", "data", "setup", "message"),
    [
        ("density", "temperature [degC],density [kg/m3]\n10,999.7\n20,998.2\n30,995.6", {}, "needs 5 or more, not 3"),
        ("density", "temperature,density\n10,999.7", {}, "has no unit"),
        ("density", "temperature [degC],dencity [kg/m3]\n10,999.7", {}, "missing"),
        ("scale", STEPS + "0,45,45\n45,90,45", {}, "too few"),
        ("scale", STEPS + "0,45,45\n0,45.01,45\n0,45,45", {}, "singular"),
        ("scale", STEPS + "0,45,45\n45,90,90\n90,135,135", {}, "line 3: the scale's rise"),
        ("scale", STEPS + "0,45,45\n45,,45", {}, "line 3, column 'scale_end \\[kg\\]': is empty"),
        ("scale", STEPS + "0,45,45\n45,90,45\n90,135,45", {"inputs": {"leak": {}}}, "inputs.leak: has no effect"),
        ("scale", STEPS + "0,45,45", {"limits": {"density": "1 ppm"}}, "applies only to density"),
        ("tank", "level [mm],standard_volume [L]\n1,1\n2,2", {}, "too few"),
        ("tank", "level [mm],standard_volume [L]\n5,1\n5,2\n5,3", {}, "singular"),
        ("diverter", "duration [s],mass [kg]\n10,50\n10.1,50.5\n10.2,51", {}, "singular"),
        ("diverter", "duration [s],mass [kg]\n100,500\n5,25\n5,12", {}, "not of one flow"),
        ("leak", "time,pressure [barg],temperature [degC]\n0,8,20\n60,8,20", {}, "too few"),
        ("leak", "time,pressure [barg]\n0,8", {}, "pipe_temperature"),
        ("trapped-air", "pressure [barg],added_volume [L]\n5,0\n5.1,1\n5.2,2", SECTION, "singular"),
        ("trapped-air", "pressure [bar],added_volume [L]\n0,0\n5,1\n9,2", SECTION, "barg"),
        (
            "trapped-air",
            "pressure [barg],added_volume [L]\n0,0\n5,0.01\n9,0.02\n7,0.015",
            {},
            "pipe_temperature: missing",
        ),
        ("master", "pulses\n1", {}, "Give the rig"),
        ("tnak", "a", {}, "Did you mean 'tank'"),
    ],
)
def test_what_cannot_give_a_result_is_refused(kind, data, setup, message):
    with pytest.raises(InputError, match=message):
        calibrate_reference(kind, data.encode(), setup=setup)


@pytest.mark.parametrize(
    ("kind", "name", "given"),
    [
        ("leak", "pipe_volume", {"value": 1e200, "unit": "m3"}),
        ("leak", "pipe_volume", {"value": 2, "unit": "m3", "sources": [{"name": "drawing", "standard": "9e99 %"}]}),
        ("scale", "weights_density", {"value": 5e-324, "unit": "kg/m3"}),
    ],
)
def test_a_figure_that_overflows_is_bad_input(kind, name, given):
    data, setup, _ = PROCEDURES[kind](np.random.default_rng(0))
    with pytest.raises(InputError, match="too large or too small"):
        calibrate_reference(kind, data, setup=setup | {"inputs": setup["inputs"] | {name: given}})


def test_the_command_writes_a_rig_that_keeps_its_comments_and_is_the_one_in_the_json(tmp_path):
    rig, out = STATIC / "rig.toml", tmp_path / "new.toml"
    for kind in PROCEDURES.keys() - {"tank"}:
        setup = ["--setup", path] if (path := REFERENCES / f"{kind}.toml").exists() else []
        found = command_json("reference", kind, REFERENCES / f"{kind}.csv", *setup, "--rig", rig, "--out", out)
        assert flowrig.load_rig(out).digest == flowrig.load_rig(found["rig"]).digest
        assert "# reports say so" in out.read_text()
    refused = command("reference", "density", REFERENCES / "density.csv", "--rig", out, "--out", out)
    assert (refused.returncode, "would be overwritten" in refused.stderr) == (2, True)


def test_the_route_gives_what_the_library_gives_and_a_rig_that_can_be_put(api):
    config, setup = (
        config_of(STATIC),
        json.loads(json.dumps(tomllib.loads((REFERENCES / "scale.toml").read_text()), default=str)),
    )
    body = {"data": (REFERENCES / "scale.csv").read_text(), "setup": setup, "rig": config}
    found = api.ok("POST", "/v1/references/scale", json=body)
    assert found == calibrate_reference("scale", REFERENCES / "scale.csv", setup=setup, rig=config).model_dump(
        mode="json"
    )
    assert api.ok("PUT", f"/v1/rigs/{config['id']}", json=found["rig"])["config"] == found["rig"]
    assert "base64" in refusal(api.post("/v1/references/scale", json={"data": {"base64": "?"}}), 422)


def test_a_misspelt_heading_in_the_file_of_a_check_is_named():
    data, setup, _ = simulated.tank(np.random.default_rng(0))
    found = calibrate_reference("tank", data, setup=setup, flows=b"time,piont,flow\n0,Q1,10\n300,Q1,10.1\n")
    assert "flows: column 'piont' feeds no input." in found.warnings

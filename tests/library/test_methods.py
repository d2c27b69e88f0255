"""The options of each method. Expected values are an example's expected.json, changed by hand as the physics says."""

import json
import math

import GTC
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import flowrig
from flowrig import InputError
from tests.support import FLASK, MASTER, PAIR_TEMPERATURES, PROVER, STATIC, TANK, config_of, measured, rows_of


def expected(example, name, run=0):
    found = json.loads((example / "expected.json").read_text())["runs"][run]["results"][name]
    return found["value"], found["standard_uncertainty"]


def first(config, row, name):
    (run,) = flowrig.reduce(config, [row]).runs
    return run.results[name]


def lines(result):
    return {(line.input, line.source): line.contribution for line in result.budget}


def without(table, *names):
    return {name: x for name, x in table.items() if name not in names}


def edited(example, remove=(), **inputs):
    config = config_of(example)
    return config | {"inputs": without(config["inputs"], *remove) | inputs}


def test_a_standing_start_without_a_duration_gives_totals_k_factor_and_error():
    rows = [without(row, "duration", "point") for row in rows_of(STATIC)]
    found = flowrig.reduce(edited(STATIC, ["duration", "diverter_error"]), rows)
    results = found.runs[0].results
    assert set(results) == {"reference_mass", "reference_volume", "k_factor", "error", "meter_factor"}
    assert results["k_factor"].value == pytest.approx(expected(STATIC, "k_factor")[0] / (1 + 0.0065 / 90.743), rel=1e-7)
    assert results["reference_volume"].value * results["k_factor"].value == pytest.approx(50601)
    assert [point.runs for point in found.points] == [list("123"), list("456"), list("789")]


def test_a_rig_with_a_timer_takes_an_untimed_sheet_unless_something_needs_the_time():
    run = flowrig.reduce(config_of(TANK), [without(row, "duration") for row in rows_of(TANK)]).runs[0]
    assert (run.results["error"].value, run.results["error"].standard_uncertainty) == pytest.approx(
        expected(TANK, "error")
    )
    assert ("mass_flow" in run.results, "no flow" in run.warnings[0]) == (False, True)
    with pytest.raises(InputError, match="column 'duration': missing"):
        flowrig.reduce(config_of(STATIC), [without(row, "duration") for row in rows_of(STATIC)])


def test_the_conservative_option_keeps_the_value_and_stops_the_pipes_errors_from_cancelling():
    row = rows_of(STATIC)[0]
    usual, cautious = (
        first(config_of(STATIC, **o), row, "reference_volume") for o in ({}, {"pipe_storage": "conservative"})
    )
    assert cautious.value == pytest.approx(usual.value, rel=1e-14)
    assert lines(usual)["pipe_volume", "geometry"] < 1e-7
    assert lines(cautious)["pipe_volume", "geometry"] == pytest.approx(1e-3 / 3**0.5, rel=1e-3)  # all of the litre


def test_two_half_sections_are_the_whole_pipe_and_each_has_its_own_state():
    halves = {
        name: {"value": value, "unit": "L"}
        for n in ("", "_2")
        for name, value in ((f"pipe_volume{n}", 250.5), (f"trapped_air{n}", 0.5))
    }
    row = rows_of(STATIC)[0]
    assert first(edited(STATIC, **halves), row, "k_factor").value == pytest.approx(
        expected(STATIC, "k_factor")[0], rel=1e-12
    )

    still = {"pipe_temperature_2": {"value": 20, "unit": "degC"}, "pipe_pressure_2": {"value": 1, "unit": "atm"}}
    none = edited(STATIC, [name for name in config_of(STATIC)["inputs"] if name.startswith(("pipe", "trapped"))])
    flows = [
        first(config, row, "mass_flow").value for config in (none, edited(STATIC, **halves, **still), config_of(STATIC))
    ]
    assert flows[1] == pytest.approx((flows[0] + flows[2]) / 2, rel=1e-12)


def test_meters_in_line_each_get_their_results_by_pulses_register_or_rate():
    more = {
        "meter_total_2": {"unit": "kg"},
        "meter_rate_3": {"unit": "m3/h"},
        "pulses_4": {},
        "meter_temperature_4": {"value": 25, "unit": "degC"},
    }
    config = edited(STATIC, **more) | {"meters": {"2": {"reads": "mass"}, "3": {}, "4": {"pipe_sections": []}}}
    mass, volume = (expected(STATIC, name)[0] for name in ("mass_flow", "volume_flow"))
    row = rows_of(STATIC)[0] | {"meter_total_2_start": 7, "meter_total_2_end": 7 + 1.002 * mass * 90.743}
    results = flowrig.reduce(config, [row | {"meter_rate_3": 0.997 * 3600 * volume, "pulses_4": 1000}]).runs[0].results
    assert (results["k_factor"].value, results["k_factor"].standard_uncertainty) == pytest.approx(
        expected(STATIC, "k_factor"), rel=1e-4
    )
    assert (results["error_2"].value, results["error_3"].value) == pytest.approx((0.002, -0.003), abs=1e-9)
    assert ("density_factor", "densitometer") in lines(results["error_3"])
    assert not any(line.input.startswith("pipe_v") and line.contribution for line in results["k_factor_4"].budget)
    density = results["mass_flow_4"].value / results["volume_flow_4"].value
    assert density == pytest.approx(1.000235 * PropsSI("D", "T", 298.15, "P", 253_325, "Water"), rel=4e-6)


def test_a_tank_of_fixed_volume():
    config = edited(TANK, ["tank_level", "tank_sensitivity"], tank_volume={"value": 461, "unit": "L"})
    assert first(config, rows_of(TANK)[0], "error").value == pytest.approx(expected(TANK, "error")[0], abs=1e-12)


CURVE = {"flow_unit": "m3/h", "flows": [100, 400, 600, 1400], "values": [0.3, 0.047, 0.007, 0.1]}


def test_a_masters_error_follows_its_curve_and_is_never_extrapolated():
    config = edited(
        MASTER, master_error=without(config_of(MASTER)["inputs"]["master_error"], "value") | {"curve": CURVE}
    )
    found = flowrig.reduce(config, rows_of(MASTER))
    at_flow = np.interp(19434 / 1400 / 100.0001 * 3600, CURVE["flows"], CURVE["values"])
    by_value = first(
        edited(MASTER, master_error=without(config["inputs"]["master_error"], "curve") | {"value": at_flow}),
        rows_of(MASTER)[0],
        "error",
    )
    assert at_flow == pytest.approx(0.027, abs=1e-4)
    ours = found.runs[0].results["error"]
    assert (ours.value, ours.standard_uncertainty) == pytest.approx(
        (by_value.value, by_value.standard_uncertainty), rel=1e-6
    )
    assert ours.standard_uncertainty == pytest.approx(expected(MASTER, "error")[1], rel=1e-3)
    assert [run.status for run in found.runs] == ["accepted"] * 3 + ["rejected"] * 3
    assert "outside the range of the master's error curve" in found.runs[3].reasons[0]


@pytest.mark.parametrize(("shared", "gain"), [(False, 0.5**0.5), (True, 1)])
def test_masters_in_parallel_add_up_and_their_errors_average_unless_they_are_one(shared, gain):
    error = {
        "value": 0.027,
        "unit": "%",
        "sources": [{"name": "prover", "standard": 0.01} | ({"shared": "prover"} if shared else {})],
    }
    config = edited(
        MASTER,
        master_error=error,
        master_error_2=error,
        master_pulses_2={},
        master_k_factor_2={"value": 2.8, "unit": "1/L"},
    )
    flow = first(config, rows_of(MASTER)[0] | {"master_pulses": 19434 / 2, "master_pulses_2": 19434}, "mass_flow")
    assert flow.value == pytest.approx(expected(MASTER, "mass_flow")[0], rel=1e-12)
    assert math.hypot(*(line.contribution for line in flow.budget if line.source == "prover")) == pytest.approx(
        1e-4 * gain * flow.value, rel=1e-3
    )


def test_a_master_that_reads_mass_needs_no_density():
    inputs = {
        "master_pulses": {},
        "master_k_factor": {"value": 100, "unit": "1/kg"},
        "pulses": {},
        "duration": {"unit": "s"},
    }
    config = {
        "id": "m",
        "method": "master_meter",
        "fluid": "water",
        "master_reads": "mass",
        "meter_reads": "mass",
        "inputs": inputs,
    }
    assert first(config, {"master_pulses": 5000, "pulses": 500, "duration": 10}, "k_factor").value == pytest.approx(10)


def test_a_pipette_on_a_tared_balance():
    config = edited(FLASK, ["volume_correction"], nominal_volume={"value": 100, "unit": "µL"})
    config["inputs"]["scale"] |= {"unit": "mg", "start": 0}
    row = {
        "scale_end": 99.7,
        "water_temperature": 20,
        "air_temperature": 20,
        "air_pressure": 1013.25,
        "air_humidity": 50,
    }
    found = flowrig.reduce(config, [row, row | {"scale_end": 99.6}])
    assert found.runs[0].results["volume"].value == pytest.approx(99.7e-9 * 1.002854, rel=1e-6)  # Z of Win's Eq. 3
    assert found.runs[0].results["z_factor"].value == pytest.approx(1.002854e-3, rel=1e-6)
    assert [point.label for point in found.points] == ["99.9 µL"]


def test_a_provers_length_goes_by_section_detector_and_direction():
    lengths = {"A": {"1": {"north": 23.711, "south": 23.713}}, "B": {"1": {"north": 23.711 / 2}}}
    given = config_of(PROVER)["inputs"]["prover_length"] | {
        "by": ["section", "detector", "direction"],
        "values": lengths,
    }
    rows = [without(row, "prover_length") | {"section": "A", "detector": 1} for row in rows_of(PROVER)]
    rows = [
        rows[0] | {"direction": "north"},
        rows[1] | {"direction": "south"},
        rows[2] | {"direction": "north", "section": "B", "pulses": 33204 / 2},
    ]
    found = flowrig.reduce(edited(PROVER, prover_length=given), [*rows, rows[0] | {"direction": "nort"}])
    assert [run.results["k_factor"].value for run in found.runs[:3]] == pytest.approx(
        [expected(PROVER, "k_factor", n)[0] for n in range(3)]
    )
    assert found.runs[1].tags == {"section": "A", "detector": "1", "direction": "south"}
    assert "Did you mean 'A.1.north'?" in found.runs[3].reasons[0]
    assert found.points[0].warnings == ["The directions do not weigh the same: 2 north, 1 south."]


def test_a_reynolds_number_from_waters_viscosity_or_the_oils():
    diameter = {"meter_diameter": {"value": 50, "unit": "mm"}}
    water = first(edited(STATIC, **diameter), rows_of(STATIC)[0], "reynolds_number")
    viscosity = PropsSI("V", "T", 293.27, "P", 253_325, "Water")
    assert water.value == pytest.approx(4 * expected(STATIC, "mass_flow")[0] / (math.pi * 0.05 * viscosity), rel=1e-4)
    with pytest.raises(InputError, match=r"inputs\.viscosity: missing"):
        flowrig.load_rig(edited(PROVER, **diameter))
    oil = first(
        edited(PROVER, **diameter, kinematic_viscosity={"value": 10, "unit": "cSt"}),
        rows_of(PROVER)[0],
        "reynolds_number",
    )
    assert oil.value == pytest.approx(4 * expected(PROVER, "volume_flow")[0] / (math.pi * 0.05 * 1e-5))


def density_at_meter(config, row):
    results = flowrig.reduce(config, [row]).runs[0].results
    return results["mass_flow"].value / results["volume_flow"].value


def test_a_heat_meter_rig_and_a_petroleum_prover_use_their_fluids():
    hot = rows_of(TANK)[0] | {"tank_temperature": 88, "meter_temperature": 120}
    assert density_at_meter(config_of(TANK, fluid="iapws95"), hot) == pytest.approx(
        PropsSI("D", "T", 393.15, "P", 301_325, "Water"), rel=1e-8
    )
    with pytest.raises(InputError, match=r'tank_temperature: 88 °C is outside.*"iapws95" serves'):
        density_at_meter(config_of(TANK), hot)

    crude = edited(PROVER, ["density_15", "fluid_expansion", "fluid_compressibility"], api_gravity={"value": 17.785})
    crude |= {"fluid": "petroleum", "commodity": "crude"}
    row = without(rows_of(PROVER)[0], "meter_temperature") | {"meter_temperature [degF]": -27.7, "meter_pressure": 0}
    assert density_at_meter(crude, row) / (141.5 / 149.285 * 999.016) == pytest.approx(
        1.03301, abs=5e-6
    )  # API MPMS 11.1.6.1
    assert first(crude, row, "k_factor").budget[0].input == "expansion_factor"
    crude["inputs"]["expansion_factor"] = {}
    assert "expansion_factor" not in {line.input for line in first(crude, row, "k_factor").budget}


def test_unmeasured_air_takes_the_ptb_papers_limits():
    config = edited(STATIC, ["air_temperature", "air_humidity", "air_pressure"], altitude={"value": 500, "unit": "m"})
    mass = first(config, rows_of(STATIC)[0], "reference_mass")
    air = flowrig.air_density(22, 95_312)
    by_pressure = air * 40 / 3**0.5 / 953.12 / (998.4 - air)  # its part of the air's density, times the buoyancy
    assert lines(mass)["air_pressure", "not measured"] / mass.value == pytest.approx(by_pressure, rel=0.01)


def test_a_measured_curve_brings_its_fit_its_densitometer_and_its_approximation(tmp_path):
    """Against NumPy's cubic and its covariance. The tank's mass is that density times a volume."""
    config = measured(config_of(TANK), inline=True)
    series, rows = config["densitometer"], [rows_of(TANK)[0]] * 2
    coefficients, covariance = np.polyfit(series["temperatures"], series["densities"], 3, cov=True)
    powers = 12.7 ** np.arange(3, -1, -1)
    slope = np.polyval(np.polyder(coefficients), 12.7)
    density = GTC.ureal(powers @ coefficients, math.sqrt(powers @ covariance @ powers), 9)
    volume = 0.461 * (1 + 51e-6 * (12.7 - 20))

    found = flowrig.reduce(config, rows)
    for mass in (
        found.runs[0].results["reference_mass"],
        found.points[0].results["reference_mass"],
    ):  # none averages down
        assert mass.value == pytest.approx(density.x * volume, rel=1e-11)
        ours = lines(mass)
        assert ours["water_density", "fit of the curve"] == pytest.approx(density.u * volume, rel=1e-6)
        assert ours["densitometer_density", "specification"] == pytest.approx(0.005 / 3**0.5 * volume, rel=1e-6)
        assert ours["densitometer_temperature", "specification"] == pytest.approx(
            abs(slope) * 0.01 / 3**0.5 * volume, rel=1e-6
        )
        assert ours["water_density", "approximation by a cubic"] == pytest.approx(2e-6 / 3**0.5 * mass.value, rel=1e-6)
        assert next(
            line for line in mass.budget if line.source == "fit of the curve"
        ).degrees_of_freedom == pytest.approx(9)

    pairs = (
        f"{t + 273.15};{d / 1000}".replace(".", ",")
        for t, d in zip(PAIR_TEMPERATURES.tolist(), series["densities"], strict=True)
    )
    (tmp_path / "pairs.csv").write_text("\n".join(["temperature [K];density [g/mL]", *pairs]))
    (tmp_path / "rig.json").write_text(json.dumps(config | {"densitometer": {"file": "pairs.csv"}}))
    assert first(tmp_path / "rig.json", rows[0], "reference_mass").value == pytest.approx(mass.value, rel=1e-12)


def test_a_measured_fluid_is_not_extrapolated_and_needs_its_series():
    with pytest.raises(InputError, match="tank_temperature: 9 °C is outside the range of the measured density curve"):
        first(measured(config_of(TANK), inline=True), rows_of(TANK)[0] | {"tank_temperature": 9}, "error")
    with pytest.raises(InputError, match="no series of pairs precedes"):
        first(measured(config_of(TANK), inline=False), rows_of(TANK)[0], "error")

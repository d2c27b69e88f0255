"""Z paper: Win, Acta IMEKO 10 (2021), article 27."""

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

from flowrig import InputError, Measured, RangeError, air_density, linear_density, propagate, water_density, z_factor
from flowrig.properties.air import FORMULAS
from flowrig.properties.water import water_formula_uncertainty

PRESSURES = np.array([90_000, 101_325, 105_000])


@pytest.mark.parametrize(
    ("t", "air_free", "saturated"),
    [
        (15, 999.10257, [999.09426, 999.09955, 999.10127]),
        (20, 998.20675, [998.19907, 998.20425, 998.20594]),
        (25, 997.04702, [997.03996, 997.04506, 997.04672]),
    ],
)
def test_water_gives_the_z_papers_tables_2_and_3(t, air_free, saturated):
    assert water_density(t, air_free=True) == pytest.approx(air_free, abs=6e-6)
    assert water_density(t, PRESSURES) == pytest.approx(saturated, abs=6e-6)


@pytest.mark.parametrize(
    ("t", "printed"),
    [
        (15, [1.001845, 1.001958, 1.001995]),
        (20, [1.002745, 1.002858, 1.002895]),
        (25, [1.003912, 1.004026, 1.004062]),
        (27, [1.004448, 1.004562, 1.004599]),
    ],
)
def test_z_gives_the_z_papers_table_4_with_dry_air_at_20_degrees(t, printed):
    assert z_factor(water_density(t, PRESSURES), air_density(20, PRESSURES, 0)) == pytest.approx(printed, abs=1e-6)


@pytest.mark.parametrize(("t", "p", "printed"), [(20, 101_300, 1.0029), (25, 80_000, 1.0038)])
def test_z_gives_iso_8655_6(t, p, printed):
    assert z_factor(water_density(t, p), air_density(t, p)) == pytest.approx(printed, abs=5e-5)


def test_z_has_the_budget_of_the_z_papers_section_3_5():
    given = {"air": (1.204, 2.52e-4), "water": (998.204, 5.12e-3), "weights": (8000, 30)}
    z = propagate(
        lambda water, air, weights: z_factor(water, air, weights), **{n: Measured(*x) for n, x in given.items()}
    )
    sensitivities = {line.input: 1000 * line.contribution / given[line.input][1] for line in z.budget}
    assert sensitivities == pytest.approx({"air": 0.880500, "water": 1.005876, "weights": 1.887e-5}, rel=1e-4)
    assert z.standard_uncertainty == pytest.approx(5.2e-6, abs=5e-8)


@pytest.mark.parametrize(
    ("formula", "density"), [("cipm2007", 1.199314), ("oiml_r111", 1.199294), ("jaeger_davis", 1.199219)]
)
def test_air_at_20_degrees_gives_each_formulas_reference_figure(formula, density):
    assert air_density(20, 101_325, 50, formula) == pytest.approx(density, abs=6e-7)


def test_jaeger_davis_stays_near_coolprops_moist_air_over_the_range_that_we_allow():
    t, p, h = (x.ravel() for x in np.meshgrid(np.linspace(5, 35, 7), [60e3, 85e3, 110e3], [0.0, 50.0, 100.0]))
    reference = 1 / HAPropsSI("Vha", "T", t + 273.15, "P", p, "R", h / 100)
    departure = air_density(t, p, h, "jaeger_davis") / reference - 1
    assert np.abs(departure).max() < 3.5e-4
    assert np.sqrt(np.mean(departure**2)) < FORMULAS["jaeger_davis"].relative_uncertainty


@pytest.mark.parametrize("p", [2e4, 5e5, 2e6, 1e7])
def test_the_stated_uncertainty_of_water_covers_its_departure_from_iapws_95_under_pressure(p):
    t = np.linspace(1, 40, 14)
    compression = PropsSI("D", "T", t + 273.15, "P", p, "Water") / PropsSI("D", "T", t + 273.15, "P", 101_325, "Water")
    departure = water_density(t, p, air_free=True) - water_density(t, air_free=True) * compression
    assert np.abs(departure).max() < 2.2 * water_formula_uncertainty(p)


@pytest.mark.parametrize(("t90", "difference"), [(10, -0.002), (20, -0.005), (30, -0.007), (39.98, -0.010)])
def test_ipts_68_readings_follow_the_ptb_papers_table_1(t90, difference):
    assert water_density(t90 - difference, ipts68=True) == pytest.approx(water_density(t90), abs=1.7e-4)  # 0.5 mK


def test_the_linear_fluid_is_euroloops_equation_3():
    density = linear_density(27.101, 101_325 + 7.154e5, density_15=850, expansion=7.34e-4, compressibility=7e-10)
    assert density == pytest.approx(850 * (1 - 7.34e-4 * 12.101) * (1 + 7e-5 * 7.154), rel=1e-14)


def test_scalars_give_floats_and_sequences_give_arrays():
    assert isinstance(water_density(20), float)
    assert isinstance(air_density(20), float)
    assert water_density([[15], [20]], [9e4, 1e5, 2e5]).shape == (2, 3)
    assert air_density([20, 21], 1e5, [40, 50])[1] == air_density(21, 1e5, 50)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: water_density(60), "60 °C is outside the range of Tanaka's formula, 0 to 40 °C"),
        (lambda: water_density([20, 21, -1]), r"-1 °C \(item 2\)"),
        (lambda: water_density(float("nan")), "nan"),
        (lambda: water_density(20, 2.5), "pressure.*gauge"),
        (lambda: air_density(30), '"jaeger_davis" serves'),
        (lambda: air_density(20, 101_325, 5, "oiml_r111"), '"cipm2007" serves'),
        (lambda: air_density(20, 1013.25), "No air formula serves"),
        (lambda: z_factor(0.9982, 0.0012), "unit"),
        (lambda: linear_density(30, density_15=850, expansion=0.07, compressibility=0), "fluid_expansion"),
    ],
)
def test_a_state_out_of_range_is_refused(call, says):
    with pytest.raises(RangeError, match=says):
        call()


def test_an_unknown_formula_names_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'cipm2007'"):
        air_density(20, formula="cipm")

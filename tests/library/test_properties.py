"""Beyond the published figures, which test_validation.py has."""

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

from flowrig import (
    InputError,
    RangeError,
    air_density,
    fit_density,
    iapws95_density,
    linear_density,
    petroleum_density,
    water_density,
    water_viscosity,
    z_factor,
)
from flowrig.properties.air import FORMULAS
from flowrig.properties.water import water_formula_uncertainty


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


def test_hot_water_and_its_viscosity_follow_coolprop_between_the_points_that_were_fitted():
    random = np.random.default_rng(0)
    t = random.uniform(0.1, 150, 500)
    p = random.uniform(
        1.01 * np.maximum(PropsSI("P", "T", t + 273.15, "Q", 0, "Water"), 1e4), 10 ** random.uniform(5.7, 7, 500)
    )
    assert iapws95_density(t, p) == pytest.approx(PropsSI("D", "T", t + 273.15, "P", p, "Water"), rel=1e-8)
    assert water_viscosity(t, p) == pytest.approx(PropsSI("V", "T", t + 273.15, "P", p, "Water"), rel=2e-5)
    assert iapws95_density(99.9) < iapws95_density(99.9, 2e5)  # still liquid


@pytest.mark.parametrize("density_60f", [700, 770.0, 771, 787, 788, 838, 839, 1100])
def test_each_base_density_of_a_refined_product_gives_the_same_liquid(density_60f):
    at_15 = petroleum_density(15, commodity="refined", density_60f=density_60f)
    bases = [
        {"density_15": at_15},
        {"api_gravity": 141.5 * 999.016 / density_60f - 131.5},
        {"density_60f": density_60f},
    ]
    found = [petroleum_density(80, 3e6, commodity="refined", **base) for base in bases]
    assert found == pytest.approx([found[2]] * 3, rel=1e-11)
    assert petroleum_density((60 - 32) / 1.8, commodity="refined", density_60f=density_60f) == pytest.approx(
        density_60f, rel=1e-8
    )


def test_the_groups_of_refined_products_meet_at_their_borders():
    """The standard chose the borders so, which checks every coefficient against its neighbours'."""
    for border in (770.352, 787.5195, 838.3127):
        below, above = petroleum_density(100, commodity="refined", density_60f=np.array([border - 1e-6, border]))
        assert below == pytest.approx(above, rel=5e-6)


def test_a_curve_gives_back_its_cubic_and_needs_five_temperatures():
    t, cubic = np.linspace(10, 34, 13), [999.9, 0.05, -0.0075, 3.6e-5]
    assert fit_density(t, np.polyval(cubic[::-1], t)).coefficients == pytest.approx(cubic, rel=1e-8)
    with pytest.raises(InputError, match="needs 5 or more, not 3"):
        fit_density([20, 20.001, 25, 25.002, 30, 30.001], [998] * 6)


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
        (lambda: water_density(60), '"iapws95" serves'),
        (lambda: iapws95_density(101), "would boil"),
        (lambda: iapws95_density(160, 1e6), "0 to 150 °C"),
        (lambda: petroleum_density(20, commodity="lubricating", density_15=750), "base density"),
        (lambda: petroleum_density(20, 2e7, commodity="crude", density_15=850), "pressure"),
        (lambda: fit_density([10, 15, 20, 25, 30], [0.998] * 5), "unit"),
        (lambda: fit_density([10, 15, 20, 25, 30], [998] * 5).density(31), "Measure a wider series"),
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

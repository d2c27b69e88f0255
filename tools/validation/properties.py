"""Densities and factor Z."""

from collections.abc import Iterator

import numpy as np

import flowrig
from flowrig import Measured, air_density, water_density, z_factor
from flowrig.properties.petroleum import density_of_api_gravity
from tools.validation.figures import Figure

_HECTOPASCALS = (900, 1013.25, 1050)


def water() -> Iterator[Figure]:
    """Water, kg/m³

    Win, Tables 2 and 3; IAPWS-95 at 101 325 Pa.
    """
    for t, air_free, *saturated in (
        (15, "999.10257", "999.09426", "999.09955", "999.10127"),
        (20, "998.20675", "998.19907", "998.20425", "998.20594"),
        (25, "997.04702", "997.03996", "997.04506", "997.04672"),
    ):
        yield Figure(f"Air-free, {t} °C", air_free, water_density(t, air_free=True))
        for p, printed in zip(_HECTOPASCALS, saturated, strict=True):
            yield Figure(f"Air-saturated, {t} °C, {p} hPa", printed, water_density(t, 100 * p))
    for t, printed in ((60, "983.1958"), (90, "965.3096")):
        yield Figure(f"IAPWS-95, {t} °C", printed, flowrig.iapws95_density(t))


def air() -> Iterator[Figure]:
    """Air at 20 °C, 101 325 Pa and 50 %, kg/m³

    Each formula, evaluated apart from flowrig.
    """
    yield Figure("CIPM-2007", "1.199314", air_density(20))
    yield Figure("OIML R 111", "1.199294", air_density(20, formula="oiml_r111"))
    yield Figure("Jaeger-Davis", "1.199219", air_density(20, formula="jaeger_davis"))


def factor_z() -> Iterator[Figure]:
    """Factor Z, mL/g

    Win, Table 4, which has dry air at 20 °C in every row, by the OIML formula; Win, section 3.5; ISO 8655-6.
    """
    for t, *row in (
        (15, "1.001845", "1.001958", "1.001995"),
        (20, "1.002745", "1.002858", "1.002895"),
        (25, "1.003912", "1.004026", "1.004062"),
        (27, "1.004448", "1.004562", "1.004599"),
    ):
        for p, printed in zip(_HECTOPASCALS, row, strict=True):
            yield Figure(
                f"{t} °C, {p} hPa", printed, z_factor(water_density(t, 100 * p), air_density(20, 100 * p, 0)), 1e-6
            )
    yield Figure("20 °C, 1013.25 hPa, with 50 % humidity", "1.002854", z_factor(water_density(20), air_density(20)))
    for t, p, printed in ((20, 1013, "1.0029"), (25, 800, "1.0038")):
        yield Figure(
            f"ISO 8655-6, {t} °C, {p} hPa", printed, z_factor(water_density(t, 100 * p), air_density(t, 100 * p))
        )

    given = {"air": Measured(1.204, 2.52e-4), "water": Measured(998.204, 5.12e-3), "weights": Measured(8000, 30)}
    z = flowrig.propagate(lambda air, water, weights: z_factor(water, air, weights), **given)  # type: ignore[arg-type]
    sizes = {line.input: 1000 * line.contribution / given[line.input].standard_uncertainty for line in z.budget}
    for name, printed in (("air", "0.880500"), ("water", "1.005876"), ("weights", "1.887e-5")):
        yield Figure(f"Size of the sensitivity to the density of {name}, mL²/g²", printed, sizes[name])
    yield Figure("u(Z)", "5.2e-6", z.standard_uncertainty)


def petroleum() -> Iterator[Figure]:
    """Petroleum: the correction for temperature and pressure

    API MPMS 11.1 (2004), the examples of 11.1.6.1.
    """
    for commodity, gravity, fahrenheit, psig, printed in (
        ("crude", 17.785, -27.7, 0, "1.03301"),
        ("crude", -10, 301.93, 1500, "0.94411"),
        ("refined", 19.4, 48.04, -7.3, "1.00486"),
    ):
        state = (fahrenheit - 32) / 1.8, 101_325 + psig * 6894.757293168
        density = flowrig.petroleum_density(*state, commodity=commodity, api_gravity=gravity)  # type: ignore[arg-type]
        what = f"{commodity.capitalize()}, {gravity} °API, {fahrenheit} °F, {psig} psig"
        yield Figure(what, printed, density / density_of_api_gravity(gravity))


def measured_water() -> Iterator[Figure]:
    """A measured curve

    PTB, A.1: a cubic through 13 pairs from 10 to 34 °C follows water within 2 ppm. Here the pairs are Tanaka's.
    """
    pairs, between = np.linspace(10, 34, 13), np.linspace(10, 34, 241)
    curve = flowrig.fit_density(pairs.tolist(), water_density(pairs).tolist())
    yield Figure(
        "Largest departure, ppm", "0", 1e6 * np.abs(curve.density(between) / water_density(between) - 1).max(), 2
    )

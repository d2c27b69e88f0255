"""The lab's own water: a cubic through densitometer pairs, by Engel and Baade (PTB), Eq. 4.2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from flowrig.arrays import Floats, Values
from flowrig.errors import fault
from flowrig.properties.ranges import Range
from flowrig.properties.water import compression
from flowrig.properties.z import LIQUID
from flowrig.units import P0

TERMS = 4
FEWEST_PAIRS = TERMS + 1

APPROXIMATION_HALF_WIDTH = 2e-6
"""Relative: how far a cubic departs from water over the paper's 10 to 34 °C (its appendix A.1)."""

_TEMPERATURES = Range("temperatures", 0.0, 40.0, "°C")


@dataclass(frozen=True, eq=False)
class DensityCurve:
    """Made by `fit_density`."""

    temperatures: Floats
    densities: Floats
    _scaled: Floats
    _root: Floats
    """Times its transpose, the covariance of the scaled coefficients."""

    @property
    def coefficients(self) -> list[float]:
        """a0 to a3, for t in °C and kg/m³."""
        found = Polynomial(self._scaled, self._span).convert().coef
        return [float(a) for a in np.pad(found, (0, TERMS - len(found)))]

    @property
    def residuals(self) -> Floats:
        """Each pair's density less the curve's."""
        return np.asarray(self.densities - self.density(self.temperatures))

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.densities) - TERMS

    @property
    def _span(self) -> tuple[float, float]:
        return float(self.temperatures.min()), float(self.temperatures.max())

    def density(self, temperature_c: Values, pressure_pa: Values = P0) -> Values:
        """In kg/m³, with Tanaka's compressibility. Refuses a temperature outside those of the pairs."""
        return self.disturbed(temperature_c, pressure_pa, 0.0, [0.0] * TERMS)

    def disturbed(self, t: Values, p: Values, thermometer: Values, errors: Sequence[Values]) -> Values:
        """With the pairs' temperatures off by `thermometer`, and the fit off by four errors of unit variance."""
        low, high = self._span
        t = Range("temperature", low, high, "°C").check(t, "the measured density curve", "Measure a wider series.")
        x, density = (2 * (t - thermometer) - low - high) / (high - low), 0.0
        for coefficient, row in zip(self._scaled[::-1], self._root[::-1], strict=True):
            density = density * x + coefficient + sum(size * error for size, error in zip(row, errors, strict=True))
        return density * compression(t, p)

    @property
    def approximation(self) -> float:
        """The relative half-width: the paper's, which grows with the fourth power of a span wider than its 24 K."""
        low, high = self._span
        return APPROXIMATION_HALF_WIDTH * max((high - low) / 24, 1.0) ** 4


def fit_density(temperatures_c: Sequence[float], densities: Sequence[float]) -> DensityCurve:
    """The least-squares cubic through pairs at p0, in °C and kg/m³, at five or more temperatures from 0 to 40 °C."""
    if len(temperatures_c) != len(densities):
        raise fault("densities", f"{len(densities)} for {len(temperatures_c)} temperatures. Give one for each.")
    t, rho = check_pairs(temperatures_c, densities)
    if (count := distinct_temperatures(t)) < FEWEST_PAIRS:
        raise fault(
            "temperatures", f"a cubic with an uncertainty needs {FEWEST_PAIRS} or more, not {count}. Add pairs."
        )
    q, r = np.linalg.qr(polynomial.polyvander((2 * t - t.min() - t.max()) / np.ptp(t), TERMS - 1))
    deviation = np.linalg.norm(rho - q @ (q.T @ rho)) / np.sqrt(len(t) - TERMS)
    inverse = np.linalg.inv(r)
    return DensityCurve(t, rho, inverse @ q.T @ rho, deviation * inverse)


def check_pairs(temperatures_c: Sequence[float], densities: Sequence[float]) -> tuple[Floats, Floats]:
    name, mend = "a measured density curve", "Check the values and their unit."
    t, rho = (np.array(values, dtype=float) for values in (temperatures_c, densities))
    return _TEMPERATURES.check(t, name, mend), LIQUID.check(rho, name, mend)


def distinct_temperatures(temperatures_c: Values) -> int:
    """Repeats at one set point, which differ by millikelvins, are one."""
    return int((np.diff(np.sort(temperatures_c), prepend=-np.inf) > 0.2).sum())

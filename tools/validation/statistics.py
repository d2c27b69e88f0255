"""Propagation and fitting."""

from collections.abc import Iterator

import numpy as np

from flowrig import Measured, propagate
from flowrig.arrays import Values
from flowrig.logs.line import fit_line
from tools.validation.figures import Figure, outside

_ROOT_3 = 3**0.5


def end_gauge() -> Iterator[Figure]:
    """GUM H.1, the end gauge

    JCGM 100:2008, with its inputs unrounded; once in nm, and once in m.
    """
    for unit, nm in (("nm", 1.0), ("m", 1e-9)):
        result = propagate(
            lambda ls, d, d1, d2, alpha, theta, cycle, da, dt: (
                ls + d + d1 + d2 - ls * (da * (theta + cycle) + alpha * dt)
            ),
            ls=Measured(50_000_623 * nm, 25 * nm, 18),
            d=Measured(215 * nm, 5.8 * nm, 24),
            d1=Measured(0, 3.9 * nm, 5),
            d2=Measured(0, 6.7 * nm, 8),
            alpha=Measured(11.5e-6, 2e-6 / _ROOT_3),
            theta=Measured(-0.1, 0.2),
            cycle=Measured(0, 0.5 / 2**0.5),
            da=Measured(0, 1e-6 / _ROOT_3, 50),
            dt=Measured(0, 0.05 / _ROOT_3, 2),
        )
        yield Figure(f"Length in nm, computed in {unit}", "50000838", result.value / nm)
        yield Figure(f"u in nm, computed in {unit}", "31.66", result.standard_uncertainty / nm)
        yield Figure(f"Degrees of freedom, computed in {unit}", "16.75", result.degrees_of_freedom or 0)


def mass_calibration() -> Iterator[Figure]:
    """JCGM 101, 9.3, a mass calibration, mg

    10⁶ trials. The tolerance of the Monte Carlo's interval is the standard's own, 0.005 mg.
    """

    def deviation(reference: Values, difference: Values, air: Values, weight: Values, standard: Values) -> Values:
        return (reference + difference) * (1 + (air - 1.2) * (1 / weight - 1 / standard)) - 100_000

    result = propagate(
        deviation,
        monte_carlo=1_000_000,
        probability=0.95,
        reference=Measured(100_000, 0.050),
        difference=Measured(1.234, 0.020),
        air=Measured(1.2, 0.1 / _ROOT_3, distribution="rectangular"),
        weight=Measured(8000, 1000 / _ROOT_3, distribution="rectangular"),
        standard=Measured(8000, 50 / _ROOT_3, distribution="rectangular"),
    )
    assert result.monte_carlo is not None
    yield Figure("u to first order", "0.0539", result.standard_uncertainty)
    yield Figure("u by Monte Carlo", "0.0754", result.monte_carlo.standard_uncertainty, 0.0005)
    yield Figure("Shortest 95 % interval, from", "1.083", result.monte_carlo.shortest.low, 0.005)
    yield Figure("Shortest 95 % interval, to", "1.383", result.monte_carlo.shortest.high, 0.005)
    yield Figure("The two agree (1) or not (0)", "0", result.monte_carlo.agrees)


def norris() -> Iterator[Figure]:
    """A straight line

    The certified values of Norris.dat, from NIST's Statistical Reference Datasets, to 11 digits.
    """
    y, x = np.loadtxt(outside("Norris.dat"), skiprows=60).T
    line = fit_line(x, y)
    yield Figure("Intercept", "-0.26232307377", line.at(0))
    yield Figure("Slope", "1.0021168180", line.slope)
    yield Figure("Standard deviation of the slope", "4.2979684820e-4", line.standard_error)
    yield Figure("Residual standard deviation", "0.88479639614", line.deviation)

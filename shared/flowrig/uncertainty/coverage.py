"""Coverage factors from Student's t, JCGM 100:2008, annex G. The usual one does without SciPy, which loads slowly."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebval

from flowrig.arrays import Floats, Values

COVERAGE = math.erf(2**0.5)
"""95.45 %: what k = 2 covers of a normal distribution."""

# ln(k / 2) for 95.45 % against 1 / dof: the Chebyshev series that interpolates SciPy's `stdtrit`, to 2e-14.
_LOG_HALF_K = np.array([
    0.8948151774768937, 0.9778988217207502, 0.0775102230597499, -0.0063171496511228, -0.0005106600263561,
    0.0002248115622871, -1.45071980128e-05, -5.3364466305e-06, 1.0719504042e-06, 1.068426718e-07, -5.95368758e-08,
    -1.0818079e-09, 5.5050647e-09, -1.6600085e-09, 1.739888e-10, 5.45741e-11, -3.96426e-11, 1.68689e-11, -5.9959e-12,
    1.6773e-12, -2.402e-13, -9.5e-14, 1.005e-13, -5.73e-14, 1.99e-14,
])  # fmt: skip


def coverage_factors(dof: Floats) -> Floats:
    """For 95.45 %."""
    factors = np.full(len(dof), 2.0)
    if (usual := (dof >= 1) & (dof < math.inf)).any():
        factors[usual] = 2 * np.exp(chebval(2 / dof[usual] - 1, _LOG_HALF_K))
    if (few := dof < 1).any():
        factors[few] = _by_scipy(dof[few], COVERAGE)
    return factors


def coverage_factor(dof: float | None, probability: float = COVERAGE) -> float:
    if probability == COVERAGE:
        return float(coverage_factors(np.array([dof or math.inf]))[0])
    return float(_by_scipy(dof or 1e12, probability))


def _by_scipy(dof: Values, probability: float) -> Values:
    from scipy.special import stdtrit

    return stdtrit(dof, (1 + probability) / 2)


def degrees_of_freedom(k: float) -> float | None:
    """Those for which k covers 95.45 %; None for a k of about 2 or less.

    >>> round(degrees_of_freedom(2.87))  # the GUM's Table G.2
    4
    """
    from scipy.special import stdtridf

    return max(float(stdtridf((1 + COVERAGE) / 2, k)), 1.0) if k > 2.001 else None

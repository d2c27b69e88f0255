"""Coverage factors from Student's t, JCGM 100:2008, annex G. SciPy is slow to load, so it is loaded only if needed."""

import math

import numpy as np

from flowrig.arrays import Floats

COVERAGE = math.erf(2**0.5)
"""95.45 %: what k = 2 covers of a normal distribution."""


def coverage_factors(dof: Floats) -> Floats:
    """For 95.45 %."""
    factors, finite = np.full(len(dof), 2.0), dof < math.inf
    if finite.any():
        from scipy.special import stdtrit

        factors[finite] = stdtrit(dof[finite], (1 + COVERAGE) / 2)
    return factors


def coverage_factor(dof: float | None, probability: float = COVERAGE) -> float:
    if probability == COVERAGE:
        return float(coverage_factors(np.array([dof or math.inf]))[0])
    from scipy.special import stdtrit

    return float(stdtrit(dof or 1e12, (1 + probability) / 2))


def degrees_of_freedom(k: float) -> float | None:
    """Those for which k covers 95.45 %; None for a k of about 2 or less.

    >>> round(degrees_of_freedom(2.87))  # the GUM's Table G.2
    4
    """
    from scipy.special import stdtridf

    return max(float(stdtridf((1 + COVERAGE) / 2, k)), 1.0) if k > 2.001 else None

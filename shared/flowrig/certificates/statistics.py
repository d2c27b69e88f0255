"""The scatter of a point's runs, and the curve through the points."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import scipy  # its parts load when they are first used

from flowrig.certificates.report import Curve
from flowrig.points import SAME_FLOW
from flowrig.uncertainty.estimates import Error, Estimate
from flowrig.uncertainty.gum import summarise

_SIGNIFICANCE = 0.05
_SAMPLES = 60


def grubbs_limit(count: int) -> float:
    """Two-sided at 5 %: the NIST/SEMATECH e-Handbook, section 1.3.5.17.1."""
    t = float(scipy.special.stdtrit(count - 2, 1 - _SIGNIFICANCE / (2 * count)))
    return (count - 1) / math.sqrt(count) * math.sqrt(t**2 / (count - 2 + t**2))


def outlier(values: Sequence[float]) -> int | None:
    """The index of the value farthest from the mean, if it fails Grubbs' test."""
    if len(values) < 3 or min(values) == max(values):
        return None
    distances = np.abs(np.array(values) - np.mean(values)) / np.std(values, ddof=1)
    return int(distances.argmax()) if distances.max() > grubbs_limit(len(values)) else None


def fit_curve(flows: Sequence[float], means: Sequence[Estimate], fixed_k: float | None, floor: float) -> Curve | None:
    """The curve is a weighted sum of the points, so an error that they share does not average down in it."""
    distinct = 1 + sum(b > SAME_FLOW * a for a, b in zip(sorted(flows), sorted(flows)[1:], strict=False))
    if distinct < 3:
        return None
    degree, middle = min(2, distinct - 2), np.mean(np.log(flows))
    grid, values = np.geomspace(min(flows), max(flows), _SAMPLES), np.array([mean.value for mean in means])
    design = np.vander(np.log(flows) - middle, degree + 1)
    solve = np.linalg.pinv(design)
    misfit = math.sqrt(np.sum((values - design @ solve @ values) ** 2) / (len(flows) - degree - 1))
    weights, band = np.vander(np.log(grid) - middle, degree + 1) @ solve, []
    for row in weights.tolist():
        sizes: defaultdict[tuple[Error, int | None], float] = defaultdict(float)
        for index, (weight, mean) in enumerate(zip(row, means, strict=True)):
            for error, size in mean.sizes.items():
                sizes[error, index if error.cause.key == "repeatability" else None] += weight * size
        apart = {error if index is None else error._replace(occasion=index): x for (error, index), x in sizes.items()}
        expanded = summarise(Estimate(0.0, apart), "", fixed_k).expanded_uncertainty
        band.append(max(math.hypot(expanded, 2 * misfit), floor))
    description = (
        f"A least-squares {'parabola' if degree == 2 else 'line'} in the logarithm of the abscissa. "
        "Its band joins the points' uncertainties with twice their standard deviation about it."
    )
    return Curve(description=description, x=grid.tolist(), y=(weights @ values).tolist(), band=band)

"""Reference values. Each estimator gives the variance of every lab's difference from it, correlation included."""

from dataclasses import dataclass

import numpy as np
import scipy  # its parts load when they are first used
from numpy.typing import NDArray

from flowrig.arrays import Floats
from flowrig.comparison.inputs import Estimator

Mask = NDArray[np.bool_]

SIGNIFICANCE = 0.05
_DRAWS = 2_000_000  # of the median, over all labs


@dataclass(frozen=True)
class Estimated:
    value: float
    variance: float
    differences: Floats
    """For each lab, the variance of its difference from the value."""
    own_weights: Floats
    """For each lab, the weight of its own result in that difference."""
    used: Mask
    dark: float = 0.0


def chi_squared(x: Floats, v: Floats) -> float:
    """About the weighted mean. Values are taken from the first, so that their common digits cost no precision."""
    offsets = x - x[0]
    return float(np.sum((offsets - np.average(offsets, weights=1 / v)) ** 2 / v))


def p_value(x: Floats, v: Floats) -> float | None:
    return float(scipy.special.chdtrc(len(x) - 1, chi_squared(x, v))) if len(x) > 1 else None


def _weighted(x: Floats, v: Floats, used: Mask, dark_variance: float = 0.0) -> Estimated:
    """Cox, Metrologia 39 (2002) 589, procedure A: u²(d) is u² − u²(ref) for a lab within it, and else u² + u²(ref)."""
    total = v + dark_variance
    weights = used / total / np.sum(used / total)
    parts, others = weights**2 * total, 1 - np.eye(len(x))
    own = others @ weights
    return Estimated(
        float(weights @ x), float(parts.sum()), own**2 * total + others @ parts, own, used, dark_variance**0.5
    )


def _dersimonian_laird(x: Floats, v: Floats) -> float:
    w = 1 / v
    spread = float(w @ (1 - np.eye(len(w))) @ w / w.sum())
    return max(0.0, (chi_squared(x, v) - (len(x) - 1)) / spread) if len(x) > 1 else 0.0


def _mandel_paule(x: Floats, v: Floats) -> float:
    """The dark variance at which chi-squared equals its degrees of freedom."""
    if len(x) < 2 or chi_squared(x, v) <= len(x) - 1:
        return 0.0
    most = 2 * float(np.var(x, ddof=1))
    return most * float(
        scipy.optimize.brentq(lambda share: chi_squared(x, v + share * most) - (len(x) - 1), 0, 1, xtol=1e-14)
    )


def _running_chi_squared(x: Floats, v: Floats) -> list[Floats]:
    """Of the first value of each row, of its first two, and so on. No sum is subtracted, so none cancels."""
    mean, weight, found = x[:, 0], 1 / v[:, 0], [np.zeros(len(x))]
    for value, variance in zip(x.T[1:], v.T[1:], strict=True):
        found.append(found[-1] + (value - mean) ** 2 / (variance + 1 / weight))
        weight = weight + 1 / variance
        mean = mean + (value - mean) / variance / weight
    return found


def largest_consistent_subset(x: Floats, v: Floats, used: Mask) -> Mask | None:
    """Cox, Metrologia 44 (2007) 187. Of equally large ones, that with the least chi-squared; None if no two agree.

    The best subset of a size is the labs nearest to its mean, and their order changes only where two are equally near.
    """
    labs = np.flatnonzero(used)
    values, u = x[labs], np.sqrt(v[labs])
    with np.errstate(all="ignore"):
        ties = [(np.outer(values, u) + sign * np.outer(u, values)) / (u + sign * u[:, None]) for sign in (1, -1)]
    edges = np.unique(np.clip(np.nan_to_num(ties, nan=values[0]), values.min(), values.max()))
    means = np.append((edges[1:] + edges[:-1]) / 2, edges[0])
    orders = np.argsort(np.abs(values - means[:, None]) / u, axis=1, kind="stable")
    running = _running_chi_squared(values[orders] - values[orders[:, :1]], v[labs][orders])
    for size in range(len(labs), 1, -1):
        if scipy.special.chdtrc(size - 1, least := running[size - 1].min()) < SIGNIFICANCE / 2:
            continue
        near_best = running[size - 1] <= least * (1 + 1e-6) + 1e-6
        subsets = labs[np.unique(np.sort(orders[near_best, :size], axis=1), axis=0)]
        best = min(subsets, key=lambda subset: chi_squared(x[subset], v[subset]))
        if (p_value(x[best], v[best]) or 0.0) >= SIGNIFICANCE:
            return np.isin(np.arange(len(x)), best)
    return None


def _median(x: Floats, v: Floats, used: Mask) -> Estimated:
    """Cox's procedure B, seeded. The labs are drawn in the order of their values, so the rows' order does not count."""
    rank = np.argsort(np.lexsort((used, v, x)))
    normal = np.random.default_rng(0).standard_normal((_DRAWS // len(x) // 2, len(x)))[:, rank]
    draws = x + np.sqrt(v) * np.vstack([normal, -normal])  # mirrored, so that their mean is exactly x
    medians = np.median(draws[:, used], axis=1)
    differences = np.var(draws - medians[:, None], axis=0)
    return Estimated(
        float(medians.mean()), float(medians.var()), differences, np.minimum(differences / v, 1) ** 0.5, used
    )


def estimate(estimator: Estimator, x: Floats, v: Floats, used: Mask) -> Estimated:
    """From the labs' values and variances. A subset, or one reference lab, is already in `used`."""
    if estimator == "median" and used.sum() > 1:
        return _median(x, v, used)
    dark = {"dersimonian_laird": _dersimonian_laird, "mandel_paule": _mandel_paule}.get(estimator)
    return _weighted(x, v, used, dark(x[used], v[used]) if dark else 0.0)

"""The least-squares line through a channel, with an honest uncertainty of its slope."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from flowrig.arrays import Floats

FEWEST = 4
_MOST_CURVES = 60
_AT_ONCE = 20_000  # values in one transform: more would only leave the cache


@dataclass(frozen=True, eq=False)
class Line:
    """y = mean + slope (t − centre)."""

    centre: float
    mean: float
    slope: float
    residuals: Floats
    spread: float
    """Sxx, the NIST paper's Eq. 16."""

    def at(self, t: float) -> float:
        return self.mean + self.slope * (t - self.centre)

    @property
    def deviation(self) -> float:
        """The NIST paper's Eq. 15."""
        return math.sqrt(self.residuals @ self.residuals / max(len(self.residuals) - 2, 1))

    @property
    def standard_error(self) -> float:
        """The NIST paper's Eq. 17: the slope's uncertainty if the residuals were independent."""
        return self.deviation / math.sqrt(self.spread) if self.spread else math.inf

    @property
    def autocorrelation(self) -> float:
        r = self.residuals
        return float(r[1:] @ r[:-1] / (r @ r)) if r.any() else 0.0


def fit_line(t: Floats, y: Floats) -> Line:
    """The NIST paper's Eq. 9 on centred times, which keeps its digits however large the times are."""
    centre, mean = float(t.sum()) / len(t), float(y.sum()) / len(y)
    dt, dy = t - centre, y - mean
    spread = float(dt @ dt)
    slope = float(dt @ dy) / spread if spread else 0.0
    return Line(centre, mean, slope, dy - slope * dt, spread)


def boxcar(values: Floats, size: int) -> Floats:
    """The NIST paper's Eqs. 11 and 12."""
    return np.convolve(values, np.full(size, 1 / size), "valid")


def slope_uncertainty(t: Floats, raw: Line, size: int = 1) -> tuple[float, int]:
    """The standard uncertainty of the slope after a boxcar of `size`, and its degrees of freedom.

    A slope is moved only by the slow part of the noise, so that is the part measured: the unfiltered residuals are
    projected on the next K orthonormal polynomials in time, which gives K nearly independent samples of it. Each is
    scaled by what noise with the residuals' own correlation would put there, which evens out what colour is left.
    The result is never below the figure for independent residuals.
    """
    n = len(t)
    count = min(max(n // 5, 3), int(1.5 * math.sqrt(n)), len(np.unique(t)) - 2, _MOST_CURVES)
    decay = 2 * _correlation(raw.residuals)
    decay[0] = 1.0

    def variances(weights: Floats) -> Floats:
        """Of each row · noise, for noise of unit variance."""
        size = 1 << (2 * n - 1).bit_length()
        return np.asarray(np.vecdot(np.fft.irfft(np.abs(np.fft.rfft(weights, size)) ** 2, size)[:, :n], decay))

    level, curves = 0.0, _curves(t, count)
    while some := list(islice(curves, max(_AT_ONCE // n, 1))):
        for curve, variance in zip(some, variances(np.array(some)), strict=True):
            level += (curve @ raw.residuals) ** 2 / variance
    level /= count
    centred = boxcar(t - raw.centre, size)
    centred = centred - centred.mean()
    weights = np.convolve(centred / (centred @ centred), np.full(size, 1 / size), "full")
    correlated, independent = level * variances(weights[None])[0], raw.deviation**2 * float(weights @ weights)
    return (math.sqrt(correlated), count) if correlated > independent else (math.sqrt(independent), n - 2)


def _correlation(residuals: Floats) -> Floats:
    """At every lag: white noise from the last digit, plus first-order autoregressive noise from the scale's filter."""
    n, power = len(residuals), float(residuals @ residuals) or 1.0
    first, second, third = (float(residuals[lag:] @ residuals[:-lag]) / power for lag in (1, 2, 3))
    decay = max(first, (second + third) / (first + second) if first > 0.2 and second > 0 else 0.0)
    # Fitting a line biases a correlation low by about this much.
    first, decay = (min(max(rho + (2 + 4 * rho) / n, 0.0), 1 - 1 / n) for rho in (first, decay))
    return np.asarray(first * decay ** np.maximum(np.arange(n) - 1.0, 0.0))


def _curves(t: Floats, count: int) -> Iterator[Floats]:
    """Polynomials of degree 2, 3, ... that are orthonormal over the times, by Stieltjes's recurrence."""
    x = (t - t.mean()) / np.ptp(t)
    previous, current = np.full(len(t), len(t) ** -0.5), x / np.linalg.norm(x)
    for _ in range(count):
        following = x * current
        for known in (current, previous):
            following = following - (following @ known) * known
        previous, current = current, following / math.sqrt(following @ following)
        yield current

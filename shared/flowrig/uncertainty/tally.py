"""The distribution of any number of trials, in fixed memory."""

import math
from dataclasses import dataclass

import numpy as np

from flowrig.arrays import Floats, Integers

ONE_SIGMA = (0.158655254, 0.841344746)
"""The quantiles that lie one standard deviation from the mean of a normal distribution."""

_BINS = 1 << 14
_REACH = 10.0
_PER_UNIT = _BINS / 2 / _REACH


@dataclass(frozen=True)
class Block:
    """What one block has added to a tally, in its centre and width."""

    _centre: float
    _width: float
    _counts: Integers
    _mean: float
    _mean_square: float
    _least: float
    _most: float

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        return self._centre + self._width * self._mean, self._width * max(self._mean_square - self._mean**2, 0) ** 0.5

    def quantiles(self, *shares: float) -> list[float]:
        """To the middle of a bin."""
        below = np.cumsum(self._counts)
        bins = np.searchsorted(below, [math.ceil(share * below[-1]) for share in shares]).tolist()
        middles = (self._centre + self._width * math.sinh((n + 0.5) / _PER_UNIT - _REACH) for n in bins)
        return [min(max(middle, self._least), self._most) for middle in middles]


class Tally:
    """A fine histogram, about the centre and in the width of the first block.

    Its bins are even in asinh(z): about a thousandth of a standard deviation wide in the middle, and wider far out,
    where the tails of Student's t reach.
    """

    def __init__(self, first: Floats) -> None:
        low, self._centre, high = np.quantile(first, [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]]).tolist()
        self._width = (high - low) / 2 or float(np.ptp(first)) or 1.0
        self._counts = np.zeros(_BINS, dtype=np.int64)
        self._sum = self._squares = 0.0
        self._least, self._most = np.inf, -np.inf

    def add(self, values: Floats, least: float, most: float) -> Block:
        z = values - self._centre
        z *= 1 / self._width
        total, squares = float(z.sum()), float(np.einsum("i,i", z, z))
        self._sum, self._squares = self._sum + total, self._squares + squares
        self._least, self._most = min(self._least, least), max(self._most, most)
        with np.errstate(over="ignore"):
            bins = z.astype(np.float32)  # which places a trial to a thousandth of its bin
        np.arcsinh(bins, out=bins)
        bins *= _PER_UNIT
        bins += _BINS / 2
        counts = np.bincount(bins.clip(0, _BINS - 1, out=bins).astype(np.intp), minlength=_BINS)
        self._counts += counts
        return Block(self._centre, self._width, counts, total / len(z), squares / len(z), least, most)

    @property
    def count(self) -> int:
        return int(self._counts.sum())

    @property
    def mean(self) -> float:
        return float(self._centre + self._width * self._sum / self.count)

    @property
    def deviation(self) -> float:
        return self._width * float(
            np.sqrt(max(self._squares - self._sum**2 / self.count, 0.0) / max(self.count - 1, 1))
        )

    def _distribution(self) -> tuple[Floats, Floats]:
        """Values, and the share of the trials below each."""
        edges = self._centre + self._width * np.sinh(np.linspace(-_REACH, _REACH, _BINS + 1))
        below = np.concatenate([[0], np.cumsum(self._counts)]) / self.count
        first, last = np.flatnonzero(self._counts)[[0, -1]]
        return np.clip(edges[first : last + 2], self._least, self._most), below[first : last + 2]

    def quantiles(self, *shares: float) -> list[float]:
        values, below = self._distribution()
        return [float(x) for x in np.interp(shares, below, values)]

    def shortest(self, probability: float) -> tuple[float, float]:
        """JCGM 101, 7.7.2."""
        values, below = self._distribution()
        starts = np.linspace(0, 1 - probability, 501)
        lows, highs = (np.interp(shares, below, values) for shares in (starts, starts + probability))
        best = int(np.argmin(highs - lows))
        return float(lows[best]), float(highs[best])

    def histogram(self, low: float, high: float, bins: int) -> list[int]:
        if low == high:
            return [self.count]
        values, below = self._distribution()
        return [
            int(n) for n in np.diff(np.rint(self.count * np.interp(np.linspace(low, high, bins + 1), values, below)))
        ]

"""One output of a Monte Carlo: when it is stable, and what it says of the GUM result."""

import math
from decimal import Decimal

import numpy as np

from flowrig.arrays import Floats
from flowrig.display import percent
from flowrig.results import Histogram, Interval, MonteCarlo
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import coverage_factor, summarise
from flowrig.uncertainty.tally import ONE_SIGMA, Tally

_BINS, _SHOWN = 60, (0.001, 0.999)
_NEGLIGIBLE = 1e-6  # a share of the variance


def tolerance(uncertainty: float) -> float:
    """Half a unit in the first significant digit: δ of JCGM 101, 7.9.2, as its example 9.3 takes it.

    >>> tolerance(0.0754), tolerance(0.096)
    (0.005, 0.05)
    """
    return float(Decimal(5).scaleb(Decimal(f"{uncertainty:.0e}").adjusted() - 1)) if uncertainty else 0.0


class Output:
    def __init__(self, first_order: Estimate, probability: float, is_adaptive: bool) -> None:
        self._gum, self._probability, self._is_adaptive = summarise(first_order, ""), probability, is_adaptive
        self._ends = ((1 - probability) / 2, (1 + probability) / 2)
        floor = _NEGLIGIBLE * self._gum.standard_uncertainty**2
        # Student's t has no variance with 2 degrees of freedom or fewer, as for a point of up to three runs.
        self._has_variance = all(error.cause.dof > 2 or size**2 <= floor for error, size in first_order.sizes.items())
        self._rounding = 1e-13 * max(abs(first_order.value), 1e-300)
        self._tally: Tally | None = None
        self._blocks: list[list[float]] = []

    def add(self, values: Floats) -> None:
        least, most = float(values.min()), float(values.max())
        if not -math.inf < least <= most < math.inf:
            if len(finite := values[np.isfinite(values)]):
                self.add(finite)
            return
        self._tally = self._tally or Tally(values)
        block = self._tally.add(values, least, most)
        if self._is_adaptive:
            low, high, below, above, middle = block.quantiles(*self._ends, *ONE_SIGMA, 0.5)
            self._blocks.append([*(block.moments if self._has_variance else (middle, (above - below) / 2)), low, high])

    @property
    def is_stable(self) -> bool:
        """Clause 7.9.4, to a fifth of the tolerance that the GUM result is checked with, as clause 8.2 advises."""
        if len(self._blocks) < 2:
            return self._tally is None
        blocks = np.array(self._blocks)
        scatter = blocks.std(axis=0, ddof=1).max() / len(blocks) ** 0.5
        return bool(2 * scatter <= max(tolerance(blocks[:, 1].mean()) / 5, self._rounding))

    def summary(self, trials: int, seed: int, left_range: list[str]) -> MonteCarlo | str:
        cause = f"{', '.join(left_range)} left its range" if left_range else "the model had no finite value"
        if (tally := self._tally) is None:
            return f"There is no Monte Carlo: in every trial {cause}."
        low, high, below, above, median, first, last = tally.quantiles(*self._ends, *ONE_SIGMA, 0.5, *_SHOWN)
        value, uncertainty = (tally.mean, tally.deviation) if self._has_variance else (median, (above - below) / 2)
        warnings = []
        if outside := trials - tally.count:
            warnings.append(f"In {percent(outside / trials)} of the trials {cause}. They are left out.")
        if not self._has_variance:
            warnings.append(
                "A source with 2 degrees of freedom or fewer has no variance. The value is the median, and the "
                "standard uncertainty half the central 68.27 % interval."
            )
        if self._is_adaptive and not self.is_stable:
            warnings.append("The interval had not settled at the most trials that `auto` takes. Ask for more.")
        gum, delta = self._gum, max(tolerance(uncertainty), self._rounding)
        expanded = coverage_factor(gum.degrees_of_freedom, self._probability) * gum.standard_uncertainty
        shortest = tally.shortest(self._probability)
        return MonteCarlo(
            trials=trials,
            seed=seed,
            value=value,
            standard_uncertainty=uncertainty,
            probability=self._probability,
            low=low,
            high=high,
            shortest=Interval(low=shortest[0], high=shortest[1]),
            agrees=max(abs(gum.value - expanded - low), abs(gum.value + expanded - high)) <= delta,
            tolerance=delta,
            histogram=Histogram(low=first, high=last, counts=tally.histogram(first, last, _BINS)),
            outside=outside,
            warnings=warnings,
        )

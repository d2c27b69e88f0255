"""Bringing a result to its point's nominal flow, along the meter's curve."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from flowrig.comparison.inputs import Entry

FARTHEST = 1.25
"""The largest ratio between a lab's flow and the nominal one."""


class MeterCurve:
    """Its slopes against the logarithm of the flow, between neighbouring points.

    Each is the mean of the labs' own slopes, in which a lab's constant bias cancels.
    """

    def __init__(self, entries: Sequence[Entry], nominals: Mapping[str, float]) -> None:
        of_lab: defaultdict[tuple[str, str | None], dict[str, tuple[float, float]]] = defaultdict(dict)
        for entry in entries:
            if entry.point in nominals and entry.include:
                of_lab[entry.lab, entry.stage][entry.point] = math.log(entry.flow or nominals[entry.point]), entry.value
        self._slopes: list[tuple[float, float, float]] = []  # where, the slope, and its standard error
        for low, high in pairwise(sorted(nominals, key=nominals.__getitem__)):
            ends = [(own[low], own[high]) for own in of_lab.values() if low in own and high in own]
            slopes = [(y2 - y1) / (x2 - x1) for (x1, y1), (x2, y2) in ends if x2 - x1 > 0.05]
            if slopes:
                error = statistics.stdev(slopes) / math.sqrt(len(slopes)) if len(slopes) > 1 else abs(slopes[0])
                self._slopes.append((math.log(nominals[low] * nominals[high]) / 2, statistics.fmean(slopes), error))

    def step(self, flow: float, nominal: float) -> tuple[float, float] | None:
        """What to add to a result at this flow, and its standard uncertainty; None if no slope is known.

        The curve may bend: the next slope's difference from this one is the half-width of a rectangular distribution.
        """
        if not self._slopes:
            return None
        here, distance = math.log(nominal), math.log(nominal / flow)
        near = sorted(self._slopes, key=lambda slope: ((slope[0] - here) * distance > 0, abs(slope[0] - here)))
        _, slope, error = near[0]
        other = min(near[1:], key=lambda each: abs(each[0] - here), default=(0.0, 0.0, 0.0))[1]
        return slope * distance, abs(distance) * math.hypot(error, (other - slope) / math.sqrt(3))

"""Whether the flow has settled: the NIST paper's section 2.1."""

from collections.abc import Sequence

import numpy as np

from flowrig.rig.sources import fraction
from flowrig_gateway.control.settings import Stability


def unsettled(readings: Sequence[tuple[float, float]], now: float, target: float, criterion: Stability) -> str | None:
    """What falls short, from the times and flows since the set point was set; None if nothing does."""
    if not readings or now - readings[0][0] < criterion.seconds:
        return f"{criterion.seconds:g} s have yet to pass"
    times, flows = np.array(readings).T
    count = int(criterion.seconds // criterion.smoothing)
    step = criterion.seconds / count
    parts = [flows[(now - (n + 1) * step < times) & (times <= now - n * step)] for n in range(count)]
    if not all(map(len, parts)):
        return "the reference meter is read too seldom"
    means = np.array([part.mean() for part in parts])
    error = np.abs(np.concatenate(parts) - target).max()
    for what, found, limit in (
        ("error", error, max(fraction(criterion.relative_error) * target, criterion.absolute_error)),
        ("first derivative", np.abs(np.diff(means)).max() / step, criterion.first_derivative),
        ("second derivative", np.abs(np.diff(means, 2)).max() / step**2, criterion.second_derivative),
    ):
        if found >= limit:
            return f"its {what} is {found:.2g}, limit {limit:g}"
    return None

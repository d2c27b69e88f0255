"""Timing in turns, so that a slow spell of the machine falls on every contender."""

import gc
import math
import time
from collections.abc import Callable, Mapping


def best_seconds(work: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """The shortest wall time of each. What one leaves behind is cleared away before the next is timed."""
    best = dict.fromkeys(work, math.inf)
    for _ in range(repeats):
        for name, do in work.items():
            gc.collect()
            start = time.perf_counter()
            found = do()
            best[name] = min(best[name], time.perf_counter() - start)
            del found
    return best

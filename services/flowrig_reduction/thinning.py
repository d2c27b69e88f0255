"""Fewer readings with the same outline."""

from collections.abc import Iterable

import numpy as np

from flowrig.logs.series import EMPTY, Series, Span


def thin(parts: Iterable[Series], span: Span, limit: int) -> tuple[Series, bool]:
    """At most `limit` (4 or more) of the readings in the span, and whether any were left out.

    Those kept are the first, the last, and the lowest and highest of each equal slice of time. The parts may come in
    any order, and only one is held at a time.
    """
    kept, is_thinned = EMPTY, False
    for part in parts:
        kept = joined([kept, part])
        if is_thinned := is_thinned or len(kept) > limit:
            kept = _extremes(kept, span, (limit - 2) // 2)
    return kept, is_thinned


def joined(parts: Iterable[Series]) -> Series:
    every = [EMPTY, *parts]
    return Series.of(np.concatenate([part.times for part in every]), np.concatenate([part.values for part in every]))


def _extremes(series: Series, span: Span, slices: int) -> Series:
    share = (series.times.astype(float) - float(span.start)) / float(span.end - span.start + 1)
    which = np.clip(share * slices, 0, slices - 1).astype(np.int64)
    by_value = np.lexsort((series.values, which))
    firsts = np.flatnonzero(np.diff(which, prepend=-1))
    lasts = np.append(firsts[1:], len(series)) - 1
    keep = np.unique(np.concatenate([[0, len(series) - 1], by_value[firsts], by_value[lasts]]))
    return Series(series.times[keep], series.values[keep])

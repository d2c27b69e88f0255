"""Whether a channel's readings cover a run."""

from dataclasses import dataclass, field

import numpy as np

from flowrig.clock import HOUR, SECOND
from flowrig.logs.series import Series, Span
from flowrig.observation import Observation

NEIGHBOURS_BEFORE, NEIGHBOURS_AFTER = 3, 1
"""Readings outside a run, up to an hour away, that count for a state: to interpolate, and to see its usual interval."""

_HOLD = 5.0  # seconds for which a state is taken as unchanged
_BRIDGE = 60.0  # seconds across which a state is interpolated
_LARGEST_GAP = 0.1  # of the window, in a channel whose slope is wanted


@dataclass
class Findings:
    missing: list[str] = field(default_factory=list)
    rejected: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def added_to(self, run: Observation, **fields: object) -> Observation:
        run = run.model_copy(update={**fields, "warnings": run.warnings + self.warnings})
        return run.failed(missing=self.missing, rejected=self.rejected)


def around(series: Series, span: Span) -> Series:
    return series.within(span.widened(HOUR)).within(span, NEIGHBOURS_BEFORE, NEIGHBOURS_AFTER)


def check_state(name: str, near: Series, span: Span, findings: Findings) -> None:
    """A state is interpolated, so it may be read seldom; but a sensor that has fallen silent says nothing."""
    if len(near) == 1:
        findings.warnings.append(f"{name}: one reading serves for the whole run.")
        return
    t = near.seconds_from(span.start)
    intervals = np.diff(t)
    usual = float(np.sort(intervals)[(len(intervals) - 1) // 2])
    inside = intervals[(t[1:] > 0) & (t[:-1] < span.seconds)]
    gap, edge = float(inside.max(initial=0.0)), float(max(t[0], span.seconds - t[-1]))
    for silence, limit in ((edge, max(3 * usual, _HOLD)), (gap, max(3 * usual, _BRIDGE))):
        if silence > limit:
            findings.missing.append(
                f"{name}: no reading for {silence:.1f} s, limit {limit:.1f} s. Send what is missing."
            )
            return
    if gap > max(3 * usual, 1.0):
        findings.warnings.append(f"{name}: a gap of {gap:.1f} s is bridged by interpolation.")


def check_counter(name: str, inside: Series, span: Span, findings: Findings) -> None:
    """A slope stands for the whole window only if the readings do."""
    intervals = np.diff(np.unique(np.concatenate([[span.start], inside.times, [span.end]]))) / SECOND
    gap, usual = float(intervals.max()), float(np.median(intervals))
    limit = max(3 * usual, _LARGEST_GAP * span.seconds)
    if gap > limit:
        findings.missing.append(f"{name}: no reading for {gap:.1f} s, limit {limit:.1f} s. Send what is missing.")
    elif gap > 3 * usual:
        findings.warnings.append(f"{name}: there is a gap of {gap:.1f} s in the window.")


def note_gap(name: str, inside: Series, findings: Findings) -> None:
    """A total needs only its ends, but what the flow did in a gap is not known."""
    if len(intervals := np.diff(inside.times) / SECOND) and intervals.max() > max(3 * np.median(intervals), 1.0):
        findings.warnings.append(f"{name}: there is a gap of {intervals.max():.1f} s in the run.")

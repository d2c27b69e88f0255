"""A sensor's fault code, such as 0, 85 or −127 °C, which would pass unseen in a mean."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowrig.logs.coverage import Findings
from flowrig.logs.series import Series, Span
from flowrig.methods.catalogue import INPUTS
from flowrig.units import Kind

_JUMPS = {Kind.TEMPERATURE: 2.0, Kind.HUMIDITY: 0.2}  # from one reading to its neighbours
_OTHERS = 0.2  # of the reading, for other kinds


def check_jumps(name: str, near: Series, span: Span, findings: Findings) -> None:
    least = _JUMPS.get(INPUTS[name].kind, _OTHERS * float(np.abs(near.values).min(initial=np.inf)))
    if len(near) < 5 or np.ptp(near.values) <= least or INPUTS[name].base == "leak":
        return
    if found := _lone_reading(name, near):
        findings.rejected.append(found)
    else:
        _check_steps(name, near, span, findings)


def _lone_reading(name: str, near: Series) -> str | None:
    kind = INPUTS[name].kind
    usual = np.median(sliding_window_view(np.pad(near.values, 2, "reflect"), 5), axis=1)
    departures = np.abs(near.values - usual)
    worst = int(np.argmax(departures))
    limit = max(_JUMPS.get(kind, _OTHERS * abs(usual[worst])), 10 * float(np.quantile(departures, 0.75)))
    if departures[worst] <= limit:
        return None
    found = f"a reading of {near.values[worst]:.6g} stands among ones of {usual[worst]:.6g} {kind.si}"
    return f"{name}: {found}, limit {limit:.3g} apart. Check the sensor."


def _check_steps(name: str, near: Series, span: Span, findings: Findings) -> None:
    """A fault that lasts. A valve can step a pressure, and a seldom read sensor may step once: those only warn."""
    kind, used = INPUTS[name].kind, near.within(span, 1, 1)
    before, after = used.values[:-1], used.values[1:]
    noise = 10 * float(np.quantile(np.abs(np.diff(near.values)), 0.75))
    limits = np.maximum(_JUMPS.get(kind, _OTHERS * np.maximum(np.abs(before), np.abs(after))), noise)
    in_run = (used.times[1:] > span.start) & (used.times[:-1] < span.end)
    if not len(steps := np.flatnonzero(in_run & (np.abs(after - before) > limits))):
        return
    first = steps[0]
    at = min(max(float(used.seconds_from(span.start)[first + 1]), 0.0), span.seconds)
    found = f"{name}: jumps from {before[first]:.6g} to {after[first]:.6g} {kind.si}, {at:.1f} s into the run"
    if kind in _JUMPS and len(set(np.sign(after - before)[steps])) > 1:
        findings.rejected.append(f"{found}, and back. Check the sensor.")
    else:
        findings.warnings.append(f"{found}. The mean takes in both sides: check the sensor.")

"""Limits on a meter's error, and the decision rule of ILAC-G8:09/2019, section 4.2.3."""

from collections.abc import Iterable, Sequence
from typing import get_args

from flowrig.certificates.details import Limits, WaterMeter
from flowrig.certificates.report import ReportedPoint, Verdict
from flowrig.rig.sources import fraction

_COLD = 30.0  # °C
_LOWER_ZONE, _UPPER_COLD, _UPPER_HOT = {1: 0.03, 2: 0.05}, {1: 0.01, 2: 0.02}, {1: 0.02, 2: 0.03}
_NEAR = 1.02  # a flow that was meant to be Q1, Q2 or Q4 and just misses it gets the tighter limit


def water_meter_limit(meter: WaterMeter, flow: float, temperature: float | None) -> float | None:
    """At a flow in m³/s; None outside Q1 to Q4. Water of unknown temperature gets the tighter limit."""
    q1, q = meter.q3 / meter.ratio, flow * 3600
    if not q1 / _NEAR <= q <= 1.25 * meter.q3 * _NEAR:
        return None
    is_hot = temperature is not None and temperature > _COLD
    return (_LOWER_ZONE if q * _NEAR < 1.6 * q1 else _UPPER_HOT if is_hot else _UPPER_COLD)[meter.accuracy_class]


def decide(error: float, expanded: float, limit: float, guard_band: float) -> Verdict:
    guard = guard_band * expanded
    if abs(error) <= limit:
        return "pass" if abs(error) <= limit - guard else "conditional pass"
    return "conditional fail" if abs(error) <= limit + guard else "fail"


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return max(filter(None, verdicts), key=get_args(Verdict).index, default=None)


def in_words(limits: Limits, points: Sequence[ReportedPoint]) -> str:
    parts = []
    if meter := limits.oiml_r49:
        parts.append(
            f"The error is limited as in OIML R 49-1:2013 for class {meter.accuracy_class}, "
            f"with Q3 = {meter.q3:g} m³/h and R = {meter.ratio:g}. "
            "A flow within 2 % of a zone's end gets the tighter limit."
        )
    if limits.max_error:
        parts.append(f"The error is limited to ±{100 * fraction(limits.max_error):g} %.")
    if parts and limits.guard_band:
        parts.append(
            f"The guard band is {limits.guard_band:g} U (ILAC-G8:09/2019, 4.2.3): a point passes when its error is "
            "within the limit by that much, and fails when it is beyond it by more. Between, it is conditional."
        )
    elif parts:
        parts.append("Simple acceptance (ILAC-G8:09/2019, 4.2.1): a point passes when its error is within the limit.")
    if proving := limits.proving:
        parts.append(
            f"A point fails unless it has {proving.runs} runs or more, all within {100 * fraction(proving.within):g} %."
        )
    judged = ", ".join(point.label for point in points if point.verdict) or "none"
    parts.append(f"Each point's mean is judged, before rounding. The statement covers only these points: {judged}.")
    if others := ", ".join(point.label for point in points if not point.verdict):
        parts.append(f"NOT JUDGED, as no limit applies: {others}.")
    return " ".join(parts)

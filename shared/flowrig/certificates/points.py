"""Points as a certificate states them: never below the CMC, and judged against the limits."""

import statistics
from collections.abc import Iterator, Sequence
from datetime import datetime
from math import hypot

from flowrig.certificates.conformity import decide, water_meter_limit, worst
from flowrig.certificates.details import Details
from flowrig.certificates.report import Drift, Report, ReportedPoint, Stated, Verdict
from flowrig.certificates.runs import Columns, cmc_of, reading
from flowrig.display import against
from flowrig.methods.catalogue import RESULTS, numbered
from flowrig.points import SAME_FLOW, Repeats
from flowrig.results import Result
from flowrig.rig.sources import fraction

_ONE_POINT = 1.1


def indication(name: str, value: float) -> float:
    """A judged result as something that is in proportion to what the meter shows."""
    return 1 + value if RESULTS[name].base == "error" else value


def _stated(repeats: Repeats, name: str, result: Result, columns: Columns) -> Stated:
    floor = max(cmc_of(run.rig, name, result.value, columns) for run in repeats.runs)
    is_cmc = result.expanded_uncertainty < floor
    expanded, k = (floor, 2.0) if is_cmc else (result.expanded_uncertainty, result.coverage_factor)
    return Stated(
        value=result.value,
        unit=result.unit,
        expanded_uncertainty=expanded,
        coverage_factor=k,
        is_cmc=is_cmc,
        budget=result.budget,
    )


def state_point(repeats: Repeats, judged: str | None, details: Details, columns: Columns) -> ReportedPoint:
    point = repeats.point()
    results = {name: _stated(repeats, name, result, columns) for name, result in point.results.items()}
    shown = (
        [indication(judged, run.estimates[judged].value) for run in repeats.runs]
        if judged and judged in results
        else []
    )
    has_scatter = len(shown) > 1 and min(shown) > 0
    spread = max(shown) / min(shown) - 1 if has_scatter else None
    warnings, limits = list(point.warnings), details.limits
    if len(repeats.runs) == 1:
        warnings.append("It has one run, so its uncertainty has no repeatability in it.")
    if shown and not min(shown):
        warnings.append(f"The meter did not register in {shown.count(0)} of its {len(shown)} runs.")
    flows = [x.value for run in repeats.runs for name, x in run.estimates.items() if RESULTS[name].base == "mass_flow"]
    if flows and max(flows) > _ONE_POINT * min(flows):
        warnings.append("Its runs' flows are over 10 % apart, so their mean may be of no one flow.")

    limit, verdicts = _limit(repeats, results, details), list[Verdict]()
    error = results.get(numbered("error", details.position))
    if limits and limit and error:
        verdicts.append(decide(error.value, error.expanded_uncertainty, limit, limits.guard_band))
        if beyond := sum(abs(x - 1) > limit for x in shown):
            warnings.append(f"{beyond} of its {len(shown)} runs are beyond the limit.")
        if limits.oiml_r49 and error.expanded_uncertainty > limit / 3:
            warnings.append("Its uncertainty is over a third of the limit, which OIML R 49-2 does not allow.")
    elif limits and limits.oiml_r49 and error:
        warnings.append("It has no volume flow from Q1 to Q4, so no limit applies to its error.")
    if limits and (proving := limits.proving):
        if len(shown) < proving.runs:
            shortfall = f"It has {len(shown)} of the {proving.runs} runs that the proving needs."
        elif spread is None:
            shortfall = "It has no range to prove."
        elif spread > fraction(proving.within):
            shortfall = f"Its range is {against(spread, fraction(proving.within))}."
        else:
            shortfall = ""
        if shortfall or verdicts or not (limits.oiml_r49 or limits.max_error):
            verdicts.append("fail" if shortfall else "pass")
        warnings += filter(None, [shortfall])
    return ReportedPoint(
        label=point.label,
        runs=point.runs,
        results=results,
        repeatability=statistics.stdev(shown) / statistics.fmean(shown) if has_scatter else None,
        range=spread,
        limit=limit,
        verdict=worst(verdicts),
        warnings=warnings,
    )


def _limit(repeats: Repeats, results: dict[str, Stated], details: Details) -> float | None:
    limits, position = details.limits, details.position
    if limits is None or numbered("error", position) not in results:
        return None
    if limits.oiml_r49 and (flow := results.get(numbered("volume_flow", position))):
        known = [t for run in repeats.runs if (t := reading(run, "meter_temperature", position)) is not None]
        return water_meter_limit(limits.oiml_r49, flow.value, min(known, default=None))
    return fraction(limits.max_error) if limits.max_error else None


def drift_since(now: Report, earlier: Sequence[tuple[str, datetime, Report]]) -> Iterator[Drift]:
    """For each point that an earlier calibration has within 5 % of its flow. K-factors need no nominal value."""
    for id_, time, then in earlier:
        for point in now.points:
            if not (now.abscissa and then.abscissa and now.judged and then.judged and now.abscissa in point.results):
                continue
            across = numbered(RESULTS[now.abscissa].base, then.details.position)
            ratios = {
                index: old.results[across].value / point.results[now.abscissa].value
                for index, old in enumerate(then.points)
                if across in old.results
            }
            nearest = min(ratios, key=lambda index: abs(ratios[index] - 1), default=None)
            if nearest is None or not 1 / SAME_FLOW <= ratios[nearest] <= SAME_FLOW:
                continue
            for base in ("k_factor", "error", "volume"):
                new = point.results.get(numbered(base, now.details.position))
                old = then.points[nearest].results.get(numbered(base, then.details.position))
                if new and old and new.unit == old.unit and (before := indication(base, old.value)) > 0:
                    yield Drift(
                        calibration=id_,
                        time=time,
                        point=point.label,
                        change=indication(base, new.value) / before - 1,
                        expanded_uncertainty=hypot(new.expanded_uncertainty, old.expanded_uncertainty) / before,
                    )
                    break

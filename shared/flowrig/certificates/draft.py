"""A report from runs and details: the same for a file and for the services."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time
from typing import Any

from flowrig import __version__
from flowrig.certificates.conformity import in_words, worst
from flowrig.certificates.details import Details
from flowrig.certificates.points import state_point
from flowrig.certificates.report import Column, Curve, Report, ReportedRun
from flowrig.certificates.runs import Member, cmc_of, conditions_of, reported
from flowrig.certificates.statistics import fit_curve, outlier
from flowrig.errors import fault
from flowrig.events.markers import MeterName
from flowrig.methods.catalogue import RESULTS, numbered
from flowrig.points import Repeats, repeats_of
from flowrig.results import Result
from flowrig.shown import every_result, shown_results

Dates = tuple[datetime, datetime] | None
"""Of the first and the last run, where they are known."""

_ACROSS = ("volume_flow", "mass_flow", "reference_volume", "reference_mass")


def calibration_report(members: Sequence[Member], details: Details, dates: Dates = None) -> Report:
    repeats = repeats_of([member.run for member in members if member.counts])
    runs = [reported(member, member.run.with_budgets().results) for member in members]
    frame = _frame(members, runs, details, dates)
    abscissa, judged = frame["abscissa"], frame["judged"]
    if abscissa:
        repeats.sort(key=lambda each: each.runs[0].estimates[abscissa].value if _has(each, abscissa) else 0.0)
    outliers = {
        id(each.runs[index])
        for each in repeats
        if _has(each, judged) and (index := outlier([run.estimates[judged].value for run in each.runs])) is not None
    }
    runs = [run.model_copy(update={"outlier": id(m.run) in outliers}) for m, run in zip(members, runs, strict=True)]
    points = [state_point(each, judged, details) for each in repeats]
    report = Report(
        kind="calibration",
        **frame,
        runs=runs,
        points=points,
        curve=_curve(repeats, abscissa, judged),
        decision_rule=in_words(details.limits) if details.limits else None,
        verdict=worst(point.verdict for point in points),
        warnings=[f"Run {run.label} is an outlier by Grubbs' test, and counts." for run in runs if run.outlier],
    )
    return report.model_copy(update={"unfit": list(_unfit(report))})


def run_report(member: Member, results: dict[str, Result], details: Details, dates: Dates = None) -> Report:
    runs = [reported(member, results)]
    return Report(kind="run", **_frame([member], runs, details, dates), runs=runs, points=[])


def _has(repeats: Repeats, name: str | None) -> bool:
    return all(name in run.estimates for run in repeats.runs)


def _frame(members: Sequence[Member], runs: Sequence[ReportedRun], details: Details, dates: Dates) -> dict[str, Any]:
    rig, position = members[-1].run.rig, details.position
    if position not in (1, *rig.meter_numbers):
        raise fault("position", f"the rig {rig.id} has no meter {position}. Give one that it has.")
    if details.meter is None and position == 1 and (meter := next(filter(None, (run.meter for run in runs)), None)):
        details = details.model_copy(update={"meter": MeterName.model_validate(meter.model_dump(exclude_none=True))})
    if dates is None and details.date:
        dates = (datetime.combine(details.date, time(), UTC),) * 2
    columns = {s.name: Column(title=s.title, unit=s.unit, factor=s.factor) for s in every_result(rig, runs)}

    def first(*bases: str) -> str | None:
        return next((name for base in bases if (name := numbered(base, position)) in columns), None)

    by_volume = rig.method != "gravimetric_volume" and rig.meter(position).reads == "volume"
    abscissa = first(*(base for base in _ACROSS if by_volume or "volume" not in base))
    own = [shown.name for shown in shown_results(rig, runs) if RESULTS[shown.name].part == position]
    counted = [member.run for member in members if member.counts] or [member.run for member in members]
    return {
        "details": details,
        "simulated": any(member.run.rig.simulated for member in members),
        "rig": rig.id,
        "method": f"{rig.method.replace('_', ' ').capitalize()}, with the fluid model {rig.fluid!r}",
        "first_run": dates and dates[0],
        "last_run": dates and dates[1],
        "conditions": list(conditions_of(counted, position)),
        "columns": columns,
        "headline": [*filter(None, [abscissa]), *(name for name in own if RESULTS[name].base not in _ACROSS)],
        "abscissa": abscissa,
        "judged": first("error", "k_factor", "volume"),
        "software": __version__,
    }


def _curve(repeats: Sequence[Repeats], abscissa: str | None, judged: str | None) -> Curve | None:
    usable = [each for each in repeats if _has(each, abscissa) and _has(each, judged)]
    if not (usable and abscissa and judged):
        return None
    means = [each.mean(judged) for each in usable]
    floor = max(
        cmc_of(run.rig, judged, mean.value) for each, mean in zip(usable, means, strict=True) for run in each.runs
    )
    return fit_curve(
        [each.mean(abscissa).value for each in usable], means, usable[-1].runs[-1].rig.coverage_factor, floor
    )


def _unfit(report: Report) -> Iterator[str]:
    """What ISO/IEC 17025:2017, 7.8.2.1 and 7.8.4.1 ask for, and what would make a statement untrue."""
    details, limits = report.details, report.details.limits
    for is_there, lack in (
        (details.lab and details.lab.address.strip(), "lab: its name and address are missing. Give them."),
        (details.customer, "customer: is missing. Give the name and the address."),
        (details.meter, "meter: is not named. Give its serial number."),
        (report.first_run, "date: runs from a file have none. Give the day of the calibration."),
        ("".join(details.traceability).strip(), "traceability: is missing. Name each reference and its certificate."),
        (report.points, "points: no run counts. Make more runs, or take an excluded one back."),
    ):
        if not is_there:
            yield lack
    if limits and (limits.oiml_r49 or limits.max_error) and not any(point.limit for point in report.points):
        yield "limits: apply to no point. The runs need an error, and for OIML R 49 a volume flow from Q1 to Q4."
    for point in report.points:
        if report.judged in point.results and not point.results[report.judged].expanded_uncertainty:
            yield f"point {point.label}: has no uncertainty. Give the rig's inputs their sources."

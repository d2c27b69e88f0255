"""A report from runs and details: the same for a file and for the services."""

from collections.abc import Sequence
from datetime import UTC, datetime, time
from typing import Any

from flowrig import __version__
from flowrig.certificates.conformity import in_words, worst
from flowrig.certificates.details import Details
from flowrig.certificates.fitness import unfit
from flowrig.certificates.points import indication, state_point
from flowrig.certificates.report import Column, Curve, Report
from flowrig.certificates.runs import Columns, Member, cmc_of, conditions_of, reading, reported
from flowrig.certificates.statistics import fit_curve, outlier
from flowrig.errors import fault
from flowrig.events.markers import MeterName
from flowrig.methods.catalogue import RESULTS, numbered
from flowrig.points import Repeats, repeats_of
from flowrig.results import Result, Run
from flowrig.runs import Evaluated
from flowrig.shown import every_result, shown_results
from flowrig.traceability.chain import chain_of

Dates = tuple[datetime, datetime] | None
"""Of the first and the last run, where they are known."""

_ACROSS = ("volume_flow", "mass_flow", "reference_volume", "reference_mass")


def calibration_report(members: Sequence[Member], details: Details, dates: Dates = None) -> Report:
    members = [member.of_meter(details.position).on(details.date) for member in members]
    repeats = repeats_of([member.run for member in members if member.counts])
    budgeted = [member.run.with_budgets() for member in members]
    frame = _frame(members, budgeted, details, dates)
    columns = frame["columns"]
    runs = [reported(m, run.results, columns, details.position) for m, run in zip(members, budgeted, strict=True)]
    abscissa, judged = frame["abscissa"], frame["judged"]
    if abscissa:
        repeats.sort(key=lambda each: each.runs[0].estimates[abscissa].value if _has(each, abscissa) else 0.0)
    outliers = {
        id(each.runs[index])
        for each in repeats
        if _has(each, judged) and (index := outlier([run.estimates[judged].value for run in each.runs])) is not None
    }
    runs = [run.model_copy(update={"outlier": id(m.run) in outliers}) for m, run in zip(members, runs, strict=True)]
    points = [state_point(each, judged, details, columns) for each in repeats]
    lost = dict.fromkeys(run.point for run in runs if run.point and run.point not in {p.label for p in points})
    warnings = [f"Point {label} has no run that counts, so nothing is stated of it." for label in lost]
    warnings += [f"Run {run.label} is an outlier by Grubbs' test, and counts." for run in runs if run.outlier]
    warnings += [
        f"The certificate {link.number} of {link.input} was overdue when it was used."
        for link in frame["chain"]
        if link.overdue
    ]
    report = Report(
        kind="calibration",
        **frame,
        runs=runs,
        points=points,
        curve=_curve(repeats, abscissa, judged, columns),
        decision_rule=in_words(details.limits, points) if details.limits else None,
        verdict=worst(point.verdict for point in points),
        warnings=warnings,
    )
    return report.model_copy(update={"unfit": list(unfit(report, [m.run.rig for m in members if m.counts]))})


def run_report(member: Member, results: dict[str, Result], details: Details, dates: Dates = None) -> Report:
    member = member.on(details.date)
    frame = _frame([member], [Run.model_validate(member.run.facts() | {"results": results})], details, dates)
    return Report(kind="run", **frame, runs=[reported(member, results, frame["columns"], None)], points=[])


def _has(repeats: Repeats, name: str | None) -> bool:
    return all(name in run.estimates for run in repeats.runs)


def _frame(members: Sequence[Member], runs: Sequence[Run], details: Details, dates: Dates) -> dict[str, Any]:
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
        "chain": chain_of(counted),
        "columns": columns,
        "headline": [*filter(None, [abscissa]), *(name for name in own if RESULTS[name].base not in _ACROSS)],
        "abscissa": abscissa,
        "judged": (judged := first("error", "k_factor", "volume")),
        "measurand": _measurand(counted, position, judged),
        "software": __version__,
    }


def _curve(repeats: Sequence[Repeats], abscissa: str | None, judged: str | None, columns: Columns) -> Curve | None:
    usable = [each for each in repeats if _has(each, abscissa) and _has(each, judged)]
    usable = [
        each for each in usable if judged and all(indication(judged, r.estimates[judged].value) for r in each.runs)
    ]
    if not (usable and abscissa and judged):
        return None
    means = [each.mean(judged) for each in usable]
    floor = max(
        cmc_of(run.rig, judged, mean.value, columns)
        for each, mean in zip(usable, means, strict=True)
        for run in each.runs
    )
    return fit_curve(
        [each.mean(abscissa).value for each in usable], means, usable[-1].runs[-1].rig.coverage_factor, floor
    )


def _measurand(runs: Sequence[Evaluated], position: int, judged: str | None) -> str:
    """What the results mean, with the nominal value that an error is from."""
    rig = runs[-1].rig
    is_vessel = rig.method == "gravimetric_volume"
    name = "nominal_volume" if is_vessel else numbered("nominal_k_factor", position)
    given = rig.inputs[rig.sensors[name]] if name in rig.inputs else None
    nominal, values = "as given for each run", {reading(run, name) for run in runs if run.case}
    if given and len(values) == 1 and (value := values.pop()):
        nominal = f"{value / rig.unit(rig.sensors[name]).factor:.10g} {given.unit}"
    if is_vessel:
        return "The volume at 20 °C." + f" Error = volume / nominal volume − 1, with the nominal {nominal}." * bool(
            given
        )
    if judged is None:
        return "The quantity that the reference has measured."
    if RESULTS[judged].base == "k_factor":
        return "K-factor = pulses / the reference's quantity, at the meter's temperature and pressure."
    error = "Error = the meter's indication / the reference's quantity at the meter − 1."
    return error + f" The nominal K-factor is {nominal}." * bool(given)

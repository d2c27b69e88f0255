"""A run's day against the dates of its rig's certificates."""

import datetime

from flowrig.observation import Observation
from flowrig.rig.certificate import Paper
from flowrig.rig.rig import Rig

_UNDATED = "The run has no date, so it may be later. Give the sheet a `date` column."


def overdue(name: str, paper: Paper) -> str:
    return f"{name}: its certificate {paper.number} is OVERDUE: it was valid until {paper.due}."


def dated(rig: Rig, run: Observation, day: datetime.date) -> Observation:
    """The run with this day, unless it has one, and flagged for each certificate that was not valid then."""
    if not rig.certificates:
        return run
    day, warnings = run.date or day, [warning for warning in run.warnings if not warning.endswith(_UNDATED)]
    for name, paper in rig.certificates.items():
        if paper.is_overdue(day):
            warnings.append(overdue(name, paper))
        elif paper.date and day < paper.date:
            warnings.append(f"{name}: its certificate {paper.number} is of {paper.date}, which is after the run.")
    late = [name for name, paper in rig.certificates.items() if paper.is_overdue(day)]
    return run.model_copy(update={"date": day, "overdue": late, "warnings": list(dict.fromkeys(warnings))})


def received_on(rig: Rig, run: Observation, today: datetime.date) -> Observation:
    """For a run from a file. One without a date is known only to be no later than today."""
    if run.date:
        return dated(rig, run, run.date)
    doubts = [
        f"{name}: its certificate {paper.number} is overdue since {paper.due}. {_UNDATED}"
        for name, paper in rig.certificates.items()
        if paper.is_overdue(today)
    ]
    return run.model_copy(update={"warnings": [*run.warnings, *doubts]}) if doubts else run

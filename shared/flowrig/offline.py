"""The whole computation on files, with no server."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from typing import Any

from flowrig.collector import uncollected
from flowrig.errors import Fault, InputError
from flowrig.files.data import DataFile, read_data
from flowrig.files.limits import about_runs
from flowrig.files.log import Written
from flowrig.files.paths import content_of, naming
from flowrig.points import repeats_of
from flowrig.recording import reduce_recording
from flowrig.results import Reduction
from flowrig.rig.format import Format
from flowrig.rig.load import RigSource, load_rig
from flowrig.rig.rig import Rig
from flowrig.runs import NO_SERIES, Evaluated, with_budgets
from flowrig.uncertainty.monte_carlo import Sampling, Trials


def reduce(
    rig: RigSource,
    data: str | PathLike[str] | Iterable[str | PathLike[str]] | Iterable[Mapping[str, Any]],
    *,
    windows: Sequence[Written] = (),
    monte_carlo: Trials | None = None,
    seed: int = 0,
) -> Reduction:
    """The runs and points of a run sheet or a log, with their uncertainty budgets.

    `data` is a file; or the files of one log, as a list or a folder; or rows as dicts by heading. `windows` are pairs
    of times as the log writes them; without any, its fills are found. `monte_carlo` is a number of trials, or "auto".
    Raises `InputError` for data that cannot be read, or in which no run can be computed. Any other bad run comes back
    with its reasons.
    """
    rig = load_rig(rig)
    sampling = None if monte_carlo is None else Sampling(monte_carlo, seed)
    given: Any = data if isinstance(data, str | PathLike) else list(data)
    if not isinstance(given, list) or (given and all(isinstance(each, str | PathLike) for each in given)):
        with naming(given), uncollected():
            _, runs, warnings = try_file(rig, content_of(given), windows)
    else:
        plain = rig.model_copy(update={"format": Format(decimal="point", date_order=rig.format.date_order)})
        _, runs, warnings = try_file(plain, _as_csv(given), windows)
    with nullcontext() if sampling else uncollected():
        points = [repeats.point(sampling) for repeats in repeats_of(runs)]
        return Reduction(runs=with_budgets(runs, sampling), points=points, warnings=warnings)


def _as_csv(rows: list[Mapping[str, Any]]) -> bytes:
    """So that rows meet the same checks as a file. The first is line 2."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(heading for row in rows for heading in row)))
    writer.writeheader()
    writer.writerows({heading: None if cell is None else str(cell) for heading, cell in row.items()} for row in rows)
    return text.getvalue().encode()


def try_file(
    rig: Rig, content: bytes, windows: Sequence[Written], *, for_services: bool = False
) -> tuple[DataFile, list[Evaluated], list[str]]:
    """The file as read, its runs, and the warnings: what the gateway checks is what `reduce` computes.

    The services may have a densitometer's series that the rig file lacks.
    """
    file = read_data(rig, content, windows)
    runs = reduce_recording(rig, file.in_si(rig))
    if not runs:
        raise InputError("no fill was found: the scale never rises steadily. Check its column, or give a window.")
    faults = [
        [
            Fault(run.observation.place or f"run {run.observation.label}", reason)
            for reason in run.observation.reasons
            if run.is_bad_input and not (for_services and reason == NO_SERIES)
        ]
        for run in runs
    ]
    if all(faults):
        raise InputError(*(fault for of_run in faults for fault in of_run))
    warnings = about_runs(len(runs)) * for_services + file.warnings
    return file, runs, warnings + [str(fault) for of_run in faults for fault in of_run]

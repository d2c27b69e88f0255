"""The whole computation on files, with no server."""

from collections.abc import Sequence
from os import PathLike

from flowrig.errors import Fault, InputError
from flowrig.files.data import DataFile, read_data
from flowrig.files.log import Written
from flowrig.files.text import read_bytes
from flowrig.points import points_of
from flowrig.recording import reduce_recording
from flowrig.results import Reduction
from flowrig.rig.load import load_rig
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated


def reduce(rig: Rig | str | PathLike[str], data: str | PathLike[str], *, windows: Sequence[Written] = ()) -> Reduction:
    """The runs and points of a run sheet or a log, with their uncertainty budgets.

    `windows` are pairs of times as the log writes them; without any, its fills are found. Raises `InputError` for a
    file that cannot be read, or in which no run can be computed. Any other bad run comes back with its reasons.
    """
    rig = rig if isinstance(rig, Rig) else load_rig(rig)
    try:
        _, runs, warnings = try_file(rig, read_bytes(data), windows)
    except InputError as error:
        raise error.within(str(data)) from None
    return Reduction(runs=[run.with_budgets() for run in runs], points=points_of(runs), warnings=warnings)


def try_file(rig: Rig, content: bytes, windows: Sequence[Written]) -> tuple[DataFile, list[Evaluated], list[str]]:
    """The file as read, its runs, and the warnings: what the gateway checks is what `reduce` computes."""
    file = read_data(rig, content, windows)
    runs = reduce_recording(rig, file.in_si(rig))
    if not runs:
        raise InputError("no fill was found: the scale never rises steadily. Check its column, or give a window.")
    faults = [
        Fault(run.observation.place or f"run {run.observation.label}", reason)
        for run in runs
        if run.is_bad_input
        for reason in run.observation.reasons
    ]
    if all(run.is_bad_input for run in runs):
        raise InputError(*faults)
    return file, runs, file.warnings + [str(fault) for fault in faults]

"""What a rig takes from where, and what it takes as exact."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Literal

from flowrig.clock import today
from flowrig.errors import InputError
from flowrig.files.limits import about_runs
from flowrig.files.paths import content_of, naming, title_of
from flowrig.logs.channels import channels_of
from flowrig.methods.catalogue import DURATIONS, FROM_SERIES, INPUTS, input_of
from flowrig.offline import try_file
from flowrig.results import Shape
from flowrig.rig.rig import Rig
from flowrig.rig.tables import Input
from flowrig.traceability.dates import overdue

_EXACT_BY_DEFINITION = ("nominal_k_factor", "nominal_volume", "master_k_factor")


class InputState(Shape):
    name: str
    """The input's."""
    origin: Literal["data", "rig", "default", "same_as"]
    """Where its reading comes from. Without a data file, `data` says that it must."""
    detail: str
    """Its value and unit, or the input that serves it."""
    sources: list[str]
    """Its own and its certificate's."""
    certificate: str | None
    """The number."""


class Review(Shape):
    rig: str
    """The rig's id."""
    inputs: list[InputState]
    """Each that the model reads."""
    without_uncertainty: list[str]
    """The inputs that have no source, and so count as exact. A nominal value needs none."""
    missing: list[str]
    """What stops the data from being reduced, each with its mend."""
    warnings: list[str]
    """What a person should know."""
    runs: dict[str, int] | None
    """How many of each status the data give; null without data, or where they cannot be reduced."""


def review(rig: Rig, data: Sequence[Path]) -> Review:
    in_data: set[str] = set()
    missing, warnings, counts = [], list(_warnings(rig)), None
    if data:
        try:
            with naming(data):
                file, runs, remarks = try_file(rig, content_of(data), ())
        except InputError as error:
            missing = [str(fault) for fault in error.faults]
        else:
            in_data, counts = set(map(input_of, file.units)), dict(Counter(run.observation.status for run in runs))
            warnings += [f"{title_of(data)}: {each}" for each in about_runs(len(runs))] + remarks
    inputs = _inputs(rig, in_data)
    return Review(
        rig=rig.id,
        inputs=inputs,
        without_uncertainty=_without_uncertainty(inputs),
        missing=missing,
        warnings=warnings,
        runs={str(status): count for status, count in counts.items()} if counts else None,
    )


def _inputs(rig: Rig, in_data: Collection[str]) -> list[InputState]:
    names = dict.fromkeys([*rig.declared, *rig.needs.inputs])
    return [_state(rig, name, in_data) for name in names]


def _state(rig: Rig, name: str, in_data: Collection[str]) -> InputState:
    given = rig.declared.get(rig.sensors.get(name, name), Input())
    inherited = [f"{each.input}: {each.name}" for each in given.certificate.sources] if given.certificate else []
    unit, default = "" if given.unit in (None, "1") else given.unit, INPUTS[name].default
    origin: Literal["data", "rig", "default", "same_as"]
    if rig.sensors.get(name, name) != name:
        origin, detail = "same_as", rig.sensors[name]
    elif name in in_data or (rig.fits_fills and name in DURATIONS) or (name in FROM_SERIES and not rig.water):
        origin, detail = "data", f"{unit}"
    elif given.curve or given.values or name in FROM_SERIES:
        origin, detail = "rig", "a curve" if given.curve else "a table"
    elif given.value is not None:
        origin, detail = "rig", f"{given.value:.10g} {unit}".strip()
    elif default is not None:
        origin, detail = "default", f"{default:g} {rig.kind(name).si}".removesuffix(" 1")
    else:
        origin, detail = "data", f"{unit}"
    return InputState(
        name=name,
        origin=origin,
        detail=detail,
        sources=list(dict.fromkeys([*(source.name for source in given.sources), *inherited])),
        certificate=given.certificate.number if given.certificate else None,
    )


def _without_uncertainty(inputs: list[InputState]) -> list[str]:
    return [
        each.name
        for each in inputs
        if not each.sources and each.origin != "same_as" and INPUTS[each.name].base not in _EXACT_BY_DEFINITION
    ]


def _warnings(rig: Rig) -> Iterator[str]:
    yield from rig.warnings
    yield from (overdue(name, paper) for name, paper in rig.certificates.items() if paper.is_overdue(today()))
    for name in rig.measured:
        if rig.declared[name].unit is None and rig.kind(name).si != "1":
            yield f"inputs.{name} has no unit, so the data must name one."
        if rig.fits_fills and rig.needs_data(name) and name not in (*channels_of(rig), *DURATIONS):
            yield f"inputs.{name} has no value, and a log cannot give one. Add it."
    if rig.simulated:
        yield "simulated = true, so every report says that its data are made up."

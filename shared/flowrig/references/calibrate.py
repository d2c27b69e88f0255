"""`flowrig.calibrate_reference`."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any

from flowrig.clock import today
from flowrig.documents import digest_of, validate
from flowrig.errors import InputError, fault, suggest
from flowrig.files.text import read_bytes
from flowrig.references.bounds import in_bounds
from flowrig.references.certify import without_probes
from flowrig.references.density import density
from flowrig.references.diverter import diverter
from flowrig.references.loop import leak, trapped_air
from flowrig.references.master import master, runs_of
from flowrig.references.outcome import Outcome, Task
from flowrig.references.results import Reference
from flowrig.references.revision import Reviser, apply
from flowrig.references.scale import scale
from flowrig.references.setup import KINDS, ReferenceKind, Setup
from flowrig.references.tank import tank
from flowrig.rig.certificate import Paper
from flowrig.rig.load import RigSource, load_rig, parse_document
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated
from flowrig.traceability.dates import overdue
from flowrig.uncertainty.gum import summarise

File = str | PathLike[str] | bytes

_PROCEDURES: dict[str, Callable[[Task], Outcome]] = {
    "density": density,
    "scale": scale,
    "tank": tank,
    "diverter": diverter,
    "leak": leak,
    "trapped-air": trapped_air,
}
_ONLY_FOR = {
    "meter": ("master",),
    "part": ("master", "leak", "trapped-air"),
    **dict.fromkeys(("fluid", "commodity", "sections"), ("leak", "trapped-air")),
    "limits.density": ("density",),
    "limits.instability": ("tank",),
    "limits.tightness": ("tank",),
    "limits.leak_ml_per_h": ("leak",),
    **dict.fromkeys(("columns", "format", "inputs"), tuple(_PROCEDURES)),
    **dict.fromkeys(("number", "due", "issuer", "item", "replaces"), KINDS[1:]),
}


@in_bounds()
def calibrate_reference(
    kind: ReferenceKind,
    data: File,
    *,
    setup: str | PathLike[str] | Mapping[str, Any] | None = None,
    rig: RigSource | None = None,
    revise: RigSource | None = None,
    flows: File | None = None,
    tightness: File | None = None,
) -> Reference:
    """The calibration of one of a rig's own references, from a data file or its bytes.

    `rig` is the rig on which the data were taken, and `revise` the one that gets the result: by default the same, but
    never for a master. `flows` and `tightness` are the files of a tank's two checks.
    """
    if kind not in KINDS:
        raise fault("kind", f"{kind!r} is not a procedure. {suggest(str(kind), KINDS)}")
    extras = {name: _content(file) for name, file in (("flows", flows), ("tightness", tightness)) if file is not None}
    if extras and kind != "tank":
        raise fault(next(iter(extras)), "has no effect: it applies only to tank. Leave it out.")
    stated, on, target = load_setup(kind, setup), *(None if each is None else load_rig(each) for each in (rig, revise))
    task = Task(_content(data), stated, on, (stated.date, stated.date or today()), extras)
    try:
        if kind == "master":
            runs, warnings = runs_of(task)
        else:
            outcome = _PROCEDURES[kind](task)
    except InputError as error:
        raise (error if isinstance(data, bytes) else error.within(str(data))) from None
    return master_of(runs, stated, target, warnings) if kind == "master" else _finish(kind, task, outcome, target or on)


@in_bounds()
def master_of(
    runs: Sequence[Evaluated],
    setup: Setup,
    revise: Rig | None,
    warnings: Sequence[str] = (),
    days: Sequence[datetime.date] = (),
) -> Reference:
    """From runs that are already reduced. `days` are theirs, where they do not know them."""
    known = [run.observation.date for run in runs if run.observation.date] or days or [*filter(None, [setup.date])]
    task = Task(b"", setup, None, (min(known, default=None), max(known, default=today())))
    return _finish("master", task, master(task, runs, warnings), revise)


def _content(file: File) -> bytes:
    try:
        return file if isinstance(file, bytes) else read_bytes(file)
    except InputError as error:
        raise error.within(str(file)) from None


def load_setup(kind: ReferenceKind, given: Setup | str | PathLike[str] | Mapping[str, Any] | None) -> Setup:
    try:
        if not isinstance(given, Setup):
            return load_setup(
                kind,
                validate(
                    Setup, parse_document(read_bytes(given)) if isinstance(given, str | PathLike) else dict(given or {})
                ),
            )
    except InputError as error:
        raise error.within(str(given) if isinstance(given, str | PathLike) else "setup") from None
    keys = given.model_dump(exclude_defaults=True)
    for key in [*keys, *(f"limits.{name}" for name in keys.get("limits", ()))]:
        if kind not in _ONLY_FOR.get(key, KINDS):
            raise fault(key, f"has no effect: it applies only to {', '.join(_ONLY_FOR[key])}. Remove it.")
    return given


def _finish(kind: ReferenceKind, task: Task, outcome: Outcome, rig: Rig | None) -> Reference:
    setup = task.setup
    if kind == "density" and rig and rig.fluid in ("linear", "petroleum"):
        mend = "Leave the rig out, and give it the density at 15 °C and the expansion by hand."
        raise fault("fluid", f"the rig {rig.id} has a {rig.fluid} liquid, and a measured curve is for water. {mend}")
    day = setup.date or task.day
    undated = [f"no date is given, so the certificate is of today, {day}. The setup's `date` sets it."]
    number = setup.number or f"{kind}-{day}-{digest_of(outcome.residuals.model_dump())[:6]}"
    named = setup.model_dump(include={"due", "issuer", "item"})
    reviser = Reviser(outcome, setup, validate(Paper, {"number": number, "date": day, **named}), rig)
    changes, config = reviser.changes(), None
    if rig:
        apply(changes, config := rig.model_dump(mode="json", exclude_defaults=True))
        try:
            validate(Rig, config)
        except InputError as error:
            raise error.within(f"the rig {rig.id} with this {kind} calibration") from None
    results = {name: summarise(without_probes(found), unit.si) for name, (found, unit) in outcome.results.items()}
    if not all(abs(x.value) + x.expanded_uncertainty < 1e300 for x in results.values()):
        raise InputError("the result is not a finite number. Check the sizes of the sources, and the units.")
    return Reference(
        kind=kind,
        number=number,
        date=day,
        results=results,
        coefficients=outcome.coefficients,
        curve=outcome.curve,
        figures=outcome.figures,
        residuals=outcome.residuals,
        checks=outcome.checks,
        revision=changes,
        rig=config,
        warnings=list(
            dict.fromkeys(
                [
                    *task.warnings,
                    *outcome.warnings,
                    *_overdue(outcome),
                    *reviser.warnings,
                    *undated * bool(rig and outcome.calibrated and not task.days[0]),
                ]
            )
        ),
    )


def _overdue(outcome: Outcome) -> Iterator[str]:
    for basis in outcome.bases:
        if basis.certificate and basis.certificate.is_overdue(basis.used):
            yield overdue(basis.input, basis.certificate)

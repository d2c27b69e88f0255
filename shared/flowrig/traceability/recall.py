"""A reference that was found out of tolerance: which rigs have it, and the same rigs with it corrected."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, StringConstraints, model_validator

from flowrig.arrays import Floats
from flowrig.documents import Day, Document, Name, Text, digest_of, validate
from flowrig.errors import InputError, fault
from flowrig.methods.catalogue import ENDS, INPUTS
from flowrig.rig.certificate import Adjustment, Basis, Bounded, UnitName
from flowrig.rig.rig import Rig
from flowrig.rig.sensor import Sensor
from flowrig.rig.sources import Size, fraction
from flowrig.rig.tables import Input
from flowrig.runs import Evaluated, evaluate
from flowrig.traceability.reliance import Path
from flowrig.units import Kind, Unit, kind_of, parse_unit

Table = dict[str, Any]


class Recall(Document):
    """Name the reference by its `certificate`, or by `rig` and `inputs`. Give `value`, or `factor` and `offset`."""

    certificate: Text | None = None
    """The number of the certificate that the reference carried."""
    rig: Name | None = None
    """The rig that has it."""
    inputs: Annotated[tuple[Text, ...], Field(max_length=50)] = ()
    """The inputs that it feeds."""
    value: Bounded | None = None
    """The right value of a constant."""
    factor: Annotated[Bounded, Field(gt=0)] | None = None
    """Right = wrong × factor + offset."""
    offset: Bounded | None = None
    """Right = wrong × factor + offset."""
    unit: UnitName | None = None
    """Of `value`, `offset` and `uncertainty`."""
    uncertainty: Size | None = None
    """The standard uncertainty that the correction adds: a number, or text such as "20 ppm"."""
    since: Day | None = None
    """The first UTC day on which it was wrong. For a calibration that used it, that calibration's day counts."""
    until: Day | None = None
    """The last."""
    reason: Annotated[
        str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500, pattern=r"^[^\x00]*$")
    ]
    """It is kept, and stands with each run."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.certificate or (self.rig and self.inputs)):
            raise InputError("names no reference. Give its certificate's number, or its rig and its input.")
        if (self.value is None) == (self.factor is None and self.offset is None):
            raise InputError("needs one correction. Give the right value, or else a factor, an offset or both.")
        if self.since and self.until and self.until < self.since:
            raise fault("until", "is before `since`. Give the earlier day as `since`.")
        return self

    @property
    def id(self) -> str:
        """The same correction of the same reference is the same recall, and is never applied to a run twice."""
        return digest_of(
            self.certificate, self.rig, sorted(self.inputs), self.value, self.factor, self.offset, self.unit
        )[:12]

    def paths(self, rig: Rig, day: datetime.date) -> list[Path]:
        """Where a run of this day under this rig has the reference."""
        found = [
            (path, owner)
            for path, owner, number, used in _references(rig, day)
            if self.certificate in (None, number)
            and self.rig in (None, owner)
            and (path[-1] in self.inputs or not self.inputs)
            and (self.since or used) <= used <= (self.until or used)
        ]
        for _, owner in found if not self.inputs else ():
            if len(names := sorted({path[-1] for path, other in found if other == owner})) > 1:
                raise fault("inputs", f"{self.certificate} covers {', '.join(names)}. Name those that were wrong.")
        return [path for path, _ in found]


def _references(rig: Rig, day: datetime.date) -> Iterator[tuple[Path, str | None, str | None, datetime.date]]:
    for name in dict.fromkeys([*rig.declared, *rig.needs.inputs]):
        certificate = rig.certificates.get(name)
        yield (name,), rig.id, certificate.number if certificate else None, day
        for basis in certificate.rests_on if certificate else ():
            yield (name, *basis.path), basis.rig, basis.certificate.number if basis.certificate else None, basis.used


def recalled(recall: Recall, run: Evaluated, day: datetime.date, key: str) -> Evaluated:
    """The run computed again with the reference corrected; as it is, if it lacks the reference or has the recall."""
    observed, paths = run.observation, recall.paths(run.rig, day)
    if not paths or recall.id in observed.recalls:
        return run
    config = run.rig.model_dump(mode="json", exclude_defaults=True)
    for name, *above in paths:
        if same := run.rig.declared.get(name, Input()).same_as:
            raise fault("inputs", f"the rig {run.rig.id} takes {name} from {same}. Recall that.")
        table = config.setdefault("inputs", {}).setdefault(name, {})
        table.setdefault("unit", run.rig.kind(name).si)
        if above:
            _correct_chain(recall, table, run.rig.instruments[name], tuple(above))
        else:
            is_read = any(name + end in observed.readings for end in ("", *ENDS))
            _correct_own(recall, table, name, run.rig.kind(name), is_read)
    names = ", ".join(dict.fromkeys(path[-1] for path in paths))
    note = f"recall {recall.id}: computed again with {names} corrected. {recall.reason}"
    marked = observed.model_copy(
        update={
            "recalls": [*observed.recalls, recall.id],
            "warnings": [*(w for w in observed.warnings if w != _not_corrected(recall)), note],
        }
    )
    rig = validate(Rig, config)
    return evaluate(rig, marked, key) if run.estimates else replace(run, rig=rig, observation=marked)


def _not_corrected(recall: Recall) -> str:
    mend = "Mend the rig; to correct this run, repeat the recall."
    return f"recall {recall.id}: this run relies on a recalled reference, and is NOT corrected. {mend}"


def warned(recall: Recall, run: Evaluated) -> Evaluated:
    """For a run that came after the recall, under a rig that still has the reference as it was."""
    if recall.id in run.observation.recalls or (note := _not_corrected(recall)) in run.observation.warnings:
        return run
    return replace(run, observation=run.observation.model_copy(update={"warnings": [*run.observation.warnings, note]}))


@dataclass(frozen=True)
class _Change:
    """A recall's figures in the unit of one input."""

    value: float | None
    factor: float
    offset: float
    uncertainty: float | str | None

    @classmethod
    def of(cls, recall: Recall, name: str, kind: Kind, unit: str, gauge: bool) -> "_Change":
        own, given = Input(unit=unit, gauge=gauge).conversion(kind), Unit()
        if any(isinstance(figure, float) for figure in (recall.value, recall.offset, recall.uncertainty)):
            if recall.unit is None and not (kind is Kind.NUMBER and own.factor == 1):
                raise fault("unit", f"missing. {name} is in {unit}: say which unit the correction is in.")
            try:
                given = parse_unit(recall.unit or "1", kind, own.zero != 0 and kind is Kind.PRESSURE)
            except InputError as error:
                raise error.within("unit") from None
        ratio = given.factor / own.factor
        return cls(
            None if recall.value is None else recall.value * ratio + (given.zero - own.zero) / own.factor,
            recall.factor or 1.0,
            (recall.offset or 0.0) * ratio,
            recall.uncertainty * ratio if isinstance(recall.uncertainty, float) else recall.uncertainty,
        )


def _no_constant(name: str) -> InputError:
    return fault(
        "value", f"{name} is no single constant: it is read, or has a table or curve. Give an offset or factor."
    )


def _no_factor(name: str) -> InputError:
    return fault("factor", f"{name} is an error, which a factor does not correct. Give an offset.")


def _correct_own(recall: Recall, table: Table, name: str, kind: Kind, is_read: bool) -> None:
    change = _Change.of(recall, name, kind, table["unit"], table.get("gauge", False))
    if change.value is not None:
        if is_read or "values" in table or "curve" in table or "correction" in table.get("certificate", {}):
            raise _no_constant(name)
        table["value"] = change.value
        table.pop("adjustment", None)
    elif recall.factor and INPUTS[name].base == "master_error":
        raise _no_factor(name)
    else:
        before = Adjustment(**table.get("adjustment", {}))
        offset = before.offset * change.factor + change.offset
        table["adjustment"] = {"factor": before.factor * change.factor, "offset": offset}
    if change.uncertainty:
        source = {"name": f"recall {recall.id}", "standard": change.uncertainty, "shared": f"recall/{recall.id}"}
        table["sources"] = [*table.get("sources", []), source]


def _correct_chain(recall: Recall, table: Table, sensor: Sensor, path: Path) -> None:
    """Moves the points of the input's certificate as its calibration would have moved them."""
    certificate = table["certificate"]
    written, basis = next((b, basis) for b in certificate["rests_on"] if (basis := Basis(**b)).path == path)
    change = _Change.of(recall, basis.input, kind_of(basis.unit), basis.unit, basis.gauge)
    if change.value is not None and basis.value is None:
        raise _no_constant(basis.input)
    if recall.factor and basis.input.startswith("master_error"):
        raise _no_factor(basis.input)
    factor, offset = change.factor, change.offset
    if basis.value is not None:
        written["value"] = right = basis.value * factor + offset if change.value is None else change.value
        factor, offset = (right / basis.value, 0.0) if right * basis.value > 0 else (1.0, right - basis.value)
    if points := table.get("curve") or certificate.get("correction"):
        values = np.array(points["values"])
        whole = values + (np.array(points["readings"]) if "readings" in points else 1 / sensor.unit.factor)
    else:
        values = whole = np.array([table.get("value", 0.0)])
    exact, linear = _by_factor(factor, np.array(basis.per_factor), whole)
    linear = linear + offset * np.array(basis.per_offset)
    if points:
        points["values"] = (values + exact + linear).tolist()
    else:
        table["value"] = float((values + exact + linear)[0])
    added = {}
    if "curve" in table and linear.any():  # a ratio's second-order term is the square of its first
        added[f"recall {recall.id}, to first order"] = linear**2 / whole, f"recall/{recall.id}/{sensor.label('')}"
    if size := change.uncertainty:
        sizes = fraction(size) * np.array(basis.per_factor if isinstance(size, str) else basis.per_offset)
        added[f"recall {recall.id}"] = sizes, f"recall/{recall.id}"
    certificate["sources"] = certificate.get("sources", []) + [
        {"input": basis.input, "name": name, "sizes": sizes.tolist(), "shared": label}
        for name, (sizes, label) in added.items()
    ]


def _by_factor(factor: float, per_factor: Floats, whole: Floats) -> tuple[Floats, Floats]:
    """The change where the result goes with a whole power of the input, as with a diameter's square; and elsewhere."""
    power = np.divide(per_factor, whole, out=np.zeros(len(whole)), where=whole != 0)
    is_power = np.isin(np.abs(np.rint(power)), (1, 2, 3)) & (np.abs(power - np.rint(power)) < 0.01)
    return whole * (factor ** np.where(is_power, power, 0.0) - 1), np.where(is_power, 0.0, per_factor * (factor - 1))

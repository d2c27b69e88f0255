"""A run computed again with a recalled reference corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flowrig.arrays import Floats
from flowrig.documents import digest_of, validate
from flowrig.errors import InputError, fault
from flowrig.methods.catalogue import ENDS, INPUTS
from flowrig.rig.certificate import Adjustment, Basis
from flowrig.rig.rig import Rig
from flowrig.rig.sensor import Sensor
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Input
from flowrig.runs import Evaluated, evaluate
from flowrig.traceability.places import Place, subject_of
from flowrig.traceability.recall import Recall
from flowrig.traceability.reliance import Path
from flowrig.units import Kind, Unit, kind_of, parse_unit

Table = dict[str, Any]


def recalled(recall: Recall, run: Evaluated, places: Sequence[Place], key: str) -> Evaluated:
    """The run computed again with the reference corrected; as it is, if it lacks the reference or has the recall."""
    observed, paths = run.observation, [place.path for place in places]
    if not paths or recall.id in observed.recalls:
        return run
    config = run.rig.model_dump(mode="json", exclude_defaults=True)
    for name, *above in paths:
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
        has_a_zero = recall.factor and kind in (Kind.TEMPERATURE, Kind.PRESSURE) and not name.endswith("modulus")
        if has_a_zero or any(isinstance(figure, float) for figure in (recall.value, recall.offset, recall.uncertainty)):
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
            (recall.offset or 0.0) * ratio + ((recall.factor or 1.0) - 1) * (own.zero - given.zero) / own.factor,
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
    written["state"] = f"{subject_of(basis.state)}-{digest_of(basis.state, recall.id)[:6]}"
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

"""What makes a rig sound as a whole. Each stage may rely on those before it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from flowrig.errors import Fault, InputError, suggest
from flowrig.methods.catalogue import INPUTS, input_of
from flowrig.methods.densities import AIR_FORMULA, WATER_FORMULA
from flowrig.units import Kind

if TYPE_CHECKING:
    from flowrig.rig.rig import Rig

LABEL_COLUMNS = ("run", "point", "time", "date")

_INSTEAD = {
    "air_temperature": "air_density",
    "air_pressure": "air_density",
    "air_humidity": "air_density",
    "prover_length": "prover_volume",
    "tank_temperature": "meter_temperature",
    "pulses": "meter_total or meter_rate",
}
_IDLE_BECAUSE = {
    ("pipe_diameter", "pipe_wall"): "it needs pipe_volume and pipe_modulus",
    ("pipe_temperature", "pipe_pressure", "pipe_expansion", "pipe_modulus", "trapped_air"): "it needs pipe_volume",
    ("air_temperature", "air_humidity"): "it serves only weighing, and only without air_density",
    ("prover_length",): "it serves only a prover, and only without prover_volume",
    ("pulses",): "it needs meter_reads",
    ("nominal_k_factor", "pulse_duration"): "it needs meter_reads and pulses",
    ("meter_total", "meter_rate"): "it needs meter_reads, and no other output that gives the meter's error",
    ("meter_temperature",): "it needs meter_pressure",
}


def check(rig: "Rig") -> None:
    for stage in (_names, _aliases, _model, _units, _options, _columns, _shared):
        if faults := list(stage(rig)):
            raise InputError(*faults)


def _names(rig: "Rig") -> Iterator[Fault]:
    for name in rig.inputs:
        if name not in INPUTS:
            yield Fault(f"inputs.{name}", f"unknown input. {suggest(input_of(name), INPUTS)}")


def _aliases(rig: "Rig") -> Iterator[Fault]:
    for name, given in rig.inputs.items():
        place, target = f"inputs.{name}.same_as", given.same_as
        if target is None:
            continue
        if target not in rig.declared:
            yield Fault(place, f"{target!r} is not an input of this rig. {suggest(target, set(rig.inputs) - {name})}")
        elif (rig.kind(target), INPUTS[target].role) != (rig.kind(name), INPUTS[name].role):
            yield Fault(place, f"{target} is another kind of quantity. Name {rig.kind(name).value[0]}.")
        for _ in rig.inputs:
            target = rig.inputs[target].same_as if target in rig.inputs else None
            if target == name:
                yield Fault(place, "leads back to itself. Give one of these inputs its own unit and sources.")
                break


def _units(rig: "Rig") -> Iterator[Fault]:
    for name in rig.measured:
        given, quantity, place = rig.declared[name], INPUTS[name], f"inputs.{name}"
        if given.gauge and quantity.kind is not Kind.PRESSURE:
            yield Fault(f"{place}.gauge", f"has no effect, as {name} is not a pressure reading. Remove it.")
        elif given.value is not None and quantity.role == "total":
            yield Fault(f"{place}.value", "has no effect, as only the change in a run counts. Remove it.")
        elif given.unit is not None or given.value is not None or given.sources:
            try:
                rig.unit(name)
            except InputError as error:
                yield Fault(f"{place}.unit", str(error))
                continue
            if (value := rig.fallback(name)) is not None and (objection := quantity.objection(value)):
                yield Fault(f"{place}.value", objection)


def _model(rig: "Rig") -> Iterator[Fault]:
    for name in rig.needs.inputs:
        if name not in rig.declared and INPUTS[name].default is None:
            instead = f", or add {_INSTEAD[name]} instead" if name in _INSTEAD else ""
            mend = f"Add [inputs.{name}] with its unit, and a value unless the data has one{instead}."
            yield Fault(f"inputs.{name}", f"missing, and this {rig.method} rig needs it. {mend}")
    used = {name for name in rig.needs.inputs if name in rig.declared}
    for _ in rig.inputs:
        used |= {rig.declared[name].same_as or name for name in used}
    for name in rig.inputs:
        if name not in used:
            why = next((why for names, why in _IDLE_BECAUSE.items() if name in names), None)
            why = why or f"{rig.method} with the fluid {rig.fluid} does not use it"
            yield Fault(f"inputs.{name}", f"has no effect: {why}. Remove it, or add what it needs.")


def _options(rig: "Rig") -> Iterator[Fault]:
    tanaka = WATER_FORMULA in rig.needs.formulas
    for key, applies, where in (
        ("air_formula", AIR_FORMULA in rig.needs.formulas, "where the air's density is computed for weighing"),
        ("air_free", tanaka, 'to fluid = "water"'),
        ("ipts68", tanaka, 'to fluid = "water"'),
        ("boxcar", rig.fits_fills, "to dynamic_weighing"),
        ("criteria", rig.fits_fills, "to dynamic_weighing"),
    ):
        if getattr(rig, key) and not applies:
            yield Fault(key, f"has no effect: it applies only {where}. Remove it.")


def _columns(rig: "Rig") -> Iterator[Fault]:
    known = {*LABEL_COLUMNS, *rig.reading_names, *(rig.measured if rig.fits_fills else ())}
    for name, heading in rig.columns.items():
        if name not in known:
            yield Fault(f"columns.{name}", f"is not a column that this rig reads. {suggest(name, known)}")
        elif (first := next(n for n, other in rig.columns.items() if other == heading)) != name:
            yield Fault(
                f"columns.{name}", f"{heading!r} already feeds {first}. If one sensor serves both, use same_as."
            )


def _shared(rig: "Rig") -> Iterator[Fault]:
    for label, group in rig.shared.items():
        if len({(source.lasts, source.shape, source.dof) for _, source in group}) > 1:
            where = ", ".join(name for name, _ in group)
            mend = "They are one error, so give them the same scope, distribution and dof."
            yield Fault(f"inputs.{group[-1][0]}.sources", f"the sources shared as {label!r} differ ({where}). {mend}")

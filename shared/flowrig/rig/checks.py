"""What makes a rig sound as a whole. Each stage may rely on those before it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from flowrig.errors import Fault, InputError, suggest
from flowrig.methods.catalogue import FROM_SERIES, INPUT_NAMES, INPUTS, input_of, numbered
from flowrig.methods.options import MOST_PARTS
from flowrig.rig.tables import TAGS, leaves
from flowrig.units import Kind, is_unit

if TYPE_CHECKING:
    from flowrig.rig.rig import Rig

LABEL_COLUMNS = ("run", "point", "time", "date", *TAGS)

MOST_SOURCES = 2000
"""In a rig, with those that its certificates and curves bring."""

_INSTEAD = {
    "air_temperature": "air_density or altitude",
    "air_pressure": "air_density or altitude",
    "air_humidity": "air_density or altitude",
    "tank_volume": "tank_level and tank_sensitivity",
    "viscosity": "kinematic_viscosity",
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
    ("altitude",): "it stands in only for an air_temperature, air_pressure or air_humidity that weighing lacks",
    ("viscosity", "kinematic_viscosity"): "one of the two serves a Reynolds number, which needs meter_diameter",
    ("tank_level", "tank_sensitivity"): "it serves only a volumetric tank, and only without tank_volume",
}


def check(rig: "Rig") -> None:
    for stage in (
        _names,
        _size,
        _meters,
        _sides,
        _aliases,
        _model,
        _units,
        _values,
        _certificates,
        _options,
        _columns,
        _shared,
    ):
        if faults := list(stage(rig)):
            raise InputError(*faults)


def _names(rig: "Rig") -> Iterator[Fault]:
    for name in rig.inputs:
        if name not in INPUTS:
            yield Fault(f"inputs.{name}", f"unknown input. {suggest(input_of(name), INPUT_NAMES)}")


def _size(rig: "Rig") -> Iterator[Fault]:
    counts = {name: given.source_count for name, given in rig.inputs.items()}
    if (total := sum(counts.values())) > MOST_SOURCES:
        name = max(counts, key=counts.__getitem__)
        found = f"have {total} sources in all, with those of certificates and curves, and {name} has {counts[name]}."
        yield Fault("inputs", f"{found} A rig may have {MOST_SOURCES}. Combine the small ones of an input into one.")


def _meters(rig: "Rig") -> Iterator[Fault]:
    for key, meter in rig.meters.items():
        if key not in [str(number) for number in range(1, MOST_PARTS + 1)]:
            yield Fault(f"meters.{key}", f"is not a meter's number. Count them from 1 to {MOST_PARTS}.")
        elif key == "1" and (meter.reads or meter.position):
            yield Fault("meters.1", "takes only pipe_sections. Use meter_reads and meter_position for the rest.")
        elif meter.pipe_sections and len(set(meter.pipe_sections)) < len(meter.pipe_sections):
            yield Fault(f"meters.{key}.pipe_sections", "names a section twice. Name each once.")


def _sides(rig: "Rig") -> Iterator[Fault]:
    """Neither a section of pipe nor a leak can lie on both sides of the reference."""
    sections = [n for n in range(1, MOST_PARTS + 1) if numbered("pipe_volume", n) in rig.inputs]
    sides: dict[str, str | None] = {}
    for number in rig.meter_numbers:
        meter = rig.meter(number)
        between = [
            f"section {n} of the pipe" for n in (sections if meter.pipe_sections is None else meter.pipe_sections)
        ]
        for what in between + ["leak"] * (
            "leak" in rig.inputs and (number == 1 or numbered("leak", number) not in rig.inputs)
        ):
            if sides.setdefault(what, meter.position) != meter.position:
                mend = f"Give it [inputs.leak_{number}]." if what == "leak" else "Give each meter its pipe_sections."
                yield Fault(
                    f"meters.{number}", f"would share {what} with a meter on the other side of the reference. {mend}"
                )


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
    for name in rig.own:
        given, quantity, place = rig.declared[name], INPUTS[name], f"inputs.{name}"
        if given.gauge and quantity.kind is not Kind.PRESSURE:
            yield Fault(f"{place}.gauge", f"has no effect, as {name} is not a pressure reading. Remove it.")
        elif given.value is not None and quantity.role == "total":
            yield Fault(f"{place}.value", "has no effect, as only the change in a run counts. Remove it.")
        elif given.model_dump(exclude_defaults=True) or name in FROM_SERIES:
            try:
                rig.unit(name)
            except InputError as error:
                yield Fault(f"{place}.unit", str(error))
                continue
            if (value := rig.fallback(name)) is not None and (objection := quantity.objection(value)):
                yield Fault(f"{place}.value", objection)


def _values(rig: "Rig") -> Iterator[Fault]:
    for name, given in rig.inputs.items():
        quantity, place = INPUTS[name], f"inputs.{name}"
        for key, applies, where in (
            ("start", quantity.role == "total" and not rig.fits_fills, "to a scale or register that is read twice"),
            ("values", quantity.role == "state" and bool(rig.tags), "to a prover's inputs"),
            ("curve", quantity.base == "master_error", "to master_error"),
            ("value", name not in FROM_SERIES, "to an input that the densitometer's pairs do not give"),
        ):
            if getattr(given, key) is not None and not applies:
                yield Fault(f"{place}.{key}", f"has no effect: it applies only {where}. Remove it.")
        for keys, value in leaves(given.values, len(given.by)).items() if given.values else ():
            if objection := quantity.objection(rig.unit(name).to_si(value)):
                yield Fault(".".join((place, "values", *keys)), objection)
        if name in FROM_SERIES and (given.same_as or any(source.lasts == "run" for source in given.sources)):
            yield Fault(place, "is read for a series, not in a run. Give it sources of its own, of scope rig.")
    try:
        rig.curves  # noqa: B018
    except InputError as error:
        yield Fault("curve.flow_unit", str(error))


def _certificates(rig: "Rig") -> Iterator[Fault]:
    for name, certificate in rig.certificates.items():
        place = f"inputs.{name}.certificate"
        if certificate.correction and (INPUTS[name].role == "count" or name in FROM_SERIES):
            yield Fault(f"{place}.correction", "does not apply to a count or to a series of pairs. Remove it.")
        if covers := certificate.covers:
            try:
                if covers.input not in rig.measured:
                    raise InputError(f"{covers.input!r} is not read on this rig. {suggest(covers.input, rig.measured)}")
                if covers.low >= covers.high:
                    raise InputError("low is not below high. Correct them.")
                rig.unit(covers.input, covers.unit)
            except InputError as error:
                yield Fault(f"{place}.covers", str(error))
        for number, basis in enumerate(certificate.rests_on):
            if not is_unit(basis.unit):
                yield Fault(f"{place}.rests_on[{number}].unit", "is unknown. Restore what `flowrig reference` wrote.")


def _model(rig: "Rig") -> Iterator[Fault]:
    for name in rig.needs.inputs:
        if name not in rig.declared and INPUTS[name].default is None:
            instead = f", or add {_INSTEAD[name]} instead" if name in _INSTEAD else ""
            if name == "density_15" and rig.fluid == "petroleum":
                instead = ", or add density_60f or api_gravity instead"
            mend = f"Add [inputs.{name}] with its unit, and a value unless the data has one{instead}."
            yield Fault(f"inputs.{name}", f"missing, and this {rig.method} rig needs it. {mend}")
    used = {name for name in rig.needs.inputs if name in rig.declared}
    for _ in rig.inputs:
        used |= {rig.declared[name].same_as or name for name in used}
    for name in rig.inputs:
        if name not in used:
            why = next((why for names, why in _IDLE_BECAUSE.items() if name in names), None)
            if INPUTS[name].part > 1:
                why = "meter N needs [meters.N], master N its master_pulses_N, and section N its pipe_volume_N"
            why = why or f"{rig.method} with the fluid {rig.fluid} does not use it"
            yield Fault(f"inputs.{name}", f"has no effect: {why}. Remove it, or add what it needs.")


def _options(rig: "Rig") -> Iterator[Fault]:
    is_flow, is_tanaka = rig.method != "gravimetric_volume", "tanaka" in rig.needs.formulas
    between_markers = is_flow and not rig.fits_fills
    for key, applies, where in (
        ("air_formula", "air" in rig.needs.formulas, "where the air's density is computed for weighing"),
        ("air_free", is_tanaka, "to Tanaka's water"),
        ("ipts68", is_tanaka, "to Tanaka's water"),
        ("commodity", rig.fluid == "petroleum", 'to fluid = "petroleum"'),
        ("densitometer", rig.fluid == "measured", 'to fluid = "measured"'),
        ("meter_reads", is_flow, "to the flow methods"),
        ("meters", is_flow, "to the flow methods"),
        ("master_reads", rig.method == "master_meter", "to master_meter"),
        ("pipe_storage", any(INPUTS[name].base == "pipe_volume" for name in rig.inputs), "with a pipe_volume"),
        ("boxcar", rig.fits_fills, "to dynamic_weighing"),
        ("criteria", is_flow, "to the flow methods"),
        (
            "timed_by_markers",
            between_markers and "duration" in rig.measured,
            "with [inputs.duration], and not to a fill",
        ),
        ("standing_start", between_markers and not rig.tags, "to static_weighing, volumetric_tank and master_meter"),
    ):
        if getattr(rig, key) and not applies:
            yield Fault(key, f"has no effect: it applies only {where}. Remove it.")
    if not is_flow and rig.meter_position == "downstream":
        yield Fault("meter_position", "has no effect: it applies only to the flow methods. Remove it.")
    for key in rig.criteria.model_dump(exclude_defaults=True) if rig.criteria and between_markers else ():
        if key != "meter_variation":
            yield Fault(f"criteria.{key}", "has no effect: it applies only to dynamic_weighing. Remove it.")
    if rig.fluid == "petroleum" and rig.commodity is None:
        yield Fault("commodity", 'missing. Say which the liquid is: "crude", "refined" or "lubricating".')
    if rig.fluid == "measured" and rig.water:
        try:
            rig.water.curve  # noqa: B018
        except InputError as error:
            yield from error.within("densitometer").faults


def _columns(rig: "Rig") -> Iterator[Fault]:
    known = {
        "run",
        "point",
        *rig.tags,
        *(["date"] if rig.certificates else []),
        *rig.reading_names,
        *(("time", "date", *rig.measured) if rig.fits_fills else ()),
    }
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

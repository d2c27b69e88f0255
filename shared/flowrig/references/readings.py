"""A procedure's inputs: from its data, its setup or the rig, each with the table that gives its errors."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from flowrig.arrays import Values
from flowrig.documents import digest_of
from flowrig.errors import InputError, fault, suggest
from flowrig.methods.catalogue import ENDS, INPUTS, Quantity, input_of
from flowrig.methods.inputs import Inputs
from flowrig.references.data import Data
from flowrig.references.setup import Setup
from flowrig.rig.certificate import Basis, Days
from flowrig.rig.rig import Rig
from flowrig.rig.sensor import Causes, Sensor, causes_of
from flowrig.rig.tables import Input
from flowrig.units import Kind, is_unit, kind_of

_VOLUME = Quantity(Kind.VOLUME, sign="positive")
QUANTITIES = INPUTS | {
    "weights": Quantity(Kind.MASS, sign="positive"),
    "mass": Quantity(Kind.MASS, sign="positive"),
    "volume": _VOLUME,
    "diversions": Quantity(Kind.NUMBER, 1.0, "positive"),
    "standard_volume": _VOLUME,
    "standard_temperature": Quantity(Kind.TEMPERATURE),
    "standard_expansion": Quantity(Kind.EXPANSION),
    "added_volume": Quantity(Kind.VOLUME),
    "tank_level": Quantity(Kind.LENGTH),  # a scale on the neck has its zero in the middle
    "tank_volume": Quantity(Kind.VOLUME),
}


class Readings:
    """Each input is looked up when the procedure first asks for it."""

    def __init__(
        self,
        data: Data,
        setup: Setup,
        rig: Rig | None,
        own: Collection[str] = (),
        under_test: Collection[str] = (),
        raw: Collection[str] = (),
    ) -> None:
        """The rig's tables of the inputs in `own` do not apply.

        The lasting errors of those `under_test` are what is being measured, so their sources do not count. Those in
        `raw` are read without the correction that they have had so far.
        """
        for name in setup.inputs:
            if name not in QUANTITIES:
                raise fault(f"setup, inputs.{name}", f"unknown input. {suggest(name, QUANTITIES)}")
        self.data, self._setup, self._rig, self._under_test, self._raw = data, setup, rig, under_test, raw
        self._of_rig = {name for name in (rig.declared if rig else ()) if name not in own}
        self.columns = {input_of(name) for name in data.numbers}
        self.sensors: dict[str, Sensor] = {}
        """By reading, for those that have been asked for."""
        self.values: dict[str, Values] = {}
        """Likewise, in SI: a number, or one for each row."""
        self.formulas: set[str] = set()

    def is_given(self, name: str) -> bool:
        """For this procedure itself, and not only by the rig."""
        return name in self.columns or name in self._setup.inputs

    def inputs(self, shifts: Mapping[str, Values] | None = None) -> Inputs:
        names = [*self.columns, *self._setup.inputs, *self._of_rig]
        return _Asking(shifts or {}, {name: name for name in names}, source=self)

    def table(self, name: str) -> tuple[str, Input, bool]:
        """The input whose table serves this one, that table, and whether it is the rig's."""
        for _ in range(len(self._setup.inputs) + 1):
            if name not in self._setup.inputs:
                if self._rig and name in self._of_rig:
                    return (own := self._rig.sensors[name]), self._rig.declared[own], True
                return name, Input(), False
            if not (target := self._setup.inputs[name].same_as):
                return name, self._setup.inputs[name], False
            name = target
        raise fault(f"setup, inputs.{name}.same_as", "leads back to itself. Give one of them its own unit and sources.")

    def value(self, reading: str) -> Values:
        if reading not in self.values:
            try:
                self.sensors[reading], self.values[reading] = self._read(reading)
            except InputError as error:
                raise error if error.faults[0].place else error.within(reading) from None
        return self.values[reading]

    def _read(self, reading: str) -> tuple[Sensor, Values]:
        quantity, (name, given, is_rigs) = QUANTITIES[input_of(reading)], self.table(input_of(reading))
        fed = next((each for each in (reading, name) if each in self.data.numbers), None)
        written = self.data.table.columns[fed].unit if fed else None
        unit, kind = given.unit or written, quantity.kind
        if quantity.mass_kind and unit and is_unit(unit) and kind_of(unit) is quantity.mass_kind:
            kind = quantity.mass_kind
        if not fed and given.value is None and quantity.default is None:
            raise InputError(f"missing. Add a column for it, or give [inputs.{name}] a value in the setup or the rig.")
        if not unit and kind is not Kind.NUMBER and (fed or given.model_dump(exclude_defaults=True)):
            raise InputError(f"has no unit. Put one in its heading, or in [inputs.{name}]: {kind.advice}.")
        given = given.model_copy(update={"unit": unit or kind.si})
        if input_of(reading) in self._under_test:
            given = given.model_copy(update={"sources": tuple(each for each in given.sources if each.lasts != "rig")})
        if input_of(reading) in self._raw:
            given = given.model_copy(update={"certificate": None, "adjustment": None})
        owner = self._rig.id if self._rig and is_rigs else (given.certificate and "standard") or self._fallback_owner
        sensor = Sensor(name, given, given.conversion(kind), owner)
        value: Values
        if fed:
            value = given.conversion(kind, written).to_si(self.data.numbers[fed])
        else:
            value = quantity.default if given.value is None else sensor.unit.to_si(given.value)
        if objection := quantity.objection(float(np.min(value))):
            gauge = " If it is a gauge pressure, write its unit as barg." * (kind is Kind.PRESSURE)
            raise fault(self.data.table.place(int(np.argmin(value)), fed) if fed else reading, objection + gauge)
        return sensor, sensor.corrected(value)

    @property
    def _fallback_owner(self) -> str:
        """Nothing says that a standard without a certificate is the one that another calibration has used."""
        return f"data-{digest_of({name: column.tolist() for name, column in self.data.numbers.items()})[:8]}"

    @property
    def causes(self) -> Causes:
        return causes_of({sensor.name: sensor for sensor in self.sensors.values()}.values())

    def bases(self, days: Days) -> Iterator[Basis]:
        for reading, sensor in {self.sensors[each].name: (each, self.sensors[each]) for each in self.sensors}.values():
            rig = self._rig.id if self._rig and sensor.owner == self._rig.id else None
            if (rig or sensor.given.certificate) and input_of(reading) not in (*self._under_test, *self._raw):
                yield from sensor.bases(
                    days, None if np.ndim(self.values[reading]) else float(self.values[reading]), rig
                )

    @property
    def warnings(self) -> list[str]:
        asked = {name for reading, sensor in self.sensors.items() for name in (input_of(reading), sensor.name)}
        if idle := [name for name in self._setup.inputs if name not in asked]:
            raise fault(f"setup, inputs.{idle[0]}", "has no effect on this procedure with these data. Remove it.")
        unused = [
            self.data.table.columns[n].heading for n in self.data.numbers if n != "time" and input_of(n) not in asked
        ]
        bare = dict.fromkeys(
            sensor.name
            for reading, sensor in self.sensors.items()
            if not (sensor.given.sources or (sensor.given.certificate and sensor.given.certificate.sources))
            and (np.ndim(self.values[reading]) or sensor.given.value is not None)
            and sensor.name not in ("diversions", "pulses", *self._under_test, *self._raw)
        )
        warnings = [f"column {heading!r} feeds no input." for heading in unused]
        if bare:
            warnings.append(f"the budget has no sources for {', '.join(bare)}. Give them in a setup or a rig file.")
        return warnings


@dataclass(frozen=True)
class _Asking(Inputs):
    """`readings` holds what is added to each, so that the rigs' own formulas serve here too."""

    source: Readings = field(kw_only=True)

    def _of(self, reading: str) -> Values:
        return self.source.value(reading) + self.readings.get(reading, 0.0)

    def __getitem__(self, name: str) -> Values:
        return self._of(self.named(name))

    def ends(self, name: str) -> tuple[Values, Values]:
        if QUANTITIES[name].role != "total":
            return self[name], self[name]
        self.source.data.need(*(name + end for end in ENDS))
        return self._of(name + ENDS[0]), self._of(name + ENDS[1])

    def formula_error(self, formula: str) -> Values:
        self.source.formulas.add(formula)
        return self.readings.get(formula, 0.0)

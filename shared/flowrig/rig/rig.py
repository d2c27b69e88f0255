"""One calibration set-up: a method, a fluid and its inputs."""

from collections import defaultdict
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from flowrig.arrays import Floats
from flowrig.densitometer import DensitySeries
from flowrig.documents import Flag, Name, Number, Text, digest_of
from flowrig.errors import InputError
from flowrig.methods.catalogue import ENDS, FROM_SERIES, INPUTS, input_of
from flowrig.methods.model import Needs, needs_of
from flowrig.methods.options import Options
from flowrig.rig.certificate import Certificate
from flowrig.rig.checks import check
from flowrig.rig.format import Format
from flowrig.rig.sensor import AtNodes, Causes, Sensor, causes_of
from flowrig.rig.sources import Source
from flowrig.rig.tables import TAGS, Criteria, Densitometer, Input, Limit, Tag
from flowrig.units import Kind, Unit, parse_unit


class Rig(Options):
    """A rig file, checked: its model has every input that it needs, and every key has an effect."""

    id: Name
    """The rig's name in routes and events."""
    coverage_factor: Annotated[Number, Field(ge=1)] | None = None
    """A fixed k; when absent, Student's t for 95.45 % at the effective degrees of freedom."""
    cmc: Limit | None = None
    """The declared calibration and measurement capability, at k = 2. No report states a smaller uncertainty."""
    simulated: Flag = False
    """Its data are made up, and every report says so."""
    boxcar: Annotated[int, Field(strict=True, ge=1, le=10_000)] | None = None
    """Dynamic weighing: how many readings are averaged before the line is fitted."""
    timed_by_markers: Flag = False
    """Live runs: the times of the two markers are those of the diverter or the detector, and give `duration`."""
    standing_start: Flag = False
    """Live runs: the meter is at rest at both markers."""
    densitometer: Densitometer | None = None
    """The pairs of the fluid `measured`, where they do not come as events. In a rig file, `file` may name a CSV."""
    columns: dict[Text, Text] = {}
    """Our name = the file's heading, where they differ."""
    format: Format = Format()
    """How data files are written, where they leave a doubt."""
    criteria: Criteria | None = None
    """The acceptance limits."""
    inputs: dict[Text, Input] = {}
    """Every input that is measured, or that differs from its default, or that has sources."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        check(self)
        return self

    @property
    def fits_fills(self) -> bool:
        return self.method == "dynamic_weighing"

    @cached_property
    def declared(self) -> dict[str, Input]:
        """The inputs, with the duration that a fill has whether the file names it or not."""
        return {"duration": Input(unit="s")} | self.inputs if self.fits_fills else self.inputs

    @cached_property
    def needs(self) -> Needs:
        return needs_of(self, self.declared, [name for name, given in self.inputs.items() if given.curve])

    @cached_property
    def may_be_untimed(self) -> bool:
        """Whether a run without a duration still has its totals, as at a standing start."""
        return "duration" not in needs_of(self, set(self.declared) - {"duration"}, self.curves).inputs

    @cached_property
    def curves(self) -> dict[str, tuple[Floats, Floats]]:
        """In SI."""
        flow = Kind.MASS_FLOW if self.master_reads == "mass" else Kind.VOLUME_FLOW
        return {
            name: (parse_unit(c.flow_unit, flow).to_si(np.array(c.flows)), self.unit(name).to_si(np.array(c.values)))
            for name, given in self.inputs.items()
            if (c := given.curve)
        }

    @cached_property
    def water(self) -> DensitySeries | None:
        """The rig file's own series, in SI."""
        if self.densitometer is None:
            return None
        degrees, density = self.unit("densitometer_temperature"), self.unit("densitometer_density")
        pairs = zip(self.densitometer.temperatures, self.densitometer.densities, strict=True)
        return DensitySeries.of([(degrees.to_si(t), density.to_si(rho)) for t, rho in pairs])

    @property
    def tags(self) -> tuple[Tag, ...]:
        return TAGS if self.method == "piston_prover" else ()

    @cached_property
    def sensors(self) -> dict[str, str]:
        """For each input, the one at the end of its chain of `same_as`."""
        sensors = {}
        for name in self.declared:
            sensors[name] = name
            while target := self.declared[sensors[name]].same_as:
                sensors[name] = target
        return sensors

    @cached_property
    def measured(self) -> tuple[str, ...]:
        """The inputs that data can feed."""
        return tuple(name for name in self.own if name not in FROM_SERIES and not self.declared[name].curve)

    @property
    def own(self) -> list[str]:
        """The inputs that are not `same_as` another."""
        return [name for name, sensor in self.sensors.items() if name == sensor]

    @cached_property
    def reading_names(self) -> tuple[str, ...]:
        """What a run sheet's columns and a marker's inputs may be called."""
        once = [name for name in self.measured if INPUTS[name].role != "total"]
        twice = [name for name in self.measured if INPUTS[name].role == "total" or INPUTS[name].is_averaged]
        return (*once, *(name + end for name in twice for end in ENDS))

    @cached_property
    def shared(self) -> dict[str, list[tuple[str, Source]]]:
        """The inputs and sources under each `shared` label."""
        groups = defaultdict(list)
        for name, given in sorted(self.inputs.items()):
            for source in given.sources:
                if source.shared:
                    groups[source.shared].append((name, source))
        return dict(groups)

    @cached_property
    def instruments(self) -> dict[str, Sensor]:
        """For each input of its own. One that leaves the unit to its data is taken in SI."""
        tables = {name: self.declared[name] for name in self.own}
        tables |= {name: t.model_copy(update={"unit": self.kind(name).si}) for name, t in tables.items() if not t.unit}
        return {name: Sensor(name, given, given.conversion(self.kind(name)), self.id) for name, given in tables.items()}

    @cached_property
    def causes(self) -> Causes:
        return causes_of(self.instruments.values())

    @cached_property
    def inherited(self) -> dict[str, AtNodes]:
        return {name: sensor.inherited(self.causes) for name, sensor in self.instruments.items()}

    @cached_property
    def certificates(self) -> dict[str, Certificate]:
        return {name: given.certificate for name, given in self.inputs.items() if given.certificate}

    @property
    def warnings(self) -> list[str]:
        inherited = {source.shared for certificate in self.certificates.values() for source in certificate.sources}
        return [
            f"shared = {label!r} is on one source alone, in {group[0][0]}, so it joins nothing. Check its spelling."
            for label, group in self.shared.items()
            if len(group) == 1 and label not in inherited
        ]

    @property
    def digest(self) -> str:
        """The same for the same content, however it is laid out, and whatever keys a later release adds."""
        return digest_of(self.model_dump(mode="json", exclude_defaults=True))

    def kind(self, reading: str) -> Kind:
        return INPUTS[input_of(reading)].kind_on(self)

    def unit_text(self, reading: str, written: str | None = None) -> str:
        """The unit that the data names, or else the rig's."""
        name = input_of(reading)
        unit = self.declared[name].unit if written is None else written
        if unit is None and self.kind(name) is not Kind.NUMBER:
            raise InputError(f"no unit is given. Add one to [inputs.{name}]: {self.kind(name).advice}.")
        return unit or "1"

    def unit(self, reading: str, written: str | None = None) -> Unit:
        """The conversion to SI of a reading in the unit that the data names, or else in the rig's."""
        return self.declared[input_of(reading)].conversion(self.kind(reading), self.unit_text(reading, written))

    def fallback(self, name: str) -> float | None:
        """In SI, what an input is when the data has none."""
        value = self.declared[name].value
        return INPUTS[name].default if value is None else self.unit(name).to_si(value)

    def needs_data(self, name: str) -> bool:
        """Whether a run cannot do without a reading of this input."""
        is_optional = name == "duration" and self.may_be_untimed
        return self.fallback(name) is None and self.declared[name].values is None and not is_optional

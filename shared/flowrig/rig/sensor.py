"""An input's table at work: it corrects readings, and says which errors they have."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.documents import digest_of
from flowrig.methods.formulas import FORMULA_ERRORS
from flowrig.properties.ranges import Range
from flowrig.rig.certificate import Basis, Days
from flowrig.rig.sources import Scope, Source
from flowrig.rig.tables import Input
from flowrig.uncertainty.estimates import Cause, Error, Label
from flowrig.units import Unit

Causes = Mapping[str, Cause]
"""By label."""

AtNodes = dict[Error, Floats]
"""In SI, at each point of an input's curve or correction, or at its one value."""


@dataclass(frozen=True)
class Probe:
    """The key of a make-believe error. Its size in a result is the sensitivity to an offset, or to a factor."""

    path: tuple[str, ...]
    """An input, then the inputs up its chain."""
    is_factor: bool

    @property
    def error(self) -> Error:
        return Error(Cause(self, "", ""))


@dataclass(frozen=True)
class Sensor:
    name: str
    given: Input
    unit: Unit
    owner: str
    """The rig that declares it."""

    def label(self, source: str) -> str:
        """What another rig's source names as `shared`, to be this same error."""
        number = [self.given.certificate.number] if self.given.certificate else []
        return "/".join([self.owner, self.name, source, *number])

    def label_of(self, source: Source) -> str:
        return source.shared or self.label(source.name)

    def written(self, value: Values) -> Values:
        return (value - self.unit.zero) / self.unit.factor

    def corrected(self, value: Values) -> Values:
        """From a reading in SI."""
        given = self.given
        if given.certificate and (curve := given.certificate.correction):
            covered = Range(self.name, curve.readings[0], curve.readings[-1], given.unit or "")
            at = given.certificate.check_covered(self.name, covered, self.written(value))
            value = value + self.unit.factor * np.interp(at, curve.readings, curve.values)
        if change := given.adjustment:
            value = self.unit.to_si(self.written(value) * change.factor + change.offset)
        return value

    def _as_read(self, value: Values) -> Values:
        """Without its correction, which for the scale on a tank's neck is most of it."""
        if not (curve := self.given.certificate and self.given.certificate.correction):
            return value
        return value - self.unit.factor * np.interp(
            self.written(value), np.add(curve.readings, curve.values), curve.values
        )

    def size(self, source: Source, value: Values) -> Values:
        """The standard uncertainty that one of its own sources gives a reading."""
        return self._scaled(source.standard_size, source.is_relative, value)

    def _scaled(self, size: float, is_relative: bool, value: Values) -> Values:
        return size * (self._as_read(value) - self.unit.zero if is_relative else self.unit.factor)

    @cached_property
    def _sources(self) -> list[tuple[str, Scope, float, bool]]:
        return [(self.label_of(s), s.lasts, s.standard_size, s.is_relative) for s in self.given.sources]

    def sizes(self, value: Values) -> list[tuple[str, Scope, Values]]:
        """The label, scope and size of each of its own sources."""
        return [(label, lasts, self._scaled(size, relative, value)) for label, lasts, size, relative in self._sources]

    def at(self, nodes: AtNodes, value: Values) -> dict[Error, Values]:
        """For a reading. Nothing for a curve against flow, which the model looks up itself."""
        if self.given.curve or not self.given.certificate:
            return {}
        if curve := self.given.certificate.correction:
            return {
                error: np.interp(self.written(self._as_read(value)), curve.readings, sizes)
                for error, sizes in nodes.items()
            }
        return {error: sizes[0] for error, sizes in nodes.items()}

    def inherited(self, causes: Causes) -> AtNodes:
        """Its certificate's errors. One that the rig has too goes by the rig's name for it."""
        found: AtNodes = {}
        for each in self.given.certificate.sources if self.given.certificate else ():
            label, sizes = (
                each.shared or self.label(f"{each.input}/{each.name}"),
                self.unit.factor * np.array(each.sizes),
            )
            for term, part in enumerate(np.diag(sizes)) if each.apart else [(each.term, sizes)]:
                own, dof = (f"{label}/{term}", each.dof[term]) if isinstance(each.dof, tuple) else (label, each.dof)
                cause = Cause(Label(own), each.input, each.name, dof or math.inf, each.distribution, is_inherited=True)
                error = Error(causes.get(own, cause), term=term)
                found[error] = found.get(error, 0.0) + part
        return found

    @cached_property
    def _chain(self) -> dict[tuple[str, ...], Basis]:
        certificate = self.given.certificate
        return {(self.name, *basis.path): basis for basis in (certificate.rests_on if certificate else ())}

    @property
    def chain_probes(self) -> AtNodes:
        return {
            Probe(path, is_factor).error: self.unit.factor * np.array(sizes)
            for path, basis in self._chain.items()
            for is_factor, sizes in ((False, basis.per_offset), (True, basis.per_factor))
        }

    def probes(self, value: Values) -> dict[Error, Values]:
        own = {
            Probe((self.name,), False).error: self.unit.factor,
            Probe((self.name,), True).error: value - self.unit.zero,
        }
        return own | self.at(self.chain_probes, value)

    @cached_property
    def _state(self) -> str:
        """Which input this is, then the figures that it has."""
        keys = {
            "value": True,
            "values": True,
            "curve": True,
            "adjustment": True,
            "certificate": {"number", "correction"},
        }
        figures = self.given.model_dump(mode="json", include=keys, exclude_defaults=True)  # type: ignore[arg-type]
        return f"{digest_of(self.owner, self.name)[:6]}-{digest_of(figures)[:6]}"

    def bases(self, days: Days, value: float | None, rig: str | None) -> Iterator[Basis]:
        """Itself and its chain as the basis of a new certificate, still without their sensitivities."""
        given = self.given
        yield Basis(
            input=self.name,
            rig=rig,
            used_from=days[0],
            used=days[1],
            state=self._state,
            certificate=given.certificate.paper if given.certificate else None,
            unit=given.unit or "1",
            gauge=given.gauge,
            value=None if value is None or given.curve else float(f"{self.written(value):.15g}"),
            per_offset=(),
            per_factor=(),
        )
        yield from (basis.model_copy(update={"via": path[:-1]}) for path, basis in self._chain.items())


def causes_of(sensors: Iterable[Sensor]) -> Causes:
    """Those of the formulas, and of these sensors' own sources."""
    groups: defaultdict[str, list[tuple[str, Source]]] = defaultdict(list)
    for sensor in sorted(sensors, key=lambda sensor: sensor.name):
        for source in sensor.given.sources:
            groups[sensor.label_of(source)].append((sensor.name, source))
    causes = {
        error.cause.key.text: error.cause for error in FORMULA_ERRORS.values() if isinstance(error.cause.key, Label)
    }
    for label, group in groups.items():
        names, sources = (
            ", ".join(dict.fromkeys(texts)) for texts in zip(*((n, s.name) for n, s in group), strict=True)
        )
        causes[label] = Cause(Label(label), names, sources, group[0][1].dof or math.inf, group[0][1].shape)
    return causes

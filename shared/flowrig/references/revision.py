"""A procedure's outcome as changes to a rig file."""

from collections.abc import Iterator, MutableMapping
from typing import Any

import numpy as np

from flowrig.errors import InputError
from flowrig.references.certify import digits, rests_on, sources_of
from flowrig.references.outcome import Calibrated, Constant, Outcome
from flowrig.references.setup import Setup
from flowrig.rig.certificate import Certificate, Correction, Covers, Paper
from flowrig.rig.rig import Rig
from flowrig.rig.sources import Source
from flowrig.rig.tables import Curve, Input
from flowrig.units import Kind, parse_unit

_FLOW_UNITS = {Kind.VOLUME_FLOW: "m3/h", Kind.MASS_FLOW: "kg/s"}


class Reviser:
    """Each changed input gets a whole new table, in the unit that the rig has for it."""

    def __init__(self, outcome: Outcome, setup: Setup, paper: Paper, rig: Rig | None) -> None:
        self._outcome, self._setup, self._paper = outcome, setup, paper
        self._before = rig.inputs if rig else {}
        self._has = rig.model_dump(exclude_defaults=True) if rig else None
        self.warnings: list[str] = []

    def changes(self) -> dict[str, Any]:
        """None stands for a key that the rig has, and loses."""
        outcome = self._outcome
        tables = {constant.name: self._constant(constant) for constant in outcome.constants}
        for name in filter(self._before.__contains__, outcome.covered):
            if (sources := self._sources(name)) != self._before[name].sources:
                tables[name] = self._before[name].model_copy(update={"sources": sources})
        if outcome.calibrated:
            tables[outcome.calibrated.name] = self._certified(outcome.calibrated)
        inputs = {name: table.model_dump(mode="json", exclude_defaults=True) for name, table in tables.items()}
        inputs |= dict(_that_apply(outcome.keys.get("inputs", {}), self._before))
        return dict(_that_apply(outcome.keys, self._has or {})) | {"inputs": inputs}

    def _sources(self, name: str) -> tuple[Source, ...]:
        old = self._before.get(name, Input())
        sources = tuple(source for source in old.sources if source.name not in self._setup.replaces)
        if gone := [source.name for source in old.sources if source not in sources]:
            self.warnings.append(f"inputs.{name}: the new certificate replaces the source {', '.join(gone)}.")
        if sources:
            names = ", ".join(source.name for source in sources)
            self.warnings.append(f"inputs.{name} keeps its sources: {names}. The setup's `replaces` can drop them.")
        return sources

    def _kept(self, name: str, kind: Kind, unit: str) -> Input:
        old, sources = self._before.get(name, Input()), self._sources(name)
        kept = Input(unit=old.unit or (unit if not sources else kind.si), value=old.value, sources=sources)
        try:
            kept.conversion(kind)
        except InputError as error:
            raise error.within(f"the rig to revise, inputs.{name}.unit") from None
        return kept

    def _constant(self, constant: Constant) -> Input:
        kept = self._kept(constant.name, constant.kind, constant.unit)
        return kept.model_copy(update={"value": digits([constant.value / kept.conversion(constant.kind).factor])[0]})

    def _certified(self, calibrated: Calibrated) -> Input:
        kept, points, number = (
            self._kept(calibrated.name, calibrated.kind, calibrated.unit),
            calibrated.points,
            self._paper.number,
        )
        factor = kept.conversion(calibrated.kind).factor
        values = tuple(digits([point.value / factor for point in points]))
        change: dict[str, Any] = {"value": values[0]}
        correction = covers = None
        if calibrated.readings:
            change, correction = (
                {},
                Correction(readings=tuple(digits(np.array(calibrated.readings) / factor)), values=values),
            )
        if calibrated.flows:
            unit = _FLOW_UNITS[calibrated.flows[0]]
            flows = digits(np.array(calibrated.flows[1]) / parse_unit(unit, calibrated.flows[0]).factor)
            bows = digits(np.array(calibrated.interpolation) / factor, 4)
            change = {
                "value": None,
                "curve": Curve(flow_unit=unit, flows=tuple(flows), values=values, interpolation=tuple(bows)),
            }
        if calibrated.covers:
            name, kind, *ends = calibrated.covers
            low, high = digits(ends, 6)
            covers = Covers(input=name, unit=kind.si, low=low, high=high)
        certificate = Certificate(
            **dict(self._paper),
            correction=correction,
            covers=covers,
            sources=tuple(sources_of(points, factor, f"{number}/{calibrated.name}", self._outcome.origin or number)),
            rests_on=tuple(rests_on(points, factor, self._outcome.bases)),
        )
        return kept.model_copy(update=change | {"certificate": certificate})


def _that_apply(changes: dict[str, Any], before: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    return ((key, value) for key, value in changes.items() if value is not None or key in before)


def apply(changes: dict[str, Any], config: MutableMapping[str, Any]) -> None:
    """In place, so that a parsed rig file keeps its comments."""
    for target, own in (
        (config, {k: v for k, v in changes.items() if k != "inputs"}),
        (config.setdefault("inputs", {}), changes["inputs"]),
    ):
        for key, value in own.items():
            if value is None:
                del target[key]
            else:
                target[key] = value

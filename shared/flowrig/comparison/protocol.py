"""A comparison that the service runs: what the pilot lays down, and what a lab sees of it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowrig.comparison.inputs import Entry, Estimator, PointRules, Rules, Size, plain
from flowrig.documents import Document, Flag, Name, Text
from flowrig.errors import InputError, fault, suggest
from flowrig.events.base import Time
from flowrig.events.markers import MeterUnderTest
from flowrig.results import Shape
from flowrig.units import Kind, parse_unit

MOST_PAIRS = 50_000

_FLOWS = {"mass_flow": Kind.MASS_FLOW, "volume_flow": Kind.VOLUME_FLOW}


def _each_once(names: list[str]) -> None:
    keys = [plain(name) for name in names]
    if twice := [name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1]:
        raise fault("labs", f"{twice[0]!r} is there twice, counting the pilot and the guests. Name each lab once.")


class Protocol(Document):
    """What the pilot lays down. It cannot be changed afterwards."""

    title: Text
    """Of the report."""
    meter: MeterUnderTest
    """The travelling meter."""
    measurand: Literal["error", "k_factor"] = "error"
    """What the labs compare."""
    unit: Text = "%"
    """Of the results: "%" for the error, and such as "1/L" for the K-factor."""
    by: Literal["mass_flow", "volume_flow", "reynolds_number"] = "mass_flow"
    """What a point's `nominal` is."""
    flow_unit: Text | None = None
    """Of the nominals and the results' flows. A Reynolds number has none."""
    points: Annotated[dict[Text, PointRules], Field(min_length=1, max_length=50)]
    """By label, each with its `nominal`."""
    labs: Annotated[tuple[Text, ...], Field(max_length=49)] = ()
    """The ids of this installation's labs. The pilot takes part whether it is named or not."""
    guests: Annotated[tuple[Text, ...], Field(max_length=49)] = ()
    """The names of labs on other installations, whose results the pilot submits."""
    closes_at: Time | None = None
    """RFC 3339, with a zone. When absent, it is open until the pilot closes it."""
    anonymous: Flag = False
    """Participants see codes in place of the other labs' names."""
    estimator: Estimator = "weighted_mean"
    """Of the reference value."""
    reference_lab: Text | None = None
    """For the estimator of that name."""
    transfer_uncertainty: Size = 0.0
    """The meter's reproducibility: a standard uncertainty, in `unit`."""
    left_out: Annotated[tuple[Text, ...], Field(max_length=100)] = ()
    """Labs that are no part of the reference value. They are scored all the same."""

    @model_validator(mode="after")
    def _units(self) -> Self:
        if self.measurand == "error" and self.unit != "%":
            raise fault("unit", 'the error is compared in per cent. Write "%", or leave it out.')
        if self.measurand == "k_factor" and not any(map(self.factor_from, ("1/kg", "1/m3"))):
            raise fault("unit", f"{self.unit!r} is not a K-factor's. Write one such as 1/L or 1/kg.")
        if self.by == "reynolds_number" and self.flow_unit not in (None, "1"):
            raise fault("flow_unit", "a Reynolds number has none. Leave it out.")
        if self.by in _FLOWS:
            if self.flow_unit is None:
                raise fault("flow_unit", f"missing. Write {_FLOWS[self.by].advice}.")
            try:
                parse_unit(self.flow_unit, _FLOWS[self.by])
            except InputError as error:
                raise fault("flow_unit", str(error)) from None
        return self

    @model_validator(mode="after")
    def _nominals(self) -> Self:
        seen = set()
        if len(set(map(plain, self.points))) < len(self.points):
            raise fault("points", "two labels differ only in case or spacing. Rename one.")
        for label, point in self.points.items():
            if point.nominal is None:
                raise fault(f"points.{label}.nominal", "missing. Give the flow or Reynolds number of this point.")
            if point.nominal in seen:
                raise fault(f"points.{label}.nominal", "is another point's too. Give each its own.")
            seen.add(point.nominal)
        return self

    @model_validator(mode="after")
    def _names(self) -> Self:
        _each_once([*self.labs, *self.guests])
        if self.rules().reference_lab in self.left_out:
            raise fault("left_out", "has the reference lab. Take it out, or choose another reference.")
        return self

    def rules(self) -> Rules:
        if (self.estimator == "reference_lab") != (self.reference_lab is not None):
            raise fault("reference_lab", "goes with the estimator reference_lab. Give both, or neither.")
        return Rules(**{name: getattr(self, name) for name in Rules.model_fields if name in Protocol.model_fields})

    def members(self, pilot: str) -> list[str]:
        """Every lab and guest, the pilot first."""
        return list(dict.fromkeys([pilot, *self.labs, *self.guests]))

    def check_for(self, pilot: str) -> None:
        """What can be checked only when the pilot is known."""
        members = self.members(pilot)
        if pilot in self.guests:
            raise fault("guests", f"{pilot!r} is your own lab. Take it out.")
        _each_once(members)
        if math.comb(len(members), 2) * len(self.points) > MOST_PAIRS:
            size = f"{len(members)} labs at {len(self.points)} points"
            raise fault("points", f"{size} make over {MOST_PAIRS:,} pairs of results. Split the comparison.")
        if len(members) < 2:
            raise fault("labs", "one lab alone has nothing to compare with. Name another here, or in guests.")
        for key, names in (("left_out", self.left_out), ("reference_lab", filter(None, [self.reference_lab]))):
            for name in names:
                if name not in members:
                    raise fault(key, f"{name!r} does not take part. {suggest(name, members)}")
        if set(members) <= set(self.left_out):
            raise fault("left_out", "has every lab, so there is no reference value. Keep one in.")

    def factor_from(self, si_unit: str) -> float | None:
        """A result in this SI unit, divided by this, is in `unit`. None if it is of another kind."""
        for kind in (Kind.NUMBER, Kind.PER_MASS, Kind.PER_VOLUME):
            try:
                parse_unit(si_unit, kind)
                return parse_unit(self.unit, kind).factor
            except InputError:
                continue
        return None

    @property
    def flow_factor(self) -> float:
        """An SI flow divided by this is in `flow_unit`."""
        return parse_unit(self.flow_unit, _FLOWS[self.by]).factor if self.flow_unit and self.by in _FLOWS else 1.0


class Comparison(Shape):
    """As the caller's lab may see it."""

    id: Name
    """Follows from the pilot and the protocol."""
    pilot: str
    """The lab that opened it. It is always named, as a lab must know whom it gives its results to."""
    protocol: Protocol
    """If it is anonymous, a participant finds codes in it for the other labs."""
    state: Literal["open", "closed"]
    """There is a report once it is closed."""
    joined: bool = False
    """The caller's lab has consented."""
    submitted: list[str]
    """The labs that have results. The pilot sees all; a participant only itself."""
    results: list[Entry]
    """The caller's own."""
    problem: str | None = None
    """Why it cannot be evaluated. While it is open, only the pilot is told."""
    warnings: list[str] = []
    """Only in the answer to a file of results: what looks like a slip in it."""

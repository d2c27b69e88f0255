"""Every place where a rig has a reference: its own inputs, and those up their chains."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

from flowrig.rig.certificate import Basis
from flowrig.rig.rig import Rig
from flowrig.traceability.reliance import Path, sensors_of


class Place(NamedTuple):
    path: Path
    rig: str | None
    certificate: str | None
    state: str
    """The same wherever this reference has had these figures."""
    about: str
    """Those figures, for people."""
    first: datetime.date
    """The days on which it was used."""
    last: datetime.date

    @property
    def name(self) -> str:
        return f"{self.path[-1]} of {self.rig or self.certificate}"

    @classmethod
    def of(cls, basis: Basis) -> "Place":
        number = basis.certificate.number if basis.certificate else None
        figures = (
            None if basis.value is None else f"{basis.value:.10g} {basis.unit}",
            number and f"certificate {number}",
        )
        about = ", ".join(filter(None, figures)) or f"in the state {basis.state}"
        return cls(basis.path, basis.rig, number, basis.state, about, basis.used_from or datetime.date.min, basis.used)


def subject_of(state: str) -> str:
    """What all the states of one reference have in common."""
    return state.partition("-")[0]


def places_of(rig: Rig, day: datetime.date) -> Iterator[Place]:
    for sensor in sensors_of(rig).values():
        value = None if sensor.given.value is None else sensor.unit.to_si(sensor.given.value)
        yield from map(Place.of, sensor.bases((day, day), value, rig.id))

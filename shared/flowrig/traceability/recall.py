"""A reference that was found out of tolerance, and its correction."""

import datetime
from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from flowrig.documents import Day, Document, Flag, Name, Text, digest_of
from flowrig.errors import InputError, fault
from flowrig.rig.certificate import Bounded, UnitName
from flowrig.rig.rig import Rig
from flowrig.rig.sources import Size
from flowrig.traceability.places import Place, places_of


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
    """Of `value`, `offset` and `uncertainty`; and the scale, such as degC or barg, on which `factor` acts."""
    uncertainty: Size | None = None
    """The standard uncertainty that the correction adds: a number, or text such as "20 ppm"."""
    since: Day | None = None
    """The first UTC day on which it was wrong. For a calibration that used it, that calibration's day counts."""
    until: Day | None = None
    """The last."""
    states: Annotated[tuple[Text, ...], Field(max_length=100)] = ()
    """Where the reference has had several values or certificates: the wrong ones, as the refusal lists them."""
    anyway: Flag = False
    """Correct it on top of an earlier recall, or in a calibration that is partly outside the period."""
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
        """The same correction for the same reason is the same recall, and is never applied to a run twice."""
        keys = self.model_dump(mode="json", exclude={"since", "until", "states", "anyway"}, exclude_defaults=True)
        return digest_of(keys | {"inputs": sorted(self.inputs)})[:12]

    def places(self, rig: Rig, day: datetime.date) -> list[Place]:
        """Where a run of this day under this rig has the reference, in whatever state."""
        return self.among(places_of(rig, day), rig)

    def among(self, places: Iterable[Place], rig: Rig) -> list[Place]:
        """Those of the rig's places that it names."""
        for name in self.inputs if self.rig == rig.id else ():
            if rig.sensors.get(name, name) != name:
                raise fault("inputs", f"the rig {rig.id} takes {name} from {rig.sensors[name]}. Recall that.")
        found = [
            place
            for place in places
            if self.certificate in (None, place.certificate)
            and self.rig in (None, place.rig)
            and (place.path[-1] in self.inputs or not self.inputs)
            and (self.since or place.last) <= place.last
            and place.first <= (self.until or place.first)
        ]
        for owner in () if self.inputs else {place.rig for place in found}:
            if len(names := sorted({place.path[-1] for place in found if place.rig == owner})) > 1:
                raise fault("inputs", f"{self.certificate} covers {', '.join(names)}. Name those that were wrong.")
        return found

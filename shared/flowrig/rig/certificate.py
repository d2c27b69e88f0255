"""The certificate that an input carries, with what it rests on."""

import datetime
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from flowrig.arrays import Values
from flowrig.documents import Day, Document, Flag, Name, Number, Text
from flowrig.errors import fault
from flowrig.properties.ranges import Range
from flowrig.uncertainty.estimates import Distribution

MOST_NODES = 100
UnitName = Annotated[str, Field(max_length=40)]
Bounded = Annotated[Number, Field(gt=-1e100, lt=1e100)]
AtNodes = Annotated[tuple[Bounded, ...], Field(max_length=MOST_NODES)]
Freedom = Annotated[Number, Field(ge=1)]


Days = tuple[datetime.date | None, datetime.date]
"""The first day of a calibration, if that is known, and its last."""


class Paper(Document):
    """What identifies a certificate."""

    number: Text
    """As it is printed."""
    date: Day | None = None
    """Of the calibration."""
    due: Day | None = None
    """The last day on which it is valid. A later run is flagged."""
    issuer: Text | None = None
    """Who made it."""
    item: Text | None = None
    """What was calibrated, such as a maker, type and serial number."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.date and self.due and self.due < self.date:
            raise fault("due", f"{self.due} is before the date, {self.date}. Correct one of the two.")
        return self

    def is_overdue(self, day: datetime.date | None) -> bool:
        return bool(day and self.due and day > self.due)


class Correction(Document):
    """What is added to a reading, in the input's unit."""

    readings: Annotated[AtNodes, Field(min_length=2)]
    """Rising. Between them the curve is straight, and beyond them a reading is refused."""
    values: AtNodes
    """For each, the true value less the reading."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.values) != len(self.readings):
            raise fault("values", f"{len(self.values)} for {len(self.readings)} readings. Give one for each.")
        if any(low >= high for low, high in pairwise(self.readings)):
            raise fault("readings", "do not rise. Put the points in order, each reading once.")
        if any(low >= high for low, high in pairwise(map(sum, zip(self.readings, self.values, strict=True)))):
            raise fault("values", "make a higher reading mean less. Give what is added, not the true values.")
        return self


class Covers(Document):
    """The readings of an input for which a certificate holds. Others are refused."""

    input: Text
    """Such as `scale`, in the certificate of `scale_factor`."""
    unit: UnitName
    """Of the two ends."""
    low: Bounded
    """Included."""
    high: Bounded
    """Included."""


class Inherited(Document):
    """An error of the calibration that a certificate comes from. It stays the same error here."""

    input: Text
    """Its input in the budget."""
    name: Text
    """Its source in the budget."""
    sizes: AtNodes
    """Signed standard uncertainties in the input's unit: one, or one for each point of the curve or correction."""
    shared: Annotated[str, Field(min_length=1, max_length=700)] | None = None
    """Errors with one label are one error, here and in the rig's own sources."""
    term: Annotated[int, Field(strict=True, ge=0, le=10_000)] = 0
    """Tells apart the independent errors under one label, such as those of a fit."""
    apart: Flag = False
    """Each point has an error of its own, as with repeatability."""
    dof: Freedom | Annotated[tuple[Freedom, ...], Field(max_length=MOST_NODES)] | None = None
    """Infinite when absent. With `apart`, it may be one for each point."""
    distribution: Distribution = "normal"
    """For the Monte Carlo."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.dof, tuple) and not (self.apart and len(self.dof) == len(self.sizes)):
            raise fault("dof", "is a list, which needs apart = true and one figure for each size. Give one number.")
        if self.apart and (self.shared or self.term):
            raise fault("apart", "makes errors that nothing shares. Remove `shared` and `term`.")
        return self


class Basis(Document):
    """An input of the calibration that a certificate comes from, and how the result would move with it."""

    input: Text
    """Its name there."""
    rig: Name | None = None
    """The rig that has it."""
    via: Annotated[tuple[Text, ...], Field(max_length=10)] = ()
    """For one further up the chain: the inputs whose certificates lead to it."""
    used: Day
    """The last day of the calibration that it served."""
    used_from: Day | None = None
    """The first. When absent, the calibration was not dated, and `used` is the day on which it was computed."""
    state: Annotated[str, Field(pattern="^[0-9a-f]{6}-[0-9a-f]{6}$")]
    """Tells a recall whether it has been mended since."""
    certificate: Paper | None = None
    """Its own."""
    unit: UnitName = "1"
    """Its own."""
    gauge: Flag = False
    """It is a gauge pressure."""
    value: Bounded | None = None
    """Where it was a constant, and no reading."""
    per_offset: AtNodes
    """The change, at each point and in the calibrated input's unit, for one unit added to it."""
    per_factor: AtNodes
    """The same for a relative change of 1, to first order."""

    @property
    def path(self) -> tuple[str, ...]:
        return (*self.via, self.input)


class Certificate(Paper):
    """Of the sensor or standard behind an input. `flowrig reference` writes `sources` and `rests_on`."""

    correction: Correction | None = None
    """Its correction curve."""
    covers: Covers | None = None
    """Its calibrated range, where that is not the range of a correction or curve."""
    sources: Annotated[tuple[Inherited, ...], Field(max_length=1000)] = ()
    """They count beside the input's own."""
    rests_on: Annotated[tuple[Basis, ...], Field(max_length=500)] = ()
    """The chain above it."""

    @property
    def paper(self) -> Paper:
        return Paper(**{key: getattr(self, key) for key in Paper.model_fields})

    def check_covered(self, owner: str, covered: Range, written: Values) -> Values:
        """The readings, if they are in a range of this certificate, which the input `owner` carries."""
        whose = (
            f"its certificate {self.number}"
            if covered.quantity == owner
            else f"the certificate {self.number} of {owner}"
        )
        return covered.check(written, whose, "Stay within it, or calibrate it further.")

    def check_points(self, count: int) -> None:
        lists = {f"sources[{n}].sizes": each.sizes for n, each in enumerate(self.sources)}
        for n, basis in enumerate(self.rests_on):
            lists |= {f"rests_on[{n}].per_offset": basis.per_offset, f"rests_on[{n}].per_factor": basis.per_factor}
        for place, figures in lists.items():
            if len(figures) != count:
                raise fault(f"certificate.{place}", f"has {len(figures)} figures. Give {count}: one for each point.")


class Adjustment(Document):
    """Each reading, once corrected, is multiplied by `factor`, and `offset` is added. A recall sets it."""

    factor: Annotated[Bounded, Field(gt=0)] = 1.0
    """On the reading as written."""
    offset: Bounded = 0.0
    """In the input's unit."""

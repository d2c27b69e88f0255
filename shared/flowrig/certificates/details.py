"""What a certificate says that no instrument knows: who, for whom, and against which limits."""

import base64
import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from flowrig.documents import Document, Name, Number, Text
from flowrig.errors import InputError, fault
from flowrig.events.markers import MeterUnderTest
from flowrig.rig.tables import Limit

Prose = Annotated[str, Field(max_length=4000)]


def _picture(text: str) -> str:
    try:
        if base64.b64decode(text, validate=True).startswith((b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")):
            return text
    except ValueError:
        pass
    raise InputError("is not a PNG or JPEG picture. Give one; in a request, as base64.")


class Party(Document):
    name: Text
    """As it is to be printed."""
    address: Prose = ""
    """May have several lines."""


class Lab(Party):
    country: Annotated[str, Field(pattern="^[A-Z]{2}$")] | None = None
    """Its ISO 3166 code, for the Digital Calibration Certificate."""
    accreditation: Prose = ""
    """The body and the number."""
    logo: Annotated[str, Field(max_length=700_000), AfterValidator(_picture)] | None = None
    """A PNG or JPEG as base64; in a file for `flowrig report`, the picture's path."""


class WaterMeter(Document):
    """The limits of OIML R 49-1:2013, clause 4.2."""

    accuracy_class: Literal[1, 2]
    """1 allows ±1 % from Q2 up, and 2 allows ±2 %."""
    q3: Annotated[Number, Field(gt=0)]
    """The permanent flow, in m³/h."""
    ratio: Annotated[Number, Field(ge=2)]
    """Q3/Q1, the meter's R."""


class Proving(Document):
    """So many runs within so small a range."""

    runs: Annotated[int, Field(strict=True, ge=2, le=100)] = 5
    """The fewest at each point."""
    within: Limit = "0.05 %"
    """The largest less the smallest, as a fraction of the smallest, over all of a point's runs."""


class Limits(Document):
    oiml_r49: WaterMeter | None = None
    """For a water meter."""
    max_error: Limit | None = None
    """Or the lab's own limit on the error, such as "0.2 %"."""
    guard_band: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """In expanded uncertainties. 0 is simple acceptance."""
    proving: Proving | None = None
    """A limit on the repeatability."""

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.oiml_r49 and self.max_error:
            raise fault("max_error", "and oiml_r49 both limit the error. Keep one.")
        if not (self.oiml_r49 or self.max_error or self.proving):
            raise InputError("has no limit. Give oiml_r49, max_error or proving, or leave the table out.")
        return self


class Details(Document):
    """All of it may be left out of a draft."""

    lab: Lab | None = None
    """The services take it from `/v1/lab` when it is absent."""
    customer: Party | None = None
    """Whom the certificate is for."""
    meter: MeterUnderTest | None = None
    """When absent, as the runs name it."""
    position: Annotated[int, Field(strict=True, ge=1, le=99)] = 1
    """Which of several meters in line."""
    condition: Literal["as_found", "as_left"] = "as_found"
    """Before any adjustment, or after one."""
    as_found: Name | None = None
    """With `as_left`: the id of the calibration before the adjustment, whose points are shown too."""
    limits: Limits | None = None
    """When absent, no conformity is stated."""
    date: datetime.date | None = None
    """Of the calibration. Runs from a file need it; live runs have their own."""
    procedure: Prose = ""
    """The lab's own name for it."""
    place: Prose = ""
    """Where it was done, if not at the lab's address."""
    traceability: Annotated[tuple[Prose, ...], Field(max_length=50)] = ()
    """One entry a reference standard, with its certificate."""
    remarks: Prose = ""
    """Deviations from the procedure, adjustments, and the like."""

    @model_validator(mode="after")
    def _adjusted(self) -> Self:
        if self.as_found and self.condition != "as_left":
            raise fault("as_found", 'names the calibration before an adjustment. Add condition = "as_left".')
        return self

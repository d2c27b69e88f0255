"""What a procedure needs to know besides its data."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from flowrig.documents import Day, Document, Number, Text
from flowrig.methods.options import MOST_PARTS, Fluid
from flowrig.properties.petroleum import Commodity
from flowrig.rig.format import Format
from flowrig.rig.tables import Input, Limit

ReferenceKind = Literal["density", "scale", "tank", "diverter", "leak", "trapped-air", "master"]
KINDS: tuple[ReferenceKind, ...] = get_args(ReferenceKind)
Part = Annotated[int, Field(strict=True, ge=1, le=MOST_PARTS)]


class ReferenceLimits(Document):
    """What the checks allow."""

    density: Limit = "2 ppm"
    """`density`: the largest residual."""
    instability: Limit | None = None
    """`tank`: the largest flow less the smallest, over their mean. When absent, it is stated and not judged."""
    tightness: Limit = "0.03 %"
    """`tank`: what may be lost in a tightness test, of the largest standard volume."""
    leak_ml_per_h: Annotated[Number, Field(gt=0)] = 400.0
    """`leak`: the largest leak."""


class Setup(Document):
    """All of it is optional. An input that neither the data nor this gives is taken from the rig."""

    number: Text | None = None
    """Of the certificate that is made. When absent, it is made of the kind, the date and a digest of the result."""
    date: Day | None = None
    """Of the measurements. When absent, that of a master's runs, or else today."""
    due: Day | None = None
    """The last day on which the result may be used."""
    issuer: Text | None = None
    """Who made it."""
    item: Text | None = None
    """What was calibrated."""
    meter: Part = 1
    """`master`: its number among the meters in line, where it was calibrated."""
    part: Part = 1
    """The number of the master, section of pipe or leak in the rig that is revised."""
    replaces: Annotated[tuple[Text, ...], Field(max_length=100)] = ("calibration",)
    """The sources of the revised inputs that the new certificate stands in for. Their other sources stay."""
    sections: Annotated[tuple[Part, ...], Field(max_length=MOST_PARTS)] = ()
    """`leak` and `trapped-air`: the sections of the rig's pipe that were blocked off, if it has several."""
    fluid: Fluid | None = None
    """`leak` and `trapped-air`. When absent, the rig's, or else water."""
    commodity: Commodity | None = None
    """The group of a petroleum liquid."""
    limits: ReferenceLimits = ReferenceLimits()
    """What the checks allow."""
    columns: dict[Text, Text] = {}
    """Our name = the file's heading, where they differ."""
    format: Format | None = None
    """How the data are written, where they leave a doubt. When absent, as the rig says."""
    inputs: dict[Text, Input] = {}
    """As in a rig file."""

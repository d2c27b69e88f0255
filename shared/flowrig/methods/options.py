"""The choices in a rig file that shape its model."""

from typing import Literal

from flowrig.documents import Document, Flag
from flowrig.properties.air import AirFormula


class Options(Document):
    method: Literal["dynamic_weighing", "piston_prover"]
    """How the reference flow is measured."""
    fluid: Literal["water", "linear"]
    """Where the liquid's density comes from."""
    meter_reads: Literal["volume", "mass"] | None = None
    """What the meter under test indicates; absent when there is none."""
    meter_position: Literal["upstream", "downstream"] = "upstream"
    """Where the meter is, seen from the reference."""
    air_formula: AirFormula | None = None
    """The formula for the air's density; cipm2007 when absent."""
    air_free: Flag = False
    """The water holds no dissolved air."""
    ipts68: Flag = False
    """The water's temperatures are read on IPTS-68."""

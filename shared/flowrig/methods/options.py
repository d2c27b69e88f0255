"""The choices in a rig file that shape its model."""

from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Field

from flowrig.documents import Document, Flag
from flowrig.properties.air import AirFormula
from flowrig.properties.petroleum import Commodity

MOST_PARTS = 16
"""Of meters in line, of masters in parallel, and of sections of pipe."""

Method = Literal[
    "dynamic_weighing", "static_weighing", "volumetric_tank", "piston_prover", "master_meter", "gravimetric_volume"
]
Fluid = Literal["water", "measured", "iapws95", "unknown_water", "linear", "petroleum"]
Reads = Literal["volume", "mass"]
Position = Literal["upstream", "downstream"]


class MeterOptions(Document):
    """One of several meters in line. What it leaves out is as for the first."""

    reads: Reads | None = None
    """What it indicates."""
    position: Position | None = None
    """Where it is, seen from the reference."""
    pipe_sections: tuple[Annotated[int, Field(strict=True, ge=1, le=MOST_PARTS)], ...] | None = None
    """The numbers of the sections between it and the reference; when absent, all."""


class Options(Document):
    method: Method
    """How the reference is measured."""
    fluid: Fluid
    """Where the liquid's density comes from."""
    meter_reads: Reads | None = None
    """What the meter under test indicates; absent when there is none."""
    meter_position: Position = "upstream"
    """Where the meter is, seen from the reference."""
    meters: dict[Annotated[str, Field(max_length=20)], MeterOptions] = {}
    """Meters in line, by number. The inputs and results of meter 2 end in `_2`."""
    master_reads: Reads | None = None
    """What the master meters indicate; volume when absent."""
    pipe_storage: Literal["balance", "conservative"] | None = None
    """`conservative` takes the pipe's volume at the start as exact, as PTB does, so its errors do not cancel."""
    air_formula: AirFormula | None = None
    """The formula for the air's density; cipm2007 when absent."""
    air_free: Flag = False
    """The water holds no dissolved air."""
    ipts68: Flag = False
    """The water's temperatures are read on IPTS-68."""
    commodity: Commodity | None = None
    """The group of a petroleum liquid."""

    @property
    def meter_numbers(self) -> list[int]:
        return sorted({1, *map(int, self.meters)})

    def meter(self, number: int) -> MeterOptions:
        """With `reads` and `position` filled in."""
        own = self.meters.get(str(number)) or _AS_THE_FIRST
        return _meter(own.reads or self.meter_reads, own.position or self.meter_position, own.pipe_sections)


_AS_THE_FIRST = MeterOptions.model_construct()


@lru_cache(maxsize=256)
def _meter(reads: Reads | None, position: Position, pipe_sections: tuple[int, ...] | None) -> MeterOptions:
    return MeterOptions.model_construct(reads=reads, position=position, pipe_sections=pipe_sections)

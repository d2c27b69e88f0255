"""The quick way for blocks of samples, which nearly all events are.

It takes nothing that `SampleBlock` refuses. What it does not take goes to `SampleBlock`, which either takes it after
all or says what is wrong.
"""

import hashlib
from functools import lru_cache
from typing import Annotated, Literal, Self

import msgspec
from msgspec import Meta
from pydantic import TypeAdapter

from flowrig.clock import SECOND, to_nanoseconds
from flowrig.documents import is_name
from flowrig.events.base import Time
from flowrig.events.samples import LARGEST_READING, LONGEST_OFFSET, MOST_SAMPLES, SampleBlock, check_feed
from flowrig.logs.series import Span

_Reading = Annotated[float, Meta(ge=-LARGEST_READING, le=LARGEST_READING)]
_Offset = Annotated[float, Meta(ge=-LONGEST_OFFSET, le=LONGEST_OFFSET)]
_Short = Annotated[str, Meta(min_length=1, max_length=40)]
_Name = Annotated[str, Meta(max_length=64)]
_SAMPLES = Meta(min_length=1, max_length=MOST_SAMPLES)

_TIME = TypeAdapter(Time)
_encode, _pack = msgspec.json.Encoder().encode, msgspec.msgpack.Encoder().encode


class PlainBlock(msgspec.Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The fields of a `SampleBlock`, with the time as it was written."""

    id: Annotated[str, Meta(min_length=1, max_length=200)]
    time: _Short
    lab: _Name | None = None
    rig: _Name | None = None
    schema_version: Literal[1] | None = None
    file: _Name | None = None
    type: _Short
    channel: _Short
    unit: _Short | None = None
    offsets: Annotated[list[_Offset], _SAMPLES]
    values: Annotated[list[_Reading], _SAMPLES]
    clock_offset: _Reading | None = None

    def __post_init__(self) -> None:
        if len(self.offsets) != len(self.values) or "\0" in self.id:
            raise ValueError
        _check(self.lab, self.rig, self.file, self.type, self.channel, self.unit)
        _nanoseconds(self.time)

    @classmethod
    def of(cls, block: SampleBlock) -> Self:
        return cls(**dict(block) | block.model_dump(mode="json", include={"time"}))

    @property
    def span(self) -> Span:
        start, offsets = _nanoseconds(self.time), sorted(self.offsets)  # quicker than min and max, where in order
        return Span(start + round(offsets[0] * SECOND), start + round(offsets[-1] * SECOND))

    def sealed(self, lab: str, rig: str) -> tuple[str, bytes]:
        """A digest of what it says, and its record. The digest is of the numbers' bits, and so not `Event.digest`."""
        said = self.id, _nanoseconds(self.time), self.file, self.type, self.channel, self.unit, self.clock_offset
        self.time, self.lab, self.rig, self.schema_version = _as_published(self.time), lab, rig, 1
        return hashlib.sha256(_pack((said, self.offsets, self.values))).hexdigest()[:32], _encode(self)


_ONE, _ARRAY = msgspec.json.Decoder(PlainBlock), msgspec.json.Decoder(list[PlainBlock])


def plain_block(content: bytes) -> PlainBlock | None:
    try:
        return _ONE.decode(content)
    except ValueError:
        return None


def plain_blocks(content: bytes) -> list[PlainBlock] | None:
    """Of a JSON array that has nothing else."""
    try:
        return _ARRAY.decode(content)
    except ValueError:
        return None


@lru_cache(maxsize=1 << 15)
def _check(lab: str | None, rig: str | None, file: str | None, type_: str, channel: str, unit: str | None) -> None:
    if not all(name is None or is_name(name) for name in (lab, rig, file)):
        raise ValueError
    check_feed(type_, channel, unit)


@lru_cache(maxsize=4096)
def _nanoseconds(time: str) -> int:
    """A rig's channels mostly share their blocks' times."""
    return to_nanoseconds(_TIME.validate_python(time))


@lru_cache(maxsize=4096)
def _as_published(time: str) -> str:
    return str(_TIME.dump_python(_TIME.validate_python(time), mode="json"))

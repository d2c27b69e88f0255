"""Numbers in Modbus registers."""

import math
import struct
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flowrig.documents import Document, Number
from flowrig_gateway.drivers.base import NoValue, Value

Type = Literal["int16", "uint16", "int32", "uint32", "float32", "int64", "uint64", "float64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

_CODES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "float32": "f",
    "int64": "q",
    "uint64": "Q",
    "float64": "d",
}


def _reordered(words: Sequence[int], order: Order) -> list[int]:
    """From the wire's order to the most significant first, and back: it is its own inverse."""
    swapped = [(word & 0xFF) << 8 | word >> 8 for word in words] if order in ("BADC", "DCBA") else list(words)
    return swapped[::-1] if order in ("CDAB", "DCBA") else swapped


class Register(Document):
    """Where a number is, and how it is laid out."""

    address: Annotated[int, Field(strict=True, ge=0, le=65535)]
    """On the wire, from 0. A manual's register 3001 is often 3000."""
    type: Type = "uint16"
    """Wider numbers take the registers that follow."""
    order: Order = "ABCD"
    """Of the bytes, A the most significant. For 64 bits, CDAB and DCBA reverse all four words."""
    table: Literal["holding", "input"] = "holding"
    """Read by function 3, or by function 4."""
    device: Annotated[int, Field(strict=True, ge=0, le=255)] | None = None
    """For several devices on one line; when absent, the instrument's."""
    no_reading: tuple[Number, ...] = ()
    """Numbers by which the device says that it has none, such as 32767."""

    @property
    def count(self) -> int:
        return struct.calcsize(f">{_CODES[self.type]}") // 2

    def decode(self, words: Sequence[int]) -> Value | NoValue:
        (found,) = struct.unpack(
            f">{_CODES[self.type]}", struct.pack(f">{self.count}H", *_reordered(words, self.order))
        )
        if not math.isfinite(found) or abs(found) > 1e30 or found in map(self._as_held, self.no_reading):
            return NoValue(f"it holds {found:g}")
        return Value(float(f"{found:.9g}") if self.type == "float32" else float(found))

    def _as_held(self, code: float) -> float:
        return float(np.float32(code)) if self.type == "float32" and abs(code) <= 1e30 else code

    def encode(self, value: float) -> list[int]:
        packed = struct.pack(f">{_CODES[self.type]}", value if "float" in self.type else round(value))
        return _reordered(struct.unpack(f">{self.count}H", packed), self.order)

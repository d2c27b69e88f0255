"""Instrument drivers. A driver of your own subclasses `LineInstrument`, and is named by an entry point.

The names in `__all__` are the public interface; docs/instruments.md has an example.
"""

from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value
from flowrig_gateway.drivers.lines import LineInstrument

__all__ = ["Fields", "LineInstrument", "NoValue", "Unreadable", "Value"]

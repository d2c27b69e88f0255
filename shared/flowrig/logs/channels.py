"""Which of a rig's inputs can be logged."""

from collections.abc import Mapping

from flowrig.logs.series import Series
from flowrig.methods.catalogue import INPUTS
from flowrig.rig.rig import Rig

Channels = Mapping[str, Series]
"""In SI. A channel that was never heard is absent."""


def channels_of(rig: Rig) -> list[str]:
    """The scale, the counters and the conditions. A length, a level or a duration is read once."""
    return [name for name in rig.measured if INPUTS[name].role != "state" or INPUTS[name].is_averaged]

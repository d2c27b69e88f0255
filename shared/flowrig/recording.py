"""What a data file holds. The offline command and the services both reduce it here."""

from collections.abc import Sequence
from dataclasses import dataclass

from flowrig.logs.fills import find_fills
from flowrig.logs.observe import Channels, observe_window
from flowrig.logs.series import EMPTY, Span
from flowrig.logs.steadiness import steady_part
from flowrig.observation import Observation
from flowrig.points import group_by_flow
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated, evaluate


@dataclass(frozen=True)
class Sheet:
    rows: Sequence[Observation]


@dataclass(frozen=True)
class Log:
    channels: Channels
    origin: int
    """The time of its first row."""
    windows: Sequence[Span] = ()
    """Where none are given, the steady part of each fill is taken."""


def reduce_recording(rig: Rig, recording: Sheet | Log) -> list[Evaluated]:
    observations = recording.rows if isinstance(recording, Sheet) else _fills(rig, recording)
    return group_by_flow([evaluate(rig, run, key) for key, run in enumerate(observations)])


def _fills(rig: Rig, log: Log) -> list[Observation]:
    scale = log.channels.get("scale", EMPTY)
    windows = log.windows or [steady_part(scale.within(fill.span), fill.has_onset) for fill in find_fills(scale)[0]]
    return [
        observe_window(rig, log.channels, window, log.origin, Observation(label=str(number)))
        for number, window in enumerate(windows, 1)
    ]

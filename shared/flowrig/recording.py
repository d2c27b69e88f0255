"""What a data file holds. The offline command and the services both reduce it here."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flowrig.clock import to_datetime, today
from flowrig.densitometer import DensitySeries
from flowrig.files import limits
from flowrig.logs.channels import Channels
from flowrig.logs.fills import find_fills
from flowrig.logs.observe import observe_window, steady_window
from flowrig.logs.series import EMPTY, Span
from flowrig.observation import Observation
from flowrig.points import group_by_flow
from flowrig.progress import working
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated, evaluate_all
from flowrig.traceability.dates import dated, received_on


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
    is_dated: bool = False
    """Its times are date-times, and so count from 1970."""


def reduce_recording(
    rig: Rig,
    recording: Sheet | Log,
    water_for: Callable[[Observation], DensitySeries | None] = lambda _: None,
    received: datetime.date | None = None,
) -> list[Evaluated]:
    observations = recording.rows if isinstance(recording, Sheet) else _fills(rig, recording)
    day = received or today()
    runs = (received_on(rig, run, day).model_copy(update={"water": water_for(run)}) for run in observations)
    return group_by_flow(evaluate_all(rig, enumerate(runs)))


def _fills(rig: Rig, log: Log) -> list[Observation]:
    scale = log.channels.get("scale", EMPTY)
    fills = [] if log.windows else find_fills(scale)[0]
    if len(fills) > limits.RUNS:
        raise limits.past(limits.RUNS, "fills")
    runs = []
    with working("Fitting the fills", len(log.windows or fills)) as advance:
        for index in range(len(log.windows or fills)):
            run = Observation(label=str(index + 1))
            if log.windows:
                window = log.windows[index]
            else:
                window, run = steady_window(scale.within(fills[index].span), fills[index].has_onset, run)
            if log.is_dated:
                run = dated(rig, run, to_datetime(window.start).date())
            runs.append(observe_window(rig, log.channels, window, log.origin, run))
            advance(1)
    return runs

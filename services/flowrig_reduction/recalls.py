"""The recalls in a rig's record, applied to each run as it is stored."""

import datetime
from contextlib import suppress
from functools import cached_property

from flowrig.clock import to_datetime, to_nanoseconds
from flowrig.errors import InputError
from flowrig.events.recalled import NamedRun, ReferenceRecalled
from flowrig.runs import Evaluated
from flowrig.traceability.correction import recalled, warned
from flowrig.traceability.places import Place
from flowrig_reduction.record import Stream


class Recalls:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    @cached_property
    def events(self) -> list[ReferenceRecalled]:
        found = self._stream.of_the_rig("reference_recalled")
        return [ReferenceRecalled.model_validate_json(event) for _, event in found]

    @cached_property
    def _named(self) -> list[dict[object, NamedRun]]:
        return [
            {key: run for run in event.runs for key in (run.id, (to_nanoseconds(run.time), run.label))}
            for event in self.events
        ]

    def applied(self, id_: str, time: int, run: Evaluated) -> Evaluated:
        """With each recall that names it. One that has the same reference, and is not named, gets a warning."""
        for event, runs in zip(self.events, self._named, strict=True):
            if named := runs.get(id_) or runs.get((time // 1000 * 1000, run.observation.label)):
                with suppress(InputError):  # a later revision of the rig may not take the correction: it is warned of
                    run = recalled(event.recall, run, _wrong(event, run, named.day), id_)
        for event in self.events:
            if run.estimates and _wrong(event, run, run.observation.date or to_datetime(time).date()):
                run = warned(event.recall, run)
        return run


def _wrong(event: ReferenceRecalled, run: Evaluated, day: datetime.date) -> list[Place]:
    with suppress(InputError):
        return [place for place in event.recall.places(run.rig, day) if place.state in event.states]
    return []

"""The recalls in a rig's record, applied to each run as it is stored."""

from contextlib import suppress
from functools import cached_property

from sqlmodel import col, select

from flowrig.clock import to_datetime, to_nanoseconds
from flowrig.errors import InputError
from flowrig.events.recalled import NamedRun, ReferenceRecalled
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated
from flowrig.traceability.recall import recalled, warned
from flowrig.traceability.reliance import Path
from flowrig_reduction.record import Stream
from flowrig_reduction.tables import LIVE, EventRow


class Recalls:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    @cached_property
    def events(self) -> list[ReferenceRecalled]:
        query = select(EventRow.event).where(*self._stream.of("reference_recalled", LIVE))
        found = self._stream.session.exec(query.order_by(col(EventRow.position)))
        return [ReferenceRecalled.model_validate_json(event) for event in found]

    @cached_property
    def _named(self) -> list[dict[object, NamedRun]]:
        return [
            {key: run for run in event.runs for key in (run.id, (to_nanoseconds(run.time), run.label))}
            for event in self.events
        ]

    def applied(self, id_: str, time: int, rig_revision: int, run: Evaluated) -> Evaluated:
        """With each recall that names it. One that has the same reference, and is not named, gets a warning."""
        unnamed = []
        for event, runs in zip(self.events, self._named, strict=True):
            named = runs.get(id_) or runs.get((time // 1000 * 1000, run.observation.label))
            with suppress(InputError):  # a later revision of the rig may be one that the recall does not fit
                if named and self._is_same(event.recall.paths(run.rig, named.day), rig_revision, named.rig_revision):
                    run = recalled(event.recall, run, named.day, id_)
            unnamed += [event] * (event.recall.id not in run.observation.recalls)
        for event in unnamed:
            with suppress(InputError):
                paths = event.recall.paths(run.rig, run.observation.date or to_datetime(time).date())
                wrong = {named.rig_revision for named in event.runs}
                if paths and any(self._is_same(paths, rig_revision, each) for each in wrong):
                    run = warned(event.recall, run)
        return run

    def _is_same(self, paths: list[Path], *revisions: int) -> bool:
        """Whether these revisions of the rig say the same of the recalled inputs."""
        rigs: dict[int, Rig] = {event.revision: event.config for _, event in self._stream.revisions}
        one, other = (rigs[number].inputs if number in rigs else {} for number in revisions)
        return all(one.get(path[0]) == other.get(path[0]) for path in paths)

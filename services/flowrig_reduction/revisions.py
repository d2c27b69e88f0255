"""Storing runs. A change is a new revision, published in the same transaction; nothing is overwritten."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import BigInteger, bindparam, func
from sqlmodel import col, select

from flowrig import __version__
from flowrig.clock import HOUR, to_datetime, to_nanoseconds
from flowrig.documents import digest_of
from flowrig.events.reduced import RunReduced
from flowrig.logs.series import Span
from flowrig.runs import Evaluated
from flowrig.stored import StoredRun
from flowrig_platform.log.contract import Record, Topic, key_for
from flowrig_reduction.recalls import Recalls
from flowrig_reduction.record import ALWAYS, Stream
from flowrig_reduction.tables import LIVE, ReductionOutbox, RevisionRow, RunRow

_START, _END = col(RunRow.start_time), col(RunRow.end_time)
_OURS = [col(getattr(RunRow, name)) == bindparam(name) for name in ("lab", "rig", "origin")]
_FROM, _TO = (bindparam(name, type_=BigInteger) for name in ("start", "end"))
_STANDS = [*_OURS, col(RunRow.withdrawn).is_(False), _END >= _FROM]
_COUNT = select(func.count()).where(*_STANDS, _START >= _FROM, _END <= _TO)
_STANDING = select(RunRow).where(*_STANDS, _START <= _TO)
_OF_LABEL = _STANDING.where(col(RunRow.label) == bindparam("label"))


@dataclass(frozen=True)
class Outcome:
    """A run as the record now has it."""

    run: Evaluated
    origin: str
    span: Span
    time: int
    rig_revision: int
    calibration: str
    file: str | None = None
    cut: int | None = None


class Ledger:
    """The stored runs of one stream."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._session = stream, stream.session
        self._recalls = Recalls(stream)
        self.published: list[str] = []
        """The status of each revision made here."""

    def _given(self, origin: str, span: Span) -> dict[str, Any]:
        return {"lab": self._stream.lab, "rig": self._stream.rig, "origin": origin} | span._asdict()

    def count_within(self, origin: str, span: Span) -> int:
        """Of the runs that are not withdrawn, and lie wholly in the span."""
        return self._session.exec(_COUNT, params=self._given(origin, span)).one()

    def standing(self, origin: str, span: Span = ALWAYS, label: str | None = None) -> Sequence[RunRow]:
        """The runs that are not withdrawn, and touch the span."""
        given = self._given(origin, span) | {"label": label}
        return sorted(self._session.exec(_OF_LABEL if label else _STANDING, params=given), key=lambda row: row.span)

    def store(self, id_: str, outcome: Outcome) -> None:
        """Adds a revision, unless the newest one says the same."""
        run = self._recalls.applied(id_, outcome.time, outcome.run)
        row, observed = self._session.get(RunRow, id_), run.observation
        inputs = digest_of(
            run.rig.digest, observed.model_dump(mode="json", include={"readings", "scatter", "tags", "water"})
        )
        facts = observed.model_dump(mode="json", exclude_defaults=True)
        digest = digest_of(inputs, facts, outcome.time, outcome.rig_revision, outcome.calibration)
        place: dict[str, Any] = {"start_time": outcome.span.start, "end_time": outcome.span.end, "cut": outcome.cut}
        if row and row.digest == digest:
            row.sqlmodel_update(place)
            return
        stored = {
            "id": id_,
            "revision": row.revision + 1 if row else 1,
            "withdrawn": False,
            "rig": self._stream.rig,
            "rig_revision": outcome.rig_revision,
            "time": to_datetime(outcome.time),
            "calibration": outcome.calibration,
            "file": outcome.file,
            "inputs_digest": inputs,
            "software": __version__,
            "results": run.values(),
        }
        shown = StoredRun.model_validate(run.facts() | stored)
        ended_at = to_datetime(outcome.span.end) if row is None and self._stream.file == LIVE else None
        self._publish(
            shown,
            config=run.rig,
            readings=observed.readings,
            scatter=observed.scatter,
            water=observed.water,
            ended_at=ended_at,
        )
        own: dict[str, Any] = {
            "lab": self._stream.lab,
            "origin": outcome.origin,
            "time": outcome.time,
            "digest": digest,
        }
        if row:
            row.sqlmodel_update(_columns(shown) | own | place)
        else:
            self._session.add(RunRow(**_columns(shown), **own, **place))

    def recall(self) -> None:
        """Revises the rig's runs, of files too, that a recall names, and those that came too late to be named."""
        events, ours = self._recalls.events, (RunRow.lab == self._stream.lab, RunRow.rig == self._stream.rig)
        times, lately = (
            {to_nanoseconds(run.time) // 1000 for event in events for run in event.runs},
            events[-1].nanoseconds - HOUR,
        )
        for id_, time in self._session.exec(select(RunRow.id, RunRow.time).where(*ours, ~col(RunRow.withdrawn))).all():
            if time // 1000 in times or time >= lately:
                row = self._session.get_one(RunRow, id_)
                last = self._last(row)
                if self._recalls.applied(id_, time, run := last.evaluated()) is not run:
                    kept = (row.rig_revision, last.run.calibration, last.run.file, row.cut)
                    self.store(id_, Outcome(run, row.origin, row.span, time, *kept))

    def _last(self, row: RunRow) -> RunReduced:
        return RunReduced.model_validate_json(self._session.get_one(RevisionRow, (row.id, row.revision)).event)

    def withdraw(self, row: RunRow, why: str) -> None:
        last = self._last(row)
        changes = {"withdrawn": True, "status": "rejected", "reasons": [f"withdrawn: {why}"], "results": {}}
        shown = last.run.model_copy(update=changes | {"revision": row.revision + 1, "software": __version__})
        self._publish(shown, config=last.config, readings=last.readings, scatter=last.scatter, water=last.water)
        row.sqlmodel_update(_columns(shown) | {"digest": ""})

    def _publish(self, run: StoredRun, **rest: Any) -> None:
        lab, rig = self._stream.lab, self._stream.rig
        event = RunReduced(id=f"{run.id}-{run.revision}", type="run_reduced", time=datetime.now(UTC), run=run, **rest)
        value = event.addressed(lab, rig)
        self._session.add(RevisionRow(run=run.id, revision=run.revision, event=value.decode()))
        ReductionOutbox.put(self._session, [Record(Topic.RUNS, key_for(lab, rig), value)])
        self.published.append("withdrawn" if run.withdrawn else run.status)


def _columns(run: StoredRun) -> dict[str, Any]:
    copied = {"id", "rig", "label", "revision", "rig_revision", "status", "withdrawn"}
    return run.model_dump(include=copied) | {"shown": run.model_dump_json()}

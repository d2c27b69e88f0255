"""Which runs and certificates have relied on a recalled reference, and how each changes. Only reads."""

import datetime
import json
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlmodel import Session, col, select

from flowrig.certificates.report import CountedRun, Report, ReportedPoint
from flowrig.certificates.runs import Member
from flowrig.clock import to_datetime
from flowrig.errors import fault
from flowrig.events.recalled import NamedRun
from flowrig.events.reduced import RunReduced
from flowrig.runs import Evaluated
from flowrig.stored import BudgetedRun
from flowrig.traceability.correction import recalled
from flowrig.traceability.impact import Change, RecalledCertificate, RecalledPoint, RecalledRun, ranked
from flowrig.traceability.recall import Recall
from flowrig.traceability.reliance import relied_on
from flowrig_budget.acts import Acts
from flowrig_budget.budgets import newest, was_live
from flowrig_budget.calibrations import Members
from flowrig_budget.certificates import facts_of
from flowrig_budget.recalls import recalls_of
from flowrig_budget.selection import Selection
from flowrig_budget.tables import ActRow, BudgetRow, CertificateFile, CertificateRow

MOST_RUNS = 20_000
_WITHOUT_RESULTS = (
    "has runs that were rejected without results, and these are not computed again. "
    "If the reference was the cause, send their data again under the mended rig."
)


@dataclass(frozen=True)
class _Revision:
    row: BudgetRow
    event: RunReduced
    day: datetime.date

    @cached_property
    def run(self) -> Evaluated:
        return self.event.evaluated()


class Impact:
    def __init__(self, session: Session, lab: str, recall: Recall) -> None:
        self._session, self._lab, self._recall = session, lab, recall
        self.selection = Selection(recall, recalls_of(session, lab))
        self._days: dict[str, datetime.date | None] = {}
        # Whatever relies on the reference has its number, or its rig's id, in the rig that it was computed with.
        quoted = json.dumps(recall.certificate or recall.rig, ensure_ascii=False)
        self._may_rely = (col(BudgetRow.lab) == lab) & col(BudgetRow.event).contains(quoted, autoescape=True)

    def _revision(self, row: BudgetRow) -> _Revision:
        event = RunReduced.model_validate_json(row.event)
        if row.calibration not in self._days:
            self._days[row.calibration] = Acts(self._session, self._lab, row.calibration).details.date
        typed = None if was_live(self._session, self._lab, row.run) else self._days[row.calibration]
        return _Revision(row, event, event.run.date or typed or to_datetime(row.time).date())

    def _corrected(self, revision: _Revision) -> Evaluated:
        places = self.selection.places(revision.event.config, revision.day)
        return recalled(self._recall, revision.run, places, revision.row.run)

    def _relies(self, revision: _Revision, position: int | None = None) -> bool:
        event = revision.event
        if self._recall.id in event.run.recalls or not (places := self.selection.places(event.config, revision.day)):
            return False
        if not event.run.results:
            if event.run.status == "rejected":
                self.selection.leave(f"The calibration {event.run.calibration} {_WITHOUT_RESULTS}")
            return False
        used = relied_on(Member(revision.run).of_meter(position).run if position else revision.run)
        places = [place for place in places if place.path in used]
        self.selection.note(places, event.run.recalls)
        return bool(places)

    def runs(self) -> Iterator[tuple[RecalledRun, NamedRun | None]]:
        """Each with its name for the event, unless an earlier request has corrected it already."""
        query = select(BudgetRow).where(self._may_rely, col(BudgetRow.stands))
        found = 0
        for row in self._session.exec(
            query.order_by(col(BudgetRow.time), col(BudgetRow.run)).execution_options(yield_per=100)
        ):
            now = self._revision(row)
            is_done = self._recall.id in now.event.run.recalls
            if not (is_done or self._relies(now)):
                continue
            if (found := found + 1) > MOST_RUNS:
                raise fault("since", f"over {MOST_RUNS:,} runs rely on this. Recall one period after another.")
            before = BudgetedRun.model_validate_json((self._uncorrected(row) if is_done else row).shown)
            after = self._corrected(now).estimates
            changes = [
                Change.of(
                    name, old.unit, old.value, after[name].value if name in after else None, old.expanded_uncertainty
                )
                for name, old in before.results.items()
            ]
            facts = before.model_dump(include={"id", "revision", "rig", "calibration", "label", "time"})
            named = NamedRun(**now.event.run.model_dump(include={"id", "time", "label"}), day=now.day)
            yield (
                RecalledRun(**facts, changes=ranked(changes), exceeds=any(c.exceeds for c in changes)),
                None if is_done else named,
            )

    def _uncorrected(self, row: BudgetRow) -> BudgetRow:
        query = select(BudgetRow).where(BudgetRow.lab == self._lab, BudgetRow.run == row.run)
        rows = self._session.exec(query.order_by(col(BudgetRow.revision).desc()))
        return next(
            (old for old in rows if self._recall.id not in BudgetedRun.model_validate_json(old.shown).recalls), row
        )

    def certificates(self) -> Iterator[RecalledCertificate]:
        """Each goes by the revisions that it states, which may no longer be the newest."""
        session, lab = self._session, self._lab
        candidates = set(session.exec(select(BudgetRow.calibration).where(self._may_rely).distinct()))
        adjusted = select(ActRow).where(ActRow.lab == lab, col(ActRow.details).contains('"as_found":"'))
        candidates |= {
            row.calibration for row in session.exec(adjusted) if json.loads(row.details or "")["as_found"] in candidates
        }
        query = select(CertificateRow).where(CertificateRow.lab == lab).order_by(col(CertificateRow.number))
        for row in session.exec(query).all():
            if row.calibration in candidates:
                record = Report.model_validate_json(session.get_one(CertificateFile, (lab, row.id, "json")).content)
                if points := self._points(record):
                    details = record.details
                    yield RecalledCertificate(
                        id=row.id,
                        calibration=row.calibration,
                        customer=details.customer and details.customer.name,
                        meter=details.meter and details.meter.serial,
                        superseded_by=facts_of(session, row).superseded_by,
                        points=points,
                        exceeds=any(change.exceeds for point in points for change in point.changes),
                    )

    def _points(self, record: Report) -> list[RecalledPoint]:
        """None unless one of them relies on the reference."""
        stated = {
            (as_found, run.point or "", run.id): self._revision(
                self._session.get_one(BudgetRow, (self._lab, run.id, run.revision))
            )
            for as_found, runs in (
                (False, [run for run in record.runs if run.status == "accepted" and not run.excluded]),
                (True, record.as_found_runs or self._presumed_as_found(record)),
            )
            for run in runs
        }
        if not sum(self._relies(revision, record.details.position) for revision in stated.values()):
            return []
        return [
            self._point(
                record, point, as_found, [run for key, run in stated.items() if key[:2] == (as_found, point.label)]
            )
            for as_found, points in ((False, record.points), (True, record.as_found))
            for point in points
        ]

    def _presumed_as_found(self, record: Report) -> list[CountedRun]:
        """For a record that has such points and does not name their runs: those that count now, before this recall."""
        if not (record.as_found and record.details.as_found):
            return []
        counted = Members(self._session, self._lab, record.details.as_found).counted
        rows = (self._session.get_one(BudgetRow, (self._lab, run.id, run.revision)) for run in counted)
        return [
            run.model_copy(update={"revision": self._uncorrected(row).revision})
            for run, row in zip(counted, rows, strict=True)
        ]

    def _point(
        self, record: Report, point: ReportedPoint, as_found: bool, stated: Sequence[_Revision]
    ) -> RecalledPoint:
        runs = [self._corrected(self._with_earlier_recalls(revision)).estimates for revision in stated]
        changes = [
            Change.of(
                name,
                old.unit,
                old.value,
                statistics.fmean(run[name].value for run in runs)
                if runs and all(name in run for run in runs)
                else None,
                old.expanded_uncertainty,
            )
            for name in record.headline
            if (old := point.results.get(name))
        ]
        return RecalledPoint(label=point.label, as_found=as_found, changes=ranked(changes))

    def _with_earlier_recalls(self, stated: _Revision) -> _Revision:
        """So that two small corrections cannot add up unnoticed."""
        if (row := newest(self._session, self._lab, stated.row.run)) is None or row.key == stated.row.key:
            return stated
        now = self._revision(row)
        return now if now.event.run.results and now.event.run.rig_revision == stated.event.run.rig_revision else stated

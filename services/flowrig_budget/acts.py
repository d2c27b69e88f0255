"""What people have done to a calibration, and the details and exclusions that follow from it."""

from datetime import UTC, datetime

from sqlmodel import Session, col, select

from flowrig.certificates.details import Details
from flowrig.certificates.report import Act
from flowrig_budget.tables import ActRow


class Acts:
    def __init__(self, session: Session, lab: str, calibration: str) -> None:
        self._session, self._lab, self._calibration = session, lab, calibration
        query = select(ActRow).where(ActRow.lab == lab, ActRow.calibration == calibration)
        rows = session.exec(query.order_by(col(ActRow.number))).all()
        self.history = [Act.model_validate_json(row.act) for row in rows]
        self.details = Details.model_validate_json(next((row.details for row in rows[::-1] if row.details), "{}"))
        latest = {row.run: (row.excluded, act) for row, act in zip(rows, self.history, strict=True) if row.run}
        self.excluded = {run: act for run, (is_excluded, act) in latest.items() if is_excluded}

    def add(self, by: str, did: str, reason: str | None = None, **change: object) -> None:
        """Of two people who act at once on what both have seen, the second's row collides."""
        act = Act(by=by, at=datetime.now(UTC), did=did, reason=reason)
        self.history.append(act)
        key = {"lab": self._lab, "calibration": self._calibration, "number": len(self.history)}
        self._session.add(ActRow.model_validate(key | change | {"act": act.model_dump_json()}))
        self._session.flush()

"""Publishing in the same transaction as the change that is published. The gateway's spool is an outbox too."""

import asyncio
from collections.abc import Sequence

from sqlalchemy import delete, func, insert
from sqlmodel import Session, SQLModel, col, select

from flowrig_platform import metrics
from flowrig_platform.database.columns import serial
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import IDLE, Job
from flowrig_platform.log.contract import EventLog, Record, Topic

_MOST_RECORDS, _MOST_BYTES = 1000, 4 << 20


class Outbox(SQLModel):
    """Each service makes its own table from this."""

    position: int = serial()
    topic: str
    key: str
    value: bytes

    @classmethod
    def put(cls, session: Session, records: Sequence[Record]) -> None:
        if records:
            rows = [{"topic": record.topic.value, "key": record.key, "value": record.value} for record in records]
            session.connection().execute(insert(cls), rows)

    @classmethod
    def depth(cls, session: Session) -> int:
        """Rows leave in order, so the ends tell the count without a scan."""
        first, last = (session.exec(select(end(cls.position))).one() for end in (func.min, func.max))
        return 0 if first is None else int(last - first + 1)


class Relay(Job):
    """Moves an outbox into the event log. A row goes only after the log has it, so a crash repeats and never loses."""

    def __init__(self, service: str, database: Database, outbox: type[Outbox], log: EventLog) -> None:
        super().__init__(service, "publish")
        self._database, self._outbox, self._log = database, outbox, log
        database.on_commit.append(self.wake)

    async def step(self) -> float:
        rows = await asyncio.to_thread(self._oldest)
        if not rows:
            return IDLE
        await self._log.append([Record(Topic(row.topic), row.key, row.value) for row in rows])
        await asyncio.to_thread(self._remove, rows)
        return 0

    async def finish(self) -> None:
        while self.is_ok and await self.step() == 0:
            pass

    def _oldest(self) -> list[Outbox]:
        rows, size = [], 0
        with self._database.read() as session:
            metrics.SPOOL.labels(self.service).set(self._outbox.depth(session))
            query = select(self._outbox).order_by(col(self._outbox.position)).limit(_MOST_RECORDS)
            for row in session.exec(query).all():
                rows.append(row)
                if (size := size + len(row.value)) > _MOST_BYTES:
                    break
        return rows

    def _remove(self, rows: list[Outbox]) -> None:
        with self._database.write() as session:
            session.exec(delete(self._outbox).where(col(self._outbox.position).in_([row.position for row in rows])))

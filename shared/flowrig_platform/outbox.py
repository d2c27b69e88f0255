"""Publishing in the same transaction as the change that is published. The gateway's spool is an outbox too."""

import asyncio
from collections.abc import Sequence

from sqlalchemy import delete, select
from sqlmodel import Session, SQLModel, col

from flowrig_platform import metrics
from flowrig_platform.database.bulk import add_rows
from flowrig_platform.database.columns import serial
from flowrig_platform.database.engine import PUBLISHES, Database
from flowrig_platform.jobs import IDLE, Job
from flowrig_platform.log.contract import EventLog, Record, Topic

_MOST_RECORDS, _MOST_BYTES = 2000, 4 << 20
_TOPICS = {topic.value: topic for topic in Topic}


class Outbox(SQLModel):
    """Each service makes its own table from this."""

    position: int = serial()
    topic: str
    key: str
    value: bytes

    @classmethod
    def put(cls, session: Session, records: Sequence[Record]) -> None:
        if records:
            add_rows(session, cls, ("topic", "key", "value"), [(r.topic.value, r.key, r.value) for r in records])
            session.info[PUBLISHES] = True

    @classmethod
    def depth(cls, session: Session) -> int:
        """Rows leave in order, so the ends tell the count without a scan."""
        last, first = (f"(SELECT {end}(position) FROM {cls.__tablename__})" for end in ("max", "min"))
        return int(session.connection().exec_driver_sql(f"SELECT {last} - {first} + 1").scalar() or 0)


class Relay(Job):
    """Moves an outbox into the event log. A row goes only after the log has it, so a crash repeats and never loses."""

    def __init__(self, service: str, database: Database, outbox: type[Outbox], log: EventLog) -> None:
        super().__init__(service, "publish")
        self._database, self._outbox, self._log = database, outbox, log
        database.on_publish.append(self.wake)

    async def step(self) -> float:
        rows = await asyncio.to_thread(self._oldest)
        if not rows:
            return IDLE
        await self._log.append(list(rows.values()))
        await asyncio.to_thread(self._remove, list(rows))
        self.gather_after(rows.values())
        return 0

    async def finish(self) -> None:
        while self.is_ok and await self.step() == 0:
            pass

    def _oldest(self) -> dict[int, Record]:
        """By position."""
        rows, size, table = {}, 0, self._outbox
        query = select(col(table.position), col(table.topic), col(table.key), col(table.value))
        with self._database.read() as session:
            metrics.SPOOL.labels(self.service).set(depth := table.depth(session))
            if not depth:
                return {}
            with session.connection().execute(query.order_by(col(table.position)).limit(_MOST_RECORDS)) as found:
                for position, topic, key, value in found:
                    rows[position] = Record(_TOPICS[topic], key, value)
                    if (size := size + len(value)) > _MOST_BYTES:
                        break
        return rows

    def _remove(self, positions: list[int]) -> None:
        """A gap may be a row that another transaction has yet to commit, so only a range without one goes whole."""
        position, first, last = col(self._outbox.position), positions[0], positions[-1]
        sent = position.between(first, last) if last - first + 1 == len(positions) else position.in_(positions)
        with self._database.write() as session:
            session.connection().execute(delete(self._outbox).where(sent))

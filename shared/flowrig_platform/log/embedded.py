"""The event log as a durable SQLite table, for one machine and one member a group."""

import asyncio
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from sqlalchemy import Index, delete, func, insert
from sqlmodel import Field, Session, SQLModel, col, select

from flowrig_platform.database.columns import big, serial
from flowrig_platform.database.engine import Database
from flowrig_platform.database.migrate import Tables
from flowrig_platform.log.contract import RETENTION_DAYS, Record, Subscription, Topic

TABLES = Tables("log", Path(__file__).with_name("migrations"))
_BATCH = 500


class LogRecord(SQLModel, table=True):
    __tablename__ = "log_records"
    __table_args__ = (Index("log_records_by_topic", "topic", "position"), {"sqlite_autoincrement": True})

    position: int = serial()
    topic: str
    key: str
    value: bytes
    appended_at: float


class LogOffset(SQLModel, table=True):
    __tablename__ = "log_offsets"

    topic: str = Field(primary_key=True)
    group: str = Field(primary_key=True)
    position: int = big()


class EmbeddedLog:
    def __init__(self, folder: Path) -> None:
        self._database = Database.local(folder, TABLES.owner)
        TABLES.migrate(self._database)
        self.clock_lead: float | None = None

    async def append(self, records: Sequence[Record]) -> None:
        await asyncio.to_thread(self._append, records)

    def _append(self, records: Sequence[Record]) -> None:
        rows = [{"topic": r.topic.value, "key": r.key, "value": r.value, "appended_at": time.time()} for r in records]
        with self._database.write() as session:
            session.connection().execute(insert(LogRecord), rows)

    def subscribe(self, topic: Topic, group: str, wake: Callable[[], None]) -> Subscription:
        self._database.on_commit.append(wake)
        return _Reader(self._database, topic, group)

    async def close(self) -> None:
        self._database.close()


class _Reader:
    def __init__(self, database: Database, topic: Topic, group: str) -> None:
        self._database, self._topic, self._group = database, topic, group
        self._in_topic = col(LogRecord.topic) == topic.value
        with database.read() as session:
            committed = session.get(LogOffset, (topic.value, group))
        self._position = committed.position if committed else 0

    async def poll(self) -> Sequence[Record]:
        return await asyncio.to_thread(self._poll)

    def _poll(self) -> list[Record]:
        query = select(LogRecord.position, LogRecord.key, LogRecord.value)
        query = query.where(self._in_topic, LogRecord.position > self._position)
        with self._database.read() as session:
            rows = session.exec(query.order_by(col(LogRecord.position)).limit(_BATCH)).all()
        self._position = rows[-1][0] if rows else self._position
        return [Record(self._topic, key, value) for _, key, value in rows]

    async def commit(self) -> None:
        await asyncio.to_thread(self._commit)

    def _commit(self) -> None:
        with self._database.write() as session:
            session.merge(LogOffset(topic=self._topic.value, group=self._group, position=self._position))
            self._expire(session)

    def _expire(self, session: Session) -> None:
        """Drops a few of the oldest records, if they are past their time and every group has handled them."""
        if (days := RETENTION_DAYS[self._topic]) is None:
            return
        handled = select(func.min(LogOffset.position)).where(LogOffset.topic == self._topic.value).scalar_subquery()
        oldest = select(LogRecord.position).where(self._in_topic).order_by(col(LogRecord.position)).limit(2 * _BATCH)
        position, expired = col(LogRecord.position), col(LogRecord.appended_at) < time.time() - days * 86_400
        session.exec(delete(LogRecord).where(position.in_(oldest), position <= handled, expired))

    async def lag(self) -> int:
        return await asyncio.to_thread(self._lag)

    def _lag(self) -> int:
        with self._database.read() as session:
            return session.exec(select(func.count()).where(self._in_topic, LogRecord.position > self._position)).one()

    async def close(self) -> None:
        """It holds nothing of its own."""

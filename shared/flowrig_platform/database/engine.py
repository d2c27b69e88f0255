"""Connections and transactions."""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, create_engine, event, text
from sqlalchemy.engine import URL, make_url
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, IntegrityError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlmodel import Session

from flowrig.errors import fault
from flowrig_platform.settings import Settings

PUBLISHES = "publishes"
"""The key in `Session.info` of a transaction that has added to an outbox."""


def is_outage(error: BaseException) -> bool:
    """Whether the database failed, and not the data: the same work can succeed later."""
    return isinstance(error, DBAPIError | PoolTimeout) and not isinstance(error, DataError | IntegrityError)


class Database:
    """Blocking: call it from a thread."""

    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite(url) if self.is_sqlite else _postgresql(url)
        self._writing = _sqlite(url, writes=True) if self.is_sqlite else self.engine
        self.on_commit: list[Callable[[], None]] = []
        self.on_publish: list[Callable[[], None]] = []
        """Called only after a transaction that has added to an outbox."""
        # SQLite has one writer. Its own wait for the turn polls, and can starve a thread.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()

    @classmethod
    def local(cls, folder: Path, name: str) -> "Database":
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise fault(str(folder), f"cannot hold the data: {error.strerror}. Choose another with --data.") from None
        return cls(URL.create("sqlite", database=str(folder / f"{name}.sqlite3")))

    @classmethod
    def of(cls, settings: Settings, name: str) -> "Database":
        """FLOWRIG_DATABASE if it is set, and else a file of the service's own."""
        if settings.database is None:
            return cls.local(settings.data, name)
        try:
            url = make_url(settings.database.get_secret_value())
        except (ArgumentError, ValueError):
            url = URL.create("unreadable")
        if url.get_backend_name() in ("postgresql", "postgres") and "@" not in (url.host or ""):
            return cls(url.set(drivername="postgresql+psycopg"))
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return cls(url)
        mend = "Write postgresql://USER:PASSWORD@HOST/NAME, with any @ or / in the password percent-encoded."
        raise fault("FLOWRIG_DATABASE", f"is not the URL of a PostgreSQL database or of an SQLite file. {mend}")

    def read(self) -> Session:
        return Session(self.engine)

    def look_up(self, statement: str, parameters: tuple[Any, ...]) -> Sequence[Any]:
        """The rows of one statement in the driver's own SQL, for where a session costs more than the query."""
        with self.engine.connect() as connection:
            return connection.exec_driver_sql(statement, parameters).all()

    def snapshot(self) -> Session:
        """A long read that sees no later change. On SQLite every read is one."""
        return Session(
            self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="REPEATABLE READ")
        )

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction, on disk when the block ends."""
        with self._turn, Session(self._writing, expire_on_commit=False) as session:
            yield session
            session.commit()
        for notify in self.on_commit + (self.on_publish if session.info.get(PUBLISHES) else []):
            notify()

    def ping(self) -> None:
        with self.engine.connect() as connection:
            connection.execute(text("SELECT 1"))

    def close(self) -> None:
        self.engine.dispose()
        self._writing.dispose()


def _postgresql(url: URL) -> Engine:
    deadlines = {"connect_timeout": 5, "keepalives_idle": 20, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
    arguments = {name: value for name, value in deadlines.items() if name not in url.query}
    return create_engine(url, pool_pre_ping=True, hide_parameters=True, connect_args=arguments)


def _sqlite(url: URL, writes: bool = False) -> Engine:
    """The writer has a connection of its own, as any other's write would empty its cache of pages."""
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": 60})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # the driver would begin late, and commit before any change of schema
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        if writes:
            connection.execute("PRAGMA cache_size = -16000")  # kB
            connection.execute("PRAGMA wal_autocheckpoint = 4000")  # pages

    @event.listens_for(engine, "begin")
    def begin(connection: Any) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine

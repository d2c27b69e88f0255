"""What a service is made of."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import BaseModel

from flowrig.errors import fault
from flowrig_platform.database.engine import Database
from flowrig_platform.database.migrate import Tables
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog
from flowrig_platform.log.embedded import EmbeddedLog
from flowrig_platform.settings import Settings
from flowrig_platform.web.shortcut import Shortcut

logger = logging.getLogger(__name__)

_DRAIN_SECONDS = 10


@dataclass(frozen=True)
class Service:
    name: str
    router: APIRouter
    tables: Tables | None = None
    jobs: Callable[[Settings, Database, EventLog], Sequence[Job]] | None = None
    documents: Sequence[type[BaseModel]] = ()
    """For OpenAPI: the bodies that its routes read themselves."""
    check: Callable[[Settings], object] | None = None
    """Raises for settings that the service cannot start with."""
    stands_alone: bool = False
    """Its tables are a local file whatever FLOWRIG_DATABASE says."""
    pages: APIRouter | None = None
    """Served beside its routes, for browsers. They are no part of the API."""
    shortcuts: Sequence[Shortcut] = ()

    def open_database(self, settings: Settings) -> Database:
        assert self.tables is not None
        database = Database.local(settings.data, self.name) if self.stands_alone else Database.of(settings, self.name)
        self.tables.migrate(database)
        return database


class Runtime:
    """The one place where services, databases and the event log are wired together."""

    def __init__(self, settings: Settings, services: Sequence[Service]) -> None:
        self.settings, self.services = settings, services
        self.databases: dict[str, Database] = {}
        self.jobs: list[Job] = []
        self._log: EventLog | None = None

    def open(self) -> None:
        """Migrates the tables. The command calls it before it serves, so that a failure is a message."""
        for service in self.services:
            if self.settings.upstream and not service.stands_alone:
                raise fault(
                    "FLOWRIG_UPSTREAM", "is only for a gateway at a bench. Run `flowrig serve gateway`, or unset it."
                )
            if service.check:
                service.check(self.settings)
            if service.tables and service.name not in self.databases:
                self.databases[service.name] = service.open_database(self.settings)
        if self._log is None and self.databases:
            self._log = open_log(self.settings)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self.open()
        for service in self.services:
            if service.jobs and self._log:
                self.jobs += service.jobs(self.settings, self.databases[service.name], self._log)
        tasks = [asyncio.create_task(job.run()) for job in self.jobs]
        try:
            yield
        finally:
            await self._drain(tasks)

    async def _drain(self, tasks: list[asyncio.Task[None]]) -> None:
        """Lets each job end its step, and publishes what is left. Whatever does not make it in time stays on disk."""
        for job in self.jobs:
            job.stop()
        for stage in (lambda: tasks, lambda: [job.finish() for job in self.jobs]):
            try:
                await asyncio.wait_for(asyncio.gather(*stage(), return_exceptions=True), _DRAIN_SECONDS)
            except TimeoutError:
                logger.warning("stopping before all was published; the rest goes out at the next start")
        if self._log:
            await self._log.close()
        for database in self.databases.values():
            database.close()


def open_log(settings: Settings) -> EventLog:
    if settings.upstream:
        from flowrig_platform.log.upstream import UpstreamLog

        return UpstreamLog(settings)
    if settings.kafka is None:
        return EmbeddedLog(settings.data)
    from flowrig_platform.log.kafka import KafkaLog

    return KafkaLog(settings)

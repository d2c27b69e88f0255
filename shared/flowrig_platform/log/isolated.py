"""An aiokafka client on an event loop of its own.

With the broker away, aiokafka's calls can wait for ever, ignore a cancellation or raise one of their own, and a client
can stay stuck after the broker is back. On its own loop it can be given a deadline that holds, and thrown away whole
with every task that it made. Its heartbeats also go on while the service's loop is busy.
"""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from threading import Thread
from typing import Any, TypeVar

from flowrig_platform.log.contract import LogUnavailable

T = TypeVar("T")

_DEADLINE = 15.0
_STARTING = 45.0  # a group waits 10 s for a member that was killed
_STOPPING = 3.0


class Isolated:
    """Started on demand, and replaced after any failure."""

    def __init__(self, make: Callable[[], Coroutine[Any, Any, Any]]) -> None:
        self._make = make
        self._loop: asyncio.AbstractEventLoop | None = None
        self._client: Any = None

    async def call(self, work: Callable[[Any], Coroutine[Any, Any, T]]) -> T:
        try:
            if self._loop is None:
                self._loop = asyncio.new_event_loop()
                Thread(target=_run, args=(self._loop,), name="kafka", daemon=True).start()
                self._client = await self._within(_STARTING, self._make())
                await self._within(_STARTING, self._client.start())
            return await self._within(_DEADLINE, work(self._client))
        except Exception as error:
            await self.close()
            raise LogUnavailable(f"Kafka cannot be used: {str(error) or repr(error)}") from None

    async def _within(self, seconds: float, work: Coroutine[Any, Any, T]) -> T:
        assert self._loop is not None
        answer = asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._loop))
        try:
            await asyncio.wait([answer], timeout=seconds)
        finally:
            answer.cancel()
        if answer.cancelled():
            raise TimeoutError("no answer in time")
        return answer.result()

    async def close(self) -> None:
        if self._loop is None:
            return
        try:
            with suppress(Exception):
                await self._within(_STOPPING, self._client.stop())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._loop = self._client = None


def _run(loop: asyncio.AbstractEventLoop) -> None:
    loop.set_exception_handler(lambda *_: None)  # what matters reaches the caller; the rest is noise of a dying client
    loop.run_forever()
    for _ in range(10):
        for task in (tasks := asyncio.all_tasks(loop)):
            task.cancel()
        if tasks:
            loop.run_until_complete(asyncio.wait(tasks, timeout=0.2))
    loop.close()

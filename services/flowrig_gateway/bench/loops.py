"""The bench's event loop. Its clock times every reading, and for a simulation it can run fast."""

import asyncio
import math
import selectors
import time
from collections.abc import Callable
from typing import Any

_GLANCE = 1e-4  # real seconds in which what was just written gets to its reader


def new_loop(speed: float = 1.0) -> asyncio.AbstractEventLoop:
    """With an infinite speed, time jumps whenever nothing is left to do; the instruments must run on it too."""
    return asyncio.new_event_loop() if speed == 1 else _FastLoop(speed)


class _FastLoop(asyncio.SelectorEventLoop):
    def __init__(self, speed: float) -> None:
        self._speed, self._began, self._skipped, self._in_threads = speed, time.monotonic(), 0.0, 0
        super().__init__(_Selector(self._wait))

    def time(self) -> float:
        return self._skipped if math.isinf(self._speed) else (time.monotonic() - self._began) * self._speed

    def _wait(self, select: Callable[[float | None], list[Any]], timeout: float | None) -> list[Any]:
        if not timeout:
            return select(timeout)
        if not math.isinf(self._speed):
            return select(timeout / self._speed)
        ready = select(None if self._in_threads else _GLANCE)
        if not ready:
            self._skipped += timeout
        return ready

    def run_in_executor(self, executor: Any, func: Any, *args: Any) -> Any:  # type: ignore[override]
        """Time stands still while a thread works."""
        self._in_threads += 1
        future = super().run_in_executor(executor, func, *args)
        future.add_done_callback(lambda _: setattr(self, "_in_threads", self._in_threads - 1))
        return future


class _Selector(selectors.SelectSelector):
    def __init__(self, wait: Callable[..., list[Any]]) -> None:
        super().__init__()
        self._wait = wait

    def select(self, timeout: float | None = None) -> list[Any]:
        return self._wait(super().select, timeout)

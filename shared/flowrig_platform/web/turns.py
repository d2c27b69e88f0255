"""A lab's requests that compute take turns, so that they cannot fill the memory, or the threads that take events."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager

from fastapi import Depends, HTTPException, Request

from flowrig.progress import Advance, listening
from flowrig_platform.web.access import Anyone
from flowrig_platform.web.problems import RETRY_AFTER
from flowrig_platform.web.rate import LIMITED

AT_ONCE = 4
LONGEST_WAIT = 30.0
LONGEST_WORK = 60.0


@contextmanager
def _within_allowance(title: str, _: float | None) -> Iterator[Advance]:
    """Stops a long loop of the library's. It counts the thread's own time, so a busy machine changes nothing."""
    began = time.thread_time()

    def advance(_: float) -> None:
        if time.thread_time() - began > LONGEST_WORK:
            mend = "Ask for less at once, or use the command line, which has no such limit."
            raise HTTPException(422, f"{title}: over {LONGEST_WORK:g} s of computing. {mend}")

    yield advance


async def _turn(caller: Anyone, request: Request) -> AsyncIterator[None]:
    turns = request.app.state.turns.setdefault(caller.lab, asyncio.Semaphore(AT_ONCE))
    try:
        async with asyncio.timeout(LONGEST_WAIT):
            await turns.acquire()
    except TimeoutError:
        LIMITED.labels("turns").inc()
        detail = f"Your lab has {AT_ONCE} long requests at work, and more that wait. Send this again later."
        raise HTTPException(429, detail, RETRY_AFTER) from None
    try:
        with listening(_within_allowance):
            yield
    finally:
        turns.release()


IN_TURN = [Depends(_turn, scope="function")]
"""The `dependencies` of such a route. One that waits has not read its body yet."""

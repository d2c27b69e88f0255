"""Long work says how far it is. Nobody listens, unless the command line does."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]
"""Takes how much more is done."""

Listener = Callable[[str, float | None], AbstractContextManager[Advance]]

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


def working(title: str, total: float | None) -> AbstractContextManager[Advance]:
    """A stretch of work, of so much in all if that is known. Stretches may nest."""
    listener = _LISTENER.get()
    return listener(title, total) if listener else nullcontext(lambda _: None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)

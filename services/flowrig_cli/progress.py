"""A bar on stderr for work that turns out to be long. Only a terminal gets one, and it is gone when the work ends."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flowrig.progress import Advance, listening

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_PATIENCE = 0.5  # seconds, before which nothing is drawn or imported


@dataclass(eq=False)
class _Stretch:
    title: str
    total: float | None
    done: float = 0.0
    task: "TaskID | None" = None


class _Bars:
    def __init__(self) -> None:
        self._open: list[_Stretch] = []
        self._since = 0.0
        self._shown: Progress | None = None

    @contextmanager
    def __call__(self, title: str, total: float | None) -> Iterator[Advance]:
        self._since = self._since if self._open else time.monotonic()
        self._open.append(stretch := _Stretch(title, total))

        def advance(more: float) -> None:
            stretch.done += more
            if time.monotonic() - self._since > _PATIENCE:
                self._draw()

        try:
            yield advance
        finally:
            self._open.remove(stretch)
            if self._shown and stretch.task is not None:
                self._shown.remove_task(stretch.task)
            if self._shown and not self._open:
                self._shown.stop()
                self._shown = None

    def _draw(self) -> None:
        if self._shown is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

            columns = (
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                TimeRemainingColumn(),
            )
            self._shown = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._shown.start()
        for stretch in self._open:
            if stretch.task is None:
                stretch.task = self._shown.add_task(stretch.title, total=stretch.total, completed=int(stretch.done))
            self._shown.update(stretch.task, completed=stretch.done)


@contextmanager
def progress_shown() -> Iterator[None]:
    """Not for `serve` or `demo`, whose servers work in threads of their own."""
    is_wanted = sys.stderr.isatty() and not {"serve", "demo"} & set(sys.argv[1:2])
    with listening(_Bars()) if is_wanted else nullcontext():
        yield

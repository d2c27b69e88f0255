"""Local processes on loopback, for `make cluster` and the tests."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import httpx

T = TypeVar("T")

_handed_out: set[int] = set()


class Missing(Exception):
    """A component is not installed. The message says how to get it."""


def free_port() -> int:
    """One below the range that the kernel hands out, so that it is still free when its process restarts."""
    first = 10_000 + os.getpid() % 100 * 200
    for port in range(first, 32_000):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _handed_out:
            _handed_out.add(port)
            return port
    raise RuntimeError("no port is free")


def wait_for(condition: Callable[[], T | None], what: str, seconds: float = 90) -> T:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} s for {what}")
        time.sleep(0.05)
    return found


def answers(url: str) -> bool:
    try:
        return httpx.get(url, timeout=2, trust_env=False, verify=False).is_success  # plain HTTP: skip loading the CAs
    except httpx.TransportError:
        return False


def listens(host: str, port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


class Process:
    """A command that can be started, stopped and killed again and again. Its output gathers in one log."""

    stop_signal = signal.SIGTERM

    def __init__(self, command: Sequence[object], log: Path, is_ready: Callable[[], bool], **options: Any) -> None:
        self.command, self.log, self.is_ready, self._options = [str(part) for part in command], log, is_ready, options
        self._running: subprocess.Popen[bytes] | None = None

    def launch(self) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self._running = subprocess.Popen(self.command, start_new_session=True, **streams, **self._options)

    def wait_until_ready(self) -> None:
        wait_for(lambda: not self.is_running or self.is_ready(), f"{self.log.stem} to start")
        if not self.is_running:
            raise RuntimeError(f"{self.log.stem} ended at once:\n{self.log.read_text()[-3000:]}")

    def start(self) -> None:
        self.launch()
        self.wait_until_ready()

    @property
    def is_running(self) -> bool:
        return self._running is not None and self._running.poll() is None

    @property
    def pid(self) -> int:
        assert self._running is not None
        return self._running.pid

    def stop(self) -> int | None:
        """Its exit status."""
        if self._running is None:
            return None
        self._running.send_signal(self.stop_signal)
        try:
            return self._running.wait(60)
        finally:
            self.kill()

    def kill(self) -> None:
        if self._running:
            self._running.kill()
            self._running.wait()


def environment(settings: Mapping[str, str]) -> dict[str, str]:
    """This process's, with these FLOWRIG_* variables and no others."""
    return {name: value for name, value in os.environ.items() if not name.startswith("FLOWRIG_")} | dict(settings)


FLOWRIG = [sys.executable, "-m", "flowrig_cli"]


class Served(Process):
    """`flowrig serve`."""

    def __init__(self, service: str | None, folder: Path, settings: Mapping[str, str], port: int | None = None) -> None:
        self.port, self.data = port or free_port(), folder / "data"
        self.url = f"http://127.0.0.1:{self.port}"
        command = [*FLOWRIG, "serve", *([service] if service else []), "--port", self.port, "--data", self.data]
        log = folder / f"{service or 'suite'}.log"
        super().__init__(command, log, lambda: answers(f"{self.url}/readyz"), env=environment(settings))

"""One process a service."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from flowrig_cli.services import NAMES
from tools.processes import Process, Served


def start_all(stack: ExitStack, processes: Iterable[Process]) -> None:
    """Side by side. They stop, last first, when the stack closes."""
    launched = list(processes)
    for process in launched:
        stack.callback(process.stop)
        process.launch()
    for process in launched:
        process.wait_until_ready()


def each_service(folder: Path, settings: Mapping[str, str], first_port: int | None = None) -> dict[str, Served]:
    return {name: Served(name, folder, settings, first_port and first_port + i) for i, name in enumerate(NAMES)}


def addresses_of(services: Mapping[str, Served]) -> dict[str, str]:
    """For `relocated`: where each service is in a deployment, and where it is here."""
    return {f"{name}:8000": f"127.0.0.1:{service.port}" for name, service in services.items()}

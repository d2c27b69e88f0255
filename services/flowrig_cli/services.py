"""The services by name. A process imports only those that it runs."""

from dataclasses import replace
from importlib import import_module

from flowrig.errors import fault, suggest
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings

NAMES = ("gateway", "reduction", "properties", "budget", "comparison")


def load_services(name: str | None = None) -> list[Service]:
    """The one named, or all."""
    if name is not None and name not in NAMES:
        raise fault("SERVICE", f"{name!r} is not a service. {suggest(name, NAMES)}")
    return [_load(each) for each in NAMES if name in (None, each)]


def _load(name: str) -> Service:
    """The console is only files, so it rides with the budget service and needs no process of its own."""
    service: Service = import_module(f"flowrig_{name}.service").SERVICE
    return replace(service, pages=import_module("flowrig_console.routes").router) if name == "budget" else service


def migrate_all(settings: Settings) -> None:
    """With a shared database, a gateway's spool is left to that gateway, which may be on another machine."""
    for service in load_services():
        if service.tables and not (service.stands_alone and settings.database):
            service.open_database(settings).close()
            print(f"{service.name}: up to date")

"""`flowrig serve`."""

import asyncio
import gc
import logging
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from time import sleep

import uvicorn

from flowrig.errors import FlowrigError, fault
from flowrig_cli.services import load_services
from flowrig_platform.logs import configure_logs
from flowrig_platform.settings import Settings
from flowrig_platform.web.app import App
from flowrig_platform.web.middleware import is_loopback

logger = logging.getLogger("flowrig")


Companion = Callable[[str, Event], None]
"""Runs in a thread beside the server, from when it answers at the URL until the event is set."""


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, url: str, companion: Companion | None) -> None:
        super().__init__(config)
        self._stopping = Event()
        self._beside = companion and Thread(target=companion, args=(url, self._stopping), daemon=True)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self._beside and self.started:
            self._beside.start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """uvicorn waits for open responses before it tells the app, so streams of events are told here."""
        assert isinstance(self.config.app, App)
        self.config.app.state.is_stopping = True
        self._stopping.set()
        if self._beside and self._beside.is_alive():
            await asyncio.to_thread(self._beside.join, 5)
        await super().shutdown(sockets)


def run_server(
    settings: Settings, service: str | None, host: str, port: int, companion: Companion | None = None
) -> None:
    configure_logs(settings)
    server, listener, url = _prepare(settings, service, host, port, companion)
    # uvicorn drains on these signals, and then raises them again for the handler that it found.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    logger.info("serving %s on %s", service or "every service", url, extra={"url": url})
    gc.freeze()  # or each full collection would walk through every library, and hold all work up meanwhile
    gc.set_threshold(20_000)  # more than the objects of a batch of events, which all go when it is done
    sys.setswitchinterval(0.001)  # a thread that is back from the database waits so long for one that computes
    server.run([listener])
    if not server.started:
        raise FlowrigError("the service could not start. The log above has the cause.")


@contextmanager
def serving(settings: Settings) -> Iterator[str]:
    """Every service on a free loopback port, in a thread of this process. Gives the URL."""
    server, listener, url = _prepare(settings, None, "127.0.0.1", 0)
    thread = Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            sleep(0.01)
        yield url
    finally:
        server.should_exit = True
        thread.join()
        listener.close()


def _prepare(
    settings: Settings, service: str | None, host: str, port: int, companion: Companion | None = None
) -> tuple[uvicorn.Server, socket.socket, str]:
    if settings.key is None and not is_loopback(host):
        mend = "Set FLOWRIG_KEY and hand out tokens, or leave --host at 127.0.0.1."
        raise fault(f"--host {host}", f"without a key, flowrig serves loopback only. {mend}")
    if settings.instruments and service not in (None, "gateway"):
        raise fault("--instruments", f"has no effect on {service}: only a gateway reads instruments. Leave it out.")
    app = App(settings, load_services(service))
    address = host.strip("[]")
    try:
        listener = socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise fault(
            f"{host}, port {port}", f"cannot be listened on: {cause}. Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    app.runtime.open()
    config = uvicorn.Config(
        app, lifespan="on", log_config=None, access_log=False, proxy_headers=False, timeout_graceful_shutdown=10
    )
    shown = f"[{address}]" if ":" in address else address
    url = f"http://{shown}:{listener.getsockname()[1]}"
    return _Server(config, url, companion), listener, url

"""What every request passes through."""

import ipaddress
import logging
import re
import time
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from flowrig_platform import metrics
from flowrig_platform.log.contract import TIME_HEADER
from flowrig_platform.web.problems import problem

logger = logging.getLogger("flowrig.http")

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_READING = {"GET", "HEAD", "OPTIONS"}


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


class LoopbackOnly:
    """For an installation without a key. It keeps out other machines, and the web pages open on this one.

    A page can reach a loopback port through a name that it controls (DNS rebinding) or by posting a form; the first
    shows in Host and the second in Origin. Pages from the listed origins may read.
    """

    def __init__(self, app: ASGIApp, origins: Collection[str] = ()) -> None:
        self._app, self._origins = app, origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            host, peer = headers.get("host", ""), scope.get("client") or ("", 0)
            origin = headers.get("origin", f"http://{host}")
            is_allowed = origin == f"http://{host}" or (origin in self._origins and scope["method"] in _READING)
            if not (is_loopback(peer[0]) and is_loopback(re.sub(r":\d+$", "", host)) and is_allowed):
                mend = "Use http://127.0.0.1 or http://localhost, or set FLOWRIG_KEY and use tokens."
                mend += " A dashboard may read once FLOWRIG_ORIGINS has its origin."
                answer = problem(403, f"Without a key, flowrig refuses another machine, Host or Origin. {mend}")
        await answer(scope, receive, send)


class CrossOrigin:
    """CORS for dashboards. A page from a listed origin may read, with a token where one is needed, and never write."""

    def __init__(self, app: ASGIApp, origins: Collection[str]) -> None:
        self._app, self._origins = app, origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers, answer = Headers(scope=scope), self._app
        origin = headers.get("origin", "")
        if scope["method"] == "OPTIONS" and origin and (method := headers.get("access-control-request-method")):
            answer = self._preflight(origin, method)

        async def allowing(message: Message) -> None:
            if message["type"] == "http.response.start" and self._origins:
                sent = MutableHeaders(scope=message)
                sent.add_vary_header("Origin")
                if origin in self._origins and scope["method"] in _READING:
                    sent["Access-Control-Allow-Origin"] = origin
                    sent["Access-Control-Expose-Headers"] = f"Retry-After, {TIME_HEADER}"
            await send(message)

        await answer(scope, receive, allowing)

    def _preflight(self, origin: str, method: str) -> Response:
        if origin not in self._origins:
            return problem(403, "Pages from this Origin may not use flowrig. Add it to FLOWRIG_ORIGINS.")
        if method not in _READING:
            return problem(403, "Pages from another Origin may only read. Use GET, or send this from a server.")
        allowed = {
            "Access-Control-Allow-Methods": "GET, HEAD",
            "Access-Control-Allow-Headers": "Authorization, Cache-Control, Content-Type, Last-Event-ID",
            "Access-Control-Max-Age": "600",
        }
        return Response(status_code=204, headers=allowed)


class Timing:
    """Labels by the route's pattern, never its path, so that the label set stays bounded and holds no user's text."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, status = time.perf_counter(), 500

        async def noting(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)[TIME_HEADER] = f"{time.time():.3f}"
            await send(message)

        try:
            await self._app(scope, receive, noting)
        finally:
            seconds = time.perf_counter() - start
            method = scope["method"] if scope["method"] in _METHODS else "other"
            route = getattr(scope.get("route"), "path", "other")
            metrics.HTTP.labels(method, route, status).observe(seconds)
            facts = {"method": method, "route": route, "status": status, "seconds": round(seconds, 4)}
            logger.log(logging.DEBUG if status < 400 or status in (404, 429) else logging.INFO, "request", extra=facts)

"""How much one caller may ask of one process: requests each second, and live streams at once."""

import math
import time
from collections import Counter, OrderedDict

import prometheus_client
from starlette.types import ASGIApp, Receive, Scope, Send

from flowrig_platform.settings import Settings
from flowrig_platform.tokens import TokenError, verify
from flowrig_platform.web.problems import RETRY_AFTER, problem

BURST_SECONDS = 2
MOST_STREAMS = 256
_MOST_CALLERS = 10_000
_COUNTED = ("/v1/", "/openapi.json")

LIMITED = prometheus_client.Counter("flowrig_requests_limited_total", "Requests answered with 429.", ["limit"])
for _limit in ("rate", "streams", "turns", "bodies"):
    LIMITED.labels(_limit)


class Buckets:
    """A token bucket for each caller. The one that has been quiet longest is forgotten first, and starts full again."""

    def __init__(self, rate: float) -> None:
        self._rate, self._size = rate, max(rate * BURST_SECONDS, 1)
        self._levels: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def take(self, caller: str, now: float) -> float:
        """0 if the caller may go on; else the seconds until it may. A refused request costs nothing."""
        level, then = self._levels.pop(caller, (self._size, now))
        level = min(level + (now - then) * self._rate, self._size)
        self._levels[caller] = level - (level >= 1), now
        if len(self._levels) > _MOST_CALLERS:
            self._levels.popitem(last=False)
        return max(1 - level, 0) / self._rate


class RateLimit:
    """Probes, metrics and the console's files are not counted."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._rate = app, settings.requests_per_second
        self._key = settings.key.get_secret_value() if settings.key else None
        self._buckets, self._streams = Buckets(self._rate), Counter[str]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith(_COUNTED):
            return await self._app(scope, receive, send)
        if seconds := self._buckets.take(caller := self._caller(scope), time.monotonic()):
            LIMITED.labels("rate").inc()
            mend = "Wait for Retry-After, send more in each request, or raise FLOWRIG_REQUESTS_PER_SECOND."
            detail = f"Over {self._rate:g} requests a second have come from this caller. {mend}"
            return await problem(429, detail, headers={"Retry-After": str(math.ceil(seconds))})(scope, receive, send)
        if not scope["path"].endswith("/channels/stream"):
            return await self._app(scope, receive, send)
        if self._streams[caller] >= MOST_STREAMS:
            LIMITED.labels("streams").inc()
            detail = f"This caller has {MOST_STREAMS} live streams open. Close one, or use a token with another name."
            return await problem(429, detail, headers=RETRY_AFTER)(scope, receive, send)
        self._streams[caller] += 1
        try:
            await self._app(scope, receive, send)
        finally:
            self._streams -= Counter([caller])  # which drops a count of 0

    def _caller(self, scope: Scope) -> str:
        """Only a valid token names a caller, so no one can spend another's requests."""
        if self._key is None:
            return "local"
        for name, value in scope["headers"]:
            if name == b"authorization":
                try:
                    found = verify(self._key, value.partition(b" ")[2].strip().decode("latin-1"))
                except TokenError:
                    break
                return f"{found.lab}/{found.name}"
        return str((scope.get("client") or ("",))[0])

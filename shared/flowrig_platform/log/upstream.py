"""The lab's suite, over HTTP, as the event log of a gateway at a bench."""

import asyncio
import json
import logging
import time
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import httpx

from flowrig.client.retries import pause_after
from flowrig.events.configured import RigConfigured
from flowrig_platform import metrics
from flowrig_platform.log.contract import TIME_HEADER, LogUnavailable, Record, Subscription, Topic, key_for
from flowrig_platform.log.dead_letters import dead_letter
from flowrig_platform.log.embedded import EmbeddedLog
from flowrig_platform.settings import Settings

logger = logging.getLogger(__name__)

_REFUSED_FOR_GOOD = (409, 413, 422)
_UNKNOWN_RIG = 404
_RIGS_EVERY = 5.0


class UpstreamLog:
    """An event that the suite will never take becomes a dead letter in a log beside the spool. Any other waits."""

    def __init__(self, settings: Settings) -> None:
        headers = {"Authorization": f"Bearer {settings.token.get_secret_value().strip()}"} if settings.token else {}
        self._client = httpx.AsyncClient(base_url=str(settings.upstream), headers=headers, timeout=30, trust_env=False)
        self._lab, self._local = settings.lab, EmbeddedLog(settings.data)
        self.clock_lead: float | None = None
        self._has_taken, self._last_refusal = False, ""

    async def request(self, method: str, path: str, refusals: Sequence[int] = (), **options: Any) -> httpx.Response:
        for failures in range(1, 4):  # a batch that began anew at each 429 might never reach its last rig
            began = time.monotonic()
            try:
                response = await self._client.request(method, path, **options)
            except httpx.HTTPError as error:
                raise LogUnavailable(f"FLOWRIG_UPSTREAM cannot be reached: {str(error) or repr(error)}") from None
            if response.status_code != 429:
                break
            await asyncio.sleep(min(pause_after(failures, response.headers.get("Retry-After", "")), 5))
        if TIME_HEADER not in response.headers or not (response.is_success or response.status_code in refusals):
            raise LogUnavailable(f"FLOWRIG_UPSTREAM answers {response.status_code}: {response.text[:300]}")
        if time.monotonic() - began < 0.5:
            self.clock_lead = float(response.headers[TIME_HEADER]) - time.monotonic()
        return response

    async def append(self, records: Sequence[Record]) -> None:
        if letters := [record for record in records if record.topic is Topic.DEAD_LETTERS]:
            await self._local.append(letters)
        events = sorted(
            (record for record in records if record.topic is Topic.MEASUREMENTS), key=lambda record: record.key
        )
        failures = []
        for key, of_rig in groupby(events, key=lambda record: record.key):
            try:
                await self._post(key.partition("/")[2], list(of_rig))
            except LogUnavailable as error:
                failures.append(error)
        if failures:
            raise failures[0]

    async def _post(self, rig: str, records: list[Record]) -> None:
        """An unknown rig must not hold up a known one. While none is known, the token may be wrong, so all wait."""
        events = [json.loads(record.value) | {"lab": None} for record in records]  # the token says whose they are
        refusals = (*_REFUSED_FOR_GOOD, _UNKNOWN_RIG) if self._has_taken else _REFUSED_FOR_GOOD
        response = await self.request("POST", f"/v1/rigs/{rig}/events", refusals, json=events)
        if response.is_success:
            self._has_taken = True
        elif len(records) > 1 and response.status_code != _UNKNOWN_RIG:
            await self._post(rig, records[: len(records) // 2])
            await self._post(rig, records[len(records) // 2 :])
        else:
            why = response.json()["detail"]
            await self._local.append([dead_letter("gateway", record, why) for record in records])
            metrics.DEAD_LETTERS.labels("gateway").inc(len(records))
            if why != self._last_refusal:
                logger.warning("dead letter: %s", why, extra={"service": "gateway"})
            self._last_refusal = why

    def subscribe(self, topic: Topic, group: str, wake: Callable[[], None]) -> Subscription:
        assert topic is Topic.RIGS
        return _Rigs(self, self._lab)

    async def close(self) -> None:
        await self._client.aclose()
        await self._local.close()


class _Rigs:
    """The lab's rigs, asked for again and again, as the events that announce them."""

    def __init__(self, log: UpstreamLog, lab: str) -> None:
        self._log, self._lab, self._due = log, lab, 0.0
        self._seen: dict[str, int] = {}

    async def poll(self) -> Sequence[Record]:
        records: list[Record] = []
        query: dict[str, Any] = {"limit": 1000}
        while time.monotonic() >= self._due:
            page = (await self._log.request("GET", "/v1/rigs", params=query)).json()
            for rig in (rig for rig in page["items"] if self._seen.get(rig["id"]) != rig["revision"]):
                event = {key: rig[key] for key in ("time", "revision", "config")} | {
                    "type": "rig_configured",
                    "id": "upstream",
                }
                records.append(
                    Record(
                        Topic.RIGS,
                        key_for(self._lab, rig["id"]),
                        RigConfigured(**event).addressed(self._lab, rig["id"]),
                    )
                )
            query["cursor"] = page["next"]
            if page["next"] is None:
                self._due = time.monotonic() + _RIGS_EVERY
        self._seen |= {record.key.partition("/")[2]: json.loads(record.value)["revision"] for record in records}
        return records

    async def commit(self) -> None:
        """They are all asked for again at the next start."""

    async def lag(self) -> int:
        return 0

    async def close(self) -> None:
        """It holds nothing of its own."""

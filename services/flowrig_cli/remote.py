"""Requests to a running suite."""

import time
from collections.abc import Callable
from typing import Any, Self

import httpx

from flowrig.errors import FlowrigError, fault
from flowrig.stored import Calibration

_TRIES = 4
_LONGEST_PAUSE = 10


class Refused(FlowrigError):
    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        try:
            detail = response.json()["detail"]
        except (ValueError, KeyError, TypeError):
            detail = "This is no answer of flowrig's. Check the URL."
        hint = " For this command, set FLOWRIG_TOKEN." if self.status == 401 else ""
        url = response.request.url
        super().__init__(f"{url.scheme}://{url.netloc.decode()}{url.path} answers {self.status}: {detail}{hint}")


class Remote:
    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            base = httpx.URL(url)
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise fault("--to", "this is not a URL. Write one such as http://127.0.0.1:8000.")
        if token and not (token.isascii() and token.isprintable()):
            raise fault("FLOWRIG_TOKEN", "is not a token. Set it to what `flowrig token` prints.")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        is_local = base.host in ("localhost", "127.0.0.1", "::1")  # which a proxy would take for itself
        self._client = httpx.Client(
            base_url=base, headers=headers, timeout=httpx.Timeout(300, connect=10), trust_env=not is_local
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def request(self, method: str, path: str, tries: int = _TRIES, **options: Any) -> Any:
        """The answer's JSON. A request that meets a 503 is repeated, unless that could start something twice."""
        for tries_left in reversed(range(tries)):
            try:
                response = self._client.request(method, path, **options)
            except httpx.HTTPError as error:
                where = self._client.base_url.netloc.decode()
                raise FlowrigError(
                    f"{where} cannot be reached ({error}). Check that `flowrig serve` runs there."
                ) from None
            if response.status_code != 503 or not tries_left:
                break
            after = response.headers.get("Retry-After", "")
            time.sleep(min(int(after) if after.isdigit() else 1, _LONGEST_PAUSE))
        if not response.is_success or "json" not in response.headers.get("content-type", ""):
            raise Refused(response)
        return response.json()

    def download(self, path: str, **query: str) -> bytes:
        if not (response := self._client.get(path, params=query)).is_success:
            raise Refused(response)
        return response.content

    def wait_for(self, calibration: str, is_whole: Callable[[Calibration], bool], seconds: float) -> Calibration:
        self.request("GET", "/v1/calibrations", params={"limit": 1})  # a gateway alone has no such route
        deadline, pause = time.monotonic() + seconds, 0.05
        while time.monotonic() < deadline:
            try:
                found = Calibration.model_validate(self.request("GET", f"/v1/calibrations/{calibration}"))
                if is_whole(found):
                    return found
            except Refused as error:
                if error.status != 404:
                    raise
            time.sleep(pause := min(1.5 * pause, 2))
        raise FlowrigError(
            f"no results within {seconds:g} s. The events are kept: see /v1/calibrations/{calibration} later."
        )

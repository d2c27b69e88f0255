"""HTTP for the client and the command line: the token, the retries, and failures as flowrig's own errors."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import httpx
from pydantic import ValidationError

from flowrig.client.errors import RefusedError, UnreachableError
from flowrig.client.retries import LONGEST_PAUSE, PASSING, pause_after
from flowrig.client.shapes import Page, S
from flowrig.errors import Fault, FlowrigError, fault
from flowrig.results import Shape

_FOREIGN = "This is no answer of flowrig's. Check the URL."
_PASSING_ERRORS = (httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError, httpx.ProxyError)


class _Problem(Shape):
    detail: str
    errors: list[Fault] = []


class Transport:
    def __init__(self, url: str, token: str | None, timeout: float, retries: int) -> None:
        try:
            base = httpx.URL(url)
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise fault("url", "this is not a URL. Write one such as http://127.0.0.1:8000.")
        self._token, self._retries = (token or "").strip(), retries
        if not (self._token.isascii() and self._token.isprintable()):
            raise fault("token", "is not a token. Set it to what `flowrig token` prints.")
        if not timeout > 0:
            raise fault("timeout", "must be above 0. Give it in seconds.")
        if retries < 0:
            raise fault("retries", "is negative. Give 0 to send each request once.")
        self.url = _shown(base)
        self._http = httpx.Client(
            base_url=base,
            headers={"Authorization": f"Bearer {self._token}"} if self._token else {},
            timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
            trust_env=base.host not in ("localhost", "127.0.0.1", "::1"),  # which a proxy would take for itself
        )

    def close(self) -> None:
        self._http.close()

    def send(
        self, method: str, path: str, *, repeat: bool = False, params: Mapping[str, Any] | None = None, **body: Any
    ) -> httpx.Response:
        """A successful answer. A POST is sent again only with `repeat`, which says that twice does no harm.

        After a 429 any request is, as nothing of it was carried out.
        """
        if self._http.is_closed:
            raise FlowrigError("this client is closed. Make a new one.")
        query = {name: value for name, value in (params or {}).items() if value is not None}
        retries, failures = self._retries if repeat or method in ("GET", "PUT") else 0, 0
        while True:
            failures += 1
            try:
                response = self._http.request(method, path, params=query, **body)
            except httpx.HTTPError as error:
                if failures > retries or not isinstance(error, _PASSING_ERRORS):
                    where, mend = self._http.base_url.netloc.decode(), "Check that `flowrig serve` runs there."
                    raise UnreachableError(self._masked(f"{where} cannot be reached ({error}). {mend}")) from None
                pause = pause_after(failures)
            else:
                if response.is_success:
                    return response
                pause = pause_after(failures, response.headers.get("Retry-After", ""))
                allowed = self._retries if response.status_code == 429 else retries
                if failures > allowed or response.status_code not in PASSING or pause > LONGEST_PAUSE:
                    raise self._refusal(response)
            time.sleep(pause)

    def json(self, method: str, path: str, **options: Any) -> Any:
        response = self.send(method, path, **options)
        try:
            return response.json()
        except ValueError:
            raise self._refusal(response) from None

    def read(self, shape: type[S], method: str, path: str, **options: Any) -> S:
        response = self.send(method, path, **options)
        try:
            return shape.model_validate_json(response.content)
        except ValidationError:
            raise self._refusal(response) from None

    def file(self, path: str, media_type: str, **query: Any) -> bytes:
        """The type is checked, so that a proxy's sign-in page is never saved as a PDF."""
        response = self.send("GET", path, params=query)
        if not response.headers.get("content-type", "").startswith(media_type.partition(";")[0]):
            raise self._refusal(response)
        return response.content

    def items(self, page: type[Page[S]], path: str, **query: Any) -> Iterator[S]:
        cursor = None
        while True:
            found = self.read(page, "GET", path, params=query | {"cursor": cursor})
            yield from found.items
            if not (cursor := found.next):
                return

    def _refusal(self, response: httpx.Response) -> RefusedError:
        status = response.status_code
        try:
            problem = _Problem.model_validate_json(response.content)
        except ValidationError:
            problem = _Problem(detail=f"{response.reason_phrase}. Try again later." if status in PASSING else _FOREIGN)
        faults = [Fault(self._masked(each.place), self._masked(each.message)) for each in problem.errors]
        message = f"{_shown(response.request.url)} answers {status}: {problem.detail}"
        return RefusedError(self._masked(message), status, faults)

    def _masked(self, text: str) -> str:
        """A proxy may quote the request's headers."""
        return text.replace(self._token, "[token]") if self._token else text


def _shown(url: httpx.URL) -> str:
    """Without a password or a query."""
    return f"{url.scheme}://{url.netloc.decode()}{url.path}".rstrip("/")

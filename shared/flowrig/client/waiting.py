"""Waiting for results, which are 404 until the services have computed them."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flowrig.client.errors import NotReadyError, RefusedError
from flowrig.client.shapes import S

if TYPE_CHECKING:
    from flowrig.client.transport import Transport


def wait_for(
    transport: "Transport", shape: type[S], path: str, is_whole: Callable[[S], bool], seconds: float, **query: Any
) -> S:
    transport.json("GET", "/v1/calibrations", params={"limit": 1})  # a gateway alone would answer 404 for ever
    deadline, pause = time.monotonic() + seconds, 0.05
    while True:
        try:
            if is_whole(found := transport.read(shape, "GET", path, params=query)):
                return found
        except RefusedError as error:
            if error.status != 404:
                raise
        if not (left := deadline - time.monotonic()) > 0:
            raise NotReadyError(f"no results within {seconds:g} s. The events are kept: see {path} later.")
        time.sleep(min(pause := min(1.5 * pause, 2), left))

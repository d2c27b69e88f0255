"""The client as the command line uses it: with every route, and with messages that name its options."""

from typing import Any

from flowrig.client.client import Client
from flowrig.client.errors import RefusedError
from flowrig.errors import Fault, InputError

_PLACES = {"url": "--to", "token": "FLOWRIG_TOKEN"}


class Remote(Client):
    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            super().__init__(url, token)
        except InputError as error:
            raise InputError(*(Fault(_PLACES[each.place], each.message) for each in error.faults)) from None

    def __exit__(self, *raised: object) -> None:
        self.close()
        if isinstance(error := raised[1], RefusedError) and error.status == 401:
            raise RefusedError(f"{error} For this command, set FLOWRIG_TOKEN.", error.status, error.faults) from None

    def request(self, method: str, path: str, **options: Any) -> Any:
        """The answer's JSON, for a route that the client has no method for."""
        return self._transport.json(method, path, **options)

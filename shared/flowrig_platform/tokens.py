"""Signed, expiring tokens that carry a lab and a role."""

import time
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Literal

import jwt

from flowrig.documents import Document, Name, Text, validate
from flowrig.errors import FlowrigError

Role = Literal["viewer", "instrument", "operator", "approver", "admin"]

_ALGORITHM, _AUDIENCE = "HS256", "flowrig"
_EXPIRED = "the token has expired. Make a new one with `flowrig token`."


class TokenError(FlowrigError):
    """A token that proves nothing. The message never holds the token."""


class Caller(Document):
    lab: Name
    role: Role
    name: Text
    """The person or device that the token was made for."""


def issue(key: str, caller: Caller, lifetime: timedelta) -> str:
    now = datetime.now(UTC)
    claims = {"lab": caller.lab, "role": caller.role, "sub": caller.name, "aud": _AUDIENCE, "exp": now + lifetime}
    return jwt.encode(claims, key, _ALGORITHM)


def verify(key: str, token: str) -> Caller:
    caller, expires = _signed(key, token)
    if expires <= time.time():
        raise TokenError(_EXPIRED)
    return caller


@lru_cache(maxsize=4096)
def _signed(key: str, token: str) -> tuple[Caller, int]:
    """Only a valid token is remembered, and nothing but time can make it invalid."""
    try:
        claims = jwt.decode(token, key, [_ALGORITHM], {"require": ["exp", "lab", "role", "sub"]}, audience=_AUDIENCE)
        caller = validate(Caller, {"lab": claims["lab"], "role": claims["role"], "name": claims["sub"]})
        return caller, int(claims["exp"])
    except jwt.ExpiredSignatureError:
        raise TokenError(_EXPIRED) from None
    except (jwt.InvalidTokenError, ValueError, RecursionError):
        raise TokenError("the token is not one of this installation's. Make one with `flowrig token`.") from None

"""Signed, expiring tokens that carry a lab and a role."""

from datetime import UTC, datetime, timedelta
from typing import Literal

import jwt

from flowrig.documents import Document, Name, Text, validate
from flowrig.errors import FlowrigError, InputError

Role = Literal["viewer", "instrument", "operator", "approver", "admin"]

_ALGORITHM, _AUDIENCE = "HS256", "flowrig"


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
    try:
        claims = jwt.decode(token, key, [_ALGORITHM], {"require": ["exp", "lab", "role", "sub"]}, audience=_AUDIENCE)
        return validate(Caller, {"lab": claims["lab"], "role": claims["role"], "name": claims["sub"]})
    except jwt.ExpiredSignatureError:
        raise TokenError("the token has expired. Make a new one with `flowrig token`.") from None
    except (jwt.InvalidTokenError, InputError):
        raise TokenError("the token is not one of this installation's. Make one with `flowrig token`.") from None

"""Who may do what. Every route takes one of these, and limits its reads and writes to the caller's lab."""

from collections.abc import Awaitable, Callable
from typing import Annotated, get_args

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from flowrig_platform.tokens import Caller, Role, TokenError, verify

_BEARER = HTTPBearer(auto_error=False, description="From `flowrig token`. Not needed where no FLOWRIG_KEY is set.")
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def _one_of(*roles: Role) -> Callable[..., Awaitable[Caller]]:
    async def caller(
        request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> Caller:
        settings = request.app.state.runtime.settings
        key = settings.key
        if key is None:
            return Caller(lab=settings.lab, role="admin", name="local")
        if bearer is None:
            raise HTTPException(401, "A token is needed. Send it as 'Authorization: Bearer TOKEN'.", _CHALLENGE)
        try:
            found = verify(key.get_secret_value(), bearer.credentials)
        except TokenError as error:
            raise HTTPException(401, f"Refused: {error}", _CHALLENGE) from None
        if found.role not in roles:
            raise HTTPException(403, f"The role {found.role} may not do this. It takes one of: {', '.join(roles)}.")
        return found

    return caller


_sender = _one_of("instrument", "operator", "approver", "admin")


async def sender_of(request: Request) -> Caller:
    """`Sender`, for a shortcut."""
    return await _sender(request, await _BEARER(request))


Anyone = Annotated[Caller, Depends(_one_of(*get_args(Role)))]
Reader = Annotated[Caller, Depends(_one_of("viewer", "operator", "approver", "admin"))]
Sender = Annotated[Caller, Depends(_sender)]
Operator = Annotated[Caller, Depends(_one_of("operator", "approver", "admin"))]
Approver = Annotated[Caller, Depends(_one_of("approver", "admin"))]
Admin = Annotated[Caller, Depends(_one_of("admin"))]

"""What can go wrong between a client and an installation."""

from collections.abc import Iterable

from flowrig.errors import Fault, FlowrigError


class ClientError(FlowrigError):
    """A call to an installation has not given what it asked for."""

    def __init__(self, message: str, status: int | None = None, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.status = status
        """The HTTP status, if there was an answer."""
        self.faults = tuple(faults)
        """Those of the problem document."""


class RefusedError(ClientError):
    """The answer is an error, or is not flowrig's."""


class UnreachableError(ClientError):
    """No answer came. The request may have been carried out all the same."""


class NotReadyError(ClientError):
    """The results did not come within the time to wait."""

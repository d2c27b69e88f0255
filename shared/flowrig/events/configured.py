"""A new revision of a rig."""

from typing import Annotated, Literal

from pydantic import Field

from flowrig.documents import digest_of
from flowrig.events.base import Event
from flowrig.rig.known import KnownRig

Revision = Annotated[int, Field(strict=True, ge=1, le=2**31 - 1)]


class RigConfigured(Event):
    """Published by a gateway when a rig is registered or changed."""

    type: Literal["rig_configured"]
    """Always this."""
    revision: Revision
    """Counts from 1 for each rig."""
    config: KnownRig
    """The rig file."""

    def digest(self) -> str:
        """Without the time: two gateways may be handed the same revision."""
        return digest_of(self.revision, self.config.digest)[:32]

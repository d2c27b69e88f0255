"""A certificate, as the budget service publishes it: what a comparison needs, and no more."""

from typing import Literal

from flowrig.documents import Document, Flag, Name, Number
from flowrig.events.base import Event, Time, UnitText
from flowrig.events.markers import MeterName

PUBLISHED = ("error", "k_factor", "mass_flow", "volume_flow", "reynolds_number")


class IssuedResult(Document):
    """As the certificate states it."""

    value: Number
    """In `unit`."""
    unit: UnitText
    """An SI unit; "1" for a fraction."""
    expanded_uncertainty: Number
    """The budget's, or the rig's CMC if that is larger."""
    coverage_factor: Number
    """Of that uncertainty."""


class CertificateIssued(Event):
    """Its `id` is the certificate's number, and its `time` that of the issue."""

    type: Literal["certificate_issued"]
    """Always this."""
    meter: MeterName | None
    """The meter under test."""
    first_run: Time | None
    """When the calibration began."""
    last_run: Time | None
    """When it ended."""
    supersedes: Name | None
    """The number of the certificate that it corrects."""
    simulated: Flag
    """The data are a simulator's."""
    points: list[dict[str, IssuedResult]]
    """Each point's error, K-factor, flows and Reynolds number. The names have no number, whatever the position."""

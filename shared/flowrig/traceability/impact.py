"""What a recall has done to runs and certificates, in SI units."""

from collections.abc import Iterable
from datetime import datetime

from flowrig.methods.catalogue import RESULTS
from flowrig.results import Shape
from flowrig.traceability.recall import Recall

_JUDGED = ("error", "k_factor", "volume")


class Change(Shape):
    """Of one result."""

    result: str
    """Its name, such as `error`."""
    unit: str
    """An SI unit; "1" for a fraction."""
    before: float
    """As it was stored or stated."""
    after: float | None
    """Null where it can no longer be computed, as when the corrected reading is out of range."""
    expanded_uncertainty: float
    """That of `before`."""
    exceeds: bool
    """It has changed by more than that, or is lost."""

    @classmethod
    def of(cls, result: str, unit: str, before: float, after: float | None, expanded: float) -> "Change":
        rounding = 1e-12 * abs(before)
        exceeds = after is None or abs(after - before) > expanded + rounding
        return cls(result=result, unit=unit, before=before, after=after, expanded_uncertainty=expanded, exceeds=exceeds)


def ranked(changes: Iterable[Change]) -> list[Change]:
    """Those beyond their uncertainty first, and of those the one that a meter is judged by."""

    def rank(change: Change) -> tuple[bool, int]:
        base = RESULTS[change.result].base
        return not change.exceeds, _JUDGED.index(base) if base in _JUDGED else len(_JUDGED)

    return sorted(changes, key=rank)


class RecalledRun(Shape):
    id: str
    """The run's."""
    revision: int
    """The last one without the correction. It stays as it is."""
    rig: str
    """The rig's id."""
    calibration: str
    """The id of its calibration."""
    label: str
    """The run's."""
    time: datetime
    """The run's."""
    changes: list[Change]
    """Of every result, the most telling first."""
    exceeds: bool
    """One of them has changed by more than its uncertainty."""


class RecalledPoint(Shape):
    label: str
    """As the certificate has it."""
    as_found: bool
    """It is one of those before an adjustment."""
    changes: list[Change]
    """Of the results in the certificate's table of points, the most telling first."""


class RecalledCertificate(Shape):
    """It is not altered. An approver can supersede it with its calibration's new draft."""

    id: str
    """Its number."""
    calibration: str
    """The id of its calibration."""
    customer: str | None
    """The name on it."""
    meter: str | None
    """The serial number on it."""
    superseded_by: str | None
    """As it stood at the time of the recall."""
    points: list[RecalledPoint]
    """Every one that it states."""
    exceeds: bool
    """A stated result has changed by more than its stated uncertainty."""


class RecallFacts(Shape):
    id: str
    """What the corrected runs have in `recalls`."""
    recall: Recall
    """As it was last asked for."""
    by: str
    """The name in the token."""
    at: datetime
    """When it was last asked for."""


class RecallReport(RecallFacts):
    runs: list[RecalledRun]
    """Every run that relied on the reference, oldest first."""
    certificates: list[RecalledCertificate]
    """Every certificate that states such a run, oldest first."""
    pending: bool
    """Some of the new revisions have yet to be stored. A dry run stores none, and is never pending."""
    warnings: list[str]
    """What is left to do."""

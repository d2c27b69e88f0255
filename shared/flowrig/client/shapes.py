"""The answers that the client reads, besides the library's own results."""

from datetime import datetime
from typing import Any, Generic, TypeVar

from flowrig.certificates.report import Issue
from flowrig.results import Shape

S = TypeVar("S", bound=Shape)


class Page(Shape, Generic[S]):
    items: list[S]
    next: str | None


class RegisteredRig(Shape):
    id: str
    revision: int
    time: datetime
    config: dict[str, Any]
    warnings: list[str]


class Taken(Shape):
    accepted: int
    duplicates: int


class TakenFile(Taken):
    runs: int
    rig_revision: int
    calibration: str
    warnings: list[str]


class CertificateFacts(Issue):
    superseded_by: str | None

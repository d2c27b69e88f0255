"""One line of the table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    work: str
    measured: str
    """Ours, then what it is held against, with units."""
    target: str = ""
    holds: bool | None = None
    """None for a figure that is only shown."""

    def __str__(self) -> str:
        verdict = {True: "yes", False: "NO", None: ""}[self.holds]
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"

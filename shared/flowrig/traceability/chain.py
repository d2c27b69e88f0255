"""The certificates that a calibration rests on."""

import datetime
from collections.abc import Sequence

from flowrig.results import Shape
from flowrig.rig.certificate import Paper
from flowrig.runs import Evaluated
from flowrig.traceability.reliance import Path, relied_on


class Link(Shape):
    """A certificate in the chain."""

    level: int
    """0 for one that the rig itself carries. Each link rests on the deeper ones that follow it."""
    input: str
    """The input that it is of."""
    rig: str | None
    """The rig that has that input."""
    number: str
    """As it is printed."""
    item: str | None
    """What was calibrated."""
    issuer: str | None
    """Who made it."""
    date: datetime.date | None
    """Of its calibration."""
    due: datetime.date | None
    """Its last valid day."""
    overdue: bool
    """It was past that day when it was used."""


def chain_of(runs: Sequence[Evaluated]) -> list[Link]:
    """Depth first. An input that has had two certificates during the runs is there with both."""
    links: dict[tuple[tuple[str, str], ...], Link] = {}
    for run in runs:
        used = relied_on(run) if run.rig.certificates else set()
        papers: dict[Path, tuple[Paper, str | None, datetime.date | None]] = {}
        for name, certificate in run.rig.certificates.items():
            papers[name,] = certificate, run.rig.id, run.observation.date
            papers |= {(name, *b.path): (b.certificate, b.rig, b.used) for b in certificate.rests_on if b.certificate}
        for path, (paper, rig, day) in papers.items():
            if any(each[: len(path)] == path for each in used):
                above = [path[:end] for end in range(1, len(path) + 1) if path[:end] in papers]
                key = tuple((each[-1], papers[each][0].number) for each in above)
                overdue = paper.is_overdue(day) or (key in links and links[key].overdue)
                facts = paper.model_dump(include=set(Paper.model_fields))
                links[key] = Link(level=len(key) - 1, input=path[-1], rig=rig, overdue=overdue, **facts)
    return [links[key] for key in sorted(links)]

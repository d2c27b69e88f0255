"""Everything that a report or certificate shows, in SI units. Each format is a view of this and nothing else."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from flowrig.certificates.details import Details
from flowrig.results import BudgetLine, Run, Shape, Value
from flowrig.traceability.chain import Link

Verdict = Literal["pass", "conditional pass", "conditional fail", "fail"]
"""From best to worst, as in ILAC-G8:09/2019."""


class Column(Shape):
    """How people read a result."""

    title: str
    """Such as "K-factor"."""
    unit: str
    """The rig's own, such as "1/L" or "%"; empty for a pure number."""
    factor: float
    """An SI value divided by this is in `unit`."""


class Stated(Value):
    """A point's result as the certificate states it."""

    expanded_uncertainty: float
    """The budget's, or the rig's CMC if that is larger."""
    coverage_factor: float
    """Of that uncertainty."""
    is_cmc: bool
    """The CMC is stated in place of a smaller figure."""
    budget: list[BudgetLine]
    """Largest first."""


class Step(Value):
    """A line of a run's workings. Each value is the one before with one more correction."""

    name: str
    """What is corrected for, or what the figure is."""
    ppm: float | None
    """The change from the step before; null where a new quantity begins."""


class Act(Shape):
    """Something that a person did."""

    by: str
    """The name in their token."""
    at: datetime
    """By the service's clock."""
    did: str
    """In words."""
    reason: str | None = None
    """As they gave it."""


class ReportedRun(Run):
    id: str | None = None
    """Of a stored run."""
    revision: int | None = None
    """Of a stored run."""
    inputs_digest: str | None = None
    """Of a stored run."""
    excluded: Act | None = None
    """A person has taken it out of its point."""
    outlier: bool = False
    """By Grubbs' test at 5 %. It counts all the same."""
    workings: list[Step] = []
    """From the reference's raw reading to the meter."""


class CountedRun(Shape):
    """A stored run that counts in a point."""

    id: str
    """The run's."""
    revision: int
    """The one that was used."""
    point: str
    """The point's label."""


class ReportedPoint(Shape):
    label: str
    """As the runs give it."""
    runs: list[str]
    """The labels of the runs that count."""
    results: dict[str, Stated]
    """Their means."""
    repeatability: float | None
    """The runs' standard deviation, as a fraction of the meter's mean indication; null for one run."""
    range: float | None
    """The largest less the smallest, as a fraction of the smallest; null for one run."""
    limit: float | None
    """The largest permitted error, a fraction; null where none applies."""
    verdict: Verdict | None
    """Null where no limit applies."""
    warnings: list[str]
    """What a person should know."""


class Curve(Shape):
    """The report's `judged` against its `abscissa`, sampled for a plot. It is not extrapolated."""

    description: str
    """How it was fitted."""
    x: list[float]
    """Rising."""
    y: list[float]
    """At each x."""
    band: list[float]
    """The expanded uncertainty of each y."""


class Drift(Shape):
    """A point's change since an earlier calibration of the same meter."""

    calibration: str
    """The earlier one's id."""
    time: datetime
    """The earlier one's."""
    point: str
    """The label here."""
    change: float
    """Of the meter's indication, now less then, as a fraction."""
    expanded_uncertainty: float
    """Of the change, with the two calibrations taken as independent."""


class Condition(Shape):
    """The span of an input over the runs that count, in the unit that people read."""

    title: str
    """Such as "Liquid temperature"."""
    low: float
    """In `unit`."""
    high: float
    """In `unit`."""
    unit: Literal["°C", "kPa", "hPa", "%"]
    """A pressure is absolute."""


class Issue(Shape):
    """What makes a report a certificate."""

    id: str
    """Its number, such as "2026-0001". Each lab counts its own."""
    calibration: str
    """The id of its calibration."""
    by: str
    """The approver."""
    at: datetime
    """When it was issued."""
    digest: str
    """SHA-256 of the record: the bytes of its JSON as served, with this value left empty."""
    supersedes: str | None
    """The number of the certificate that it corrects."""
    reason: str | None
    """For the correction."""


class CertificateFacts(Issue):
    superseded_by: str | None
    """The number of its correction."""
    recalls: list[str] = []
    """The ids of the recalls that have found it to rely on a wrong reference."""


class Report(Shape):
    kind: Literal["calibration", "run"]
    """A run's report has that one run, with its budgets, and no points."""
    issue: Issue | None = None
    """Null for a draft."""
    details: Details
    """With the meter that the runs name, where none was given."""
    simulated: bool
    """The data are a simulator's, which every page must say."""
    rig: str
    """The rig's id."""
    method: str
    """In words, with the fluid."""
    measurand: str
    """What the results mean, in words."""
    first_run: datetime | None
    """Null where the data have no dates."""
    last_run: datetime | None
    """Null where the data have no dates."""
    conditions: list[Condition]
    """Of the liquid and the air."""
    chain: list[Link] = []
    """The certificates that the runs which count rest on, depth first."""
    columns: dict[str, Column]
    """For every result that a run or point has."""
    headline: list[str]
    """The results that a table of points shows, in order."""
    abscissa: str | None
    """The result that a plot has across: a flow, or else a quantity."""
    judged: str | None
    """The result that a plot has up: the error, or else the K-factor or the volume."""
    points: list[ReportedPoint]
    """By rising `abscissa`."""
    as_found: list[ReportedPoint] = []
    """Before the adjustment."""
    as_found_runs: list[CountedRun] = Field(default=[], exclude_if=lambda runs: not runs)
    """What the points of `as_found` are the means of."""
    curve: Curve | None = None
    """Null for fewer than three points."""
    drift: list[Drift] = []
    """Oldest first."""
    decision_rule: str | None = None
    """The limits and the rule, in words."""
    verdict: Verdict | None = None
    """The worst of the points'."""
    runs: list[ReportedRun]
    """Those that do not count as well."""
    warnings: list[str] = []
    """What a person should know."""
    unfit: list[str] = []
    """What must be mended before it can be issued, each with its mend."""
    history: list[Act] = []
    """Oldest first."""
    software: str
    """The flowrig release."""

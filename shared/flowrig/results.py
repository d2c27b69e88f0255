"""What flowrig answers, in SI units: the same shapes from the library, `--json` and the API."""

import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Status = Literal["accepted", "rejected", "incomplete"]


class Shape(BaseModel):
    """Written by flowrig alone. A reader skips keys that a later release has added."""

    model_config = ConfigDict(
        frozen=True,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
        validate_by_name=True,
        json_schema_serialization_defaults_required=True,
    )


class BudgetLine(Shape):
    """One source's part in a result's uncertainty."""

    input: str
    """The input that the source belongs to; for a shared source, all of them."""
    source: str
    """The source's name."""
    contribution: float
    """The standard uncertainty that it alone gives the result, in the result's unit."""
    share: float
    """Its part of the variance. Shares sum to 1, unless the variance is zero."""
    degrees_of_freedom: float | None
    """Null when infinite."""


class Interval(Shape):
    """A coverage interval."""

    low: float
    """In the result's unit."""
    high: float
    """In the result's unit."""


class Histogram(Interval):
    """The middle 99.8 % of the trials."""

    counts: list[int]
    """In bins of equal width from `low` to `high`."""


class MonteCarlo(Interval):
    """A result's distribution by JCGM 101. `low` and `high` are its probabilistically symmetric interval."""

    trials: int
    """How many were drawn."""
    seed: int
    """The same seed, trials and readings give the same figures."""
    value: float
    """The mean of the trials."""
    standard_uncertainty: float
    """Their standard deviation."""
    probability: float
    """That the intervals cover."""
    shortest: Interval
    """The shortest interval with that probability."""
    agrees: bool
    """Both ends of the GUM's interval for that probability lie within `tolerance` of `low` and `high` (clause 8)."""
    tolerance: float
    """Half a unit in the first digit of the standard uncertainty."""
    histogram: Histogram
    """For a plot."""
    outside: int
    """Trials that left a formula's range, and are not in the figures."""
    warnings: list[str]
    """What a person should know of these figures."""


class Value(Shape):
    """A result without its uncertainty."""

    value: float
    """In `unit`."""
    unit: str
    """An SI unit; "1" for a fraction."""


class Result(Value):
    """A result with its GUM uncertainty."""

    standard_uncertainty: float
    """The combined standard uncertainty."""
    expanded_uncertainty: float
    """The standard uncertainty times the coverage factor."""
    coverage_factor: float
    """The rig's fixed k, or Student's t for 95.45 %."""
    degrees_of_freedom: float | None
    """By Welch-Satterthwaite; null when infinite."""
    budget: list[BudgetLine]
    """Largest first."""
    monte_carlo: MonteCarlo | None = Field(default=None, exclude_if=lambda found: found is None)
    """Absent where none was asked for, or it has yet to be run."""
    monte_carlo_problem: str | None = Field(default=None, exclude_if=lambda found: found is None)
    """Stands in its place where no trial could be computed."""


class Window(Shape):
    """The stretch of a log that a run's result comes from, in seconds from the log's first row."""

    start: float = Field(alias="from")
    """The first reading used."""
    end: float = Field(alias="to")
    """The last reading used."""


class Fit(Shape):
    """How well a line fits a channel over the window. Uncertainties are fractions of the slope."""

    readings: int
    """How many readings lie in the window."""
    slope_uncertainty: float
    """The standard uncertainty in the budget, which allows for correlated residuals."""
    degrees_of_freedom: float
    """Of `slope_uncertainty`."""
    standard_error: float
    """The NIST paper's Eq. 17, which takes the residuals as independent. For comparison only."""
    residual_deviation: float
    """The standard deviation of the unfiltered residuals, in the channel's SI unit."""
    autocorrelation: float
    """Of the unfiltered residuals, at lag 1."""
    flow_variation: float
    """The largest departure of a part's slope from the whole's that noise does not explain."""


class Meter(Shape):
    """The meter under test."""

    serial: str
    """Its serial number."""
    maker: str | None = None
    """Who made it."""
    model: str | None = None
    """The maker's name for the type."""


class RunFacts(Shape):
    """What is known of a run besides its results."""

    label: str
    """The run's name in its sheet or markers, or the fill's number in its log."""
    point: str | None = None
    """The label of the point that it belongs to."""
    meter: Meter | None = None
    """As the run's markers name it."""
    tags: dict[str, str] = {}
    """For a prover: the run's `section`, `detector` and `direction`, where its data names them."""
    date: datetime.date | None = None
    """Its day, where the rig carries certificates and the data tell it. That of a live run is the UTC day."""
    overdue: list[str] = []
    """The inputs whose certificates were past their due date on that day."""
    recalls: list[str] = []
    """The ids of the recalls that have corrected it."""
    status: Status = "accepted"
    """Only accepted runs count towards a point."""
    reasons: list[str] = []
    """Why it is not accepted: each gives the criterion, the figure and the limit."""
    warnings: list[str] = []
    """What a person should know, whatever the status."""
    window: Window | None = None
    """For a run taken from a log."""
    fits: dict[str, Fit] = {}
    """For a run taken from a log: the line through each channel that counts up."""


class Run(RunFacts):
    """One collection or prover pass."""

    results: dict[str, Result] = {}
    """Each result whose inputs are there."""


class Point(Shape):
    """The repeated runs at one flow."""

    label: str
    """As the runs give it, or else their mean flow or quantity."""
    runs: list[str]
    """The labels of its accepted runs."""
    results: dict[str, Result]
    """The means of its accepted runs."""
    warnings: list[str] = []
    """What a person should know."""


class Reduction(Shape):
    """The runs and points of one file."""

    runs: list[Run]
    """In the order of the file."""
    points: list[Point]
    """In the order of their first runs."""
    warnings: list[str] = []
    """About the file, such as columns that feed no input."""


Simulated = dict[str, MonteCarlo | str]
"""For each result its Monte Carlo, or why it has none."""


def with_monte_carlo(results: dict[str, Result], simulated: Simulated) -> dict[str, Result]:
    def keys(found: MonteCarlo | str | None) -> dict[str, object]:
        is_problem = isinstance(found, str)
        return {"monte_carlo": None if is_problem else found, "monte_carlo_problem": found if is_problem else None}

    return {name: result.model_copy(update=keys(simulated.get(name))) for name, result in results.items()}

"""What a plan answers."""

from flowrig.results import Result, Shape


class Improvement(Shape):
    """The source that it would pay most to improve."""

    input: str
    """As in the budget."""
    source: str
    """As in the budget."""
    share: float
    """Its part of the variance."""
    if_halved: float
    """The relative expanded uncertainty with this source at half its size."""
    if_removed: float
    """The same without it: the most that it can gain."""


class PlanRow(Shape):
    """What the rig would reach in one set of conditions."""

    swept: float | str | None
    """The sweep's value, as the plan writes it."""
    relative_uncertainty: float
    """The expanded uncertainty as a fraction of the result; for `error`, as it is."""
    duration: float | None
    """Of a run, in seconds."""
    result: Result
    """With its budget, in SI."""
    best_improvement: Improvement | None
    """Null where nothing is uncertain."""
    smallest_fill: float | None
    """That meets the target, in `fill_unit`. Null without a target, or if no fill up to 1000 times the plan's does."""
    fill_unit: str | None
    """That of this row's fill."""
    warnings: list[str]
    """Why such a run would not be accepted."""


class Planned(Shape):
    """A table of calibration and measurement capability."""

    rig: str
    """The rig's id."""
    result: str
    """The name of the result planned for."""
    over: str | None
    """What was swept."""
    unit: str | None
    """Of those swept values that are numbers."""
    target: float | None
    """A fraction."""
    rows: list[PlanRow]
    """In the order of the sweep."""

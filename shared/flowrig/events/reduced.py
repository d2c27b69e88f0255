"""A revision of a run, as the reduction service publishes it."""

from typing import Literal

from flowrig.densitometer import DensitySeries
from flowrig.events.base import Event, Time
from flowrig.observation import Observation, Scatter
from flowrig.results import RunFacts
from flowrig.rig.known import KnownRig
from flowrig.runs import Evaluated, evaluate
from flowrig.stored import StoredRun


class RunReduced(Event):
    """Carries all that the run's budget follows from."""

    type: Literal["run_reduced"]
    """Always this."""
    run: StoredRun
    """The run and its values."""
    config: KnownRig
    """The rig that it was computed with."""
    readings: dict[str, float]
    """What went into the model, in SI with temperatures in °C."""
    scatter: dict[str, Scatter]
    """The uncertainty of each reading that comes from a fitted line."""
    water: DensitySeries | None = None
    """For the fluid `measured`: the series that it was computed with."""
    ended_at: Time | None = None
    """For a live run's first revision: when it ended. The time from here to its budget is a metric."""

    @property
    def observation(self) -> Observation:
        facts = {name: getattr(self.run, name) for name in RunFacts.model_fields}
        return Observation(**facts, readings=self.readings, scatter=self.scatter, water=self.water)

    def evaluated(self) -> Evaluated:
        """The run with its errors, computed again. Its verdict stands as it was published."""
        if not self.run.results:
            return Evaluated(self.config, self.observation)
        return evaluate(self.config, self.observation, self.run.id)

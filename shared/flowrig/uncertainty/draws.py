"""Random draws of errors, by JCGM 101:2008, clause 6.4."""

import math

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.uncertainty.estimates import Cause, Error, Estimate


class Draws:
    """One block of trials. An error is drawn once, however many readings it enters."""

    def __init__(self, random: np.random.Generator, trials: int) -> None:
        self._random, self._trials = random, trials
        self._errors: dict[Error, Floats] = {}
        self._scales: dict[Cause, Floats] = {}

    def of(self, estimate: Estimate) -> Values:
        """The value in each trial; a plain number where it has no error."""
        value: Values = np.float64(estimate.value)
        for error, size in estimate.sizes.items():
            if size:
                if error not in self._errors:
                    self._errors[error] = self._draw(error.cause)
                value = value + size * self._errors[error]
        return value

    def end_run(self) -> None:
        """Forgets the errors that no other run has, so that a point of many runs needs no more memory than one."""
        self._errors = {error: draws for error, draws in self._errors.items() if not error.is_of_one_run}
        self._scales = {cause: scales for cause, scales in self._scales.items() if not cause.is_of_one_run}

    def _draw(self, cause: Cause) -> Floats:
        random, n = self._random, self._trials
        match cause.distribution:
            case "normal":
                draws = random.standard_normal(n)
            case "rectangular":
                draws = random.uniform(-math.sqrt(3), math.sqrt(3), n)
            case "triangular":
                draws = math.sqrt(6) * (random.random(n) - random.random(n))
            case "arcsine":
                draws = math.sqrt(2) * np.cos(random.uniform(0, math.pi, n))
        if math.isinf(cause.dof):
            return draws
        # The size is itself an estimate, one for all the cause's errors. This makes a normal error Student's t.
        if cause not in self._scales:
            self._scales[cause] = np.sqrt(cause.dof / random.chisquare(cause.dof, n))
        return draws * self._scales[cause]

"""Random draws of errors, by JCGM 101:2008, clause 6.4."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count, pairwise

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.uncertainty.estimates import Cause, Error, Estimate

Drawn = Mapping[Error, Floats]

_TO_UNIT_VARIANCE = {"normal": 1.0, "rectangular": math.sqrt(12), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
_MOST_NUMBERS = 1 << 21  # in the draws and inputs of one run


def value_of(estimate: Estimate, drawn: Drawn) -> Values:
    """In each trial; a plain number where it has no error."""
    total: Values = None
    for error, size in estimate.sizes.items():
        if size:
            part = drawn[error] * (size * _TO_UNIT_VARIANCE[error.cause.distribution])
            total = part if total is None else np.add(total, part, out=total)
    if total is None:
        return np.float64(estimate.value)
    return np.add(total, estimate.value, out=total) if estimate.value else total


class Draws:
    """The errors of some runs. One that lasts is drawn once a trial, however many readings and runs it enters.

    The others are drawn a run at a time, so that a point of many runs needs no more memory than one.
    """

    def __init__(self, runs: Sequence[Mapping[str, Estimate]], scatter: Iterable[Estimate]) -> None:
        """`scatter` is that of the runs' results, whose errors are Student's t."""
        of_runs = [_errors(inputs.values()) for inputs in runs]
        lasting = [error for errors in of_runs for error in errors if not error.is_of_one_run]
        self._lasting, self._scatter = _Lot(dict.fromkeys(lasting)), _errors(scatter)
        self._own = [_Lot(error for error in errors if error.is_of_one_run) for errors in of_runs]
        rows = self._lasting.rows + max(lot.rows + len(inputs) for lot, inputs in zip(self._own, runs, strict=True))
        self.most_trials = max(_MOST_NUMBERS // rows, 1)
        """To draw at once."""

    @contextmanager
    def stream(self, seed: int, trials: Iterable[int]) -> Iterator[Iterator[Drawn]]:
        """For each number of trials, the draws of each run in turn.

        One other thread makes them one step ahead, in order and from one generator. So cores do not change them.
        """
        draws = self._in_order(np.random.Generator(np.random.SFC64(seed)), trials)
        with ThreadPoolExecutor(1, "draws") as thread:
            asked: Iterator[Future[Drawn]] = (thread.submit(next, draws, {}) for _ in count())
            yield (due.result() for due, _ in pairwise(asked))

    def _in_order(self, random: np.random.Generator, trials: Iterable[int]) -> Iterator[Drawn]:
        for n in trials:
            scales: dict[Cause, Floats] = {}
            lasting = self._lasting.draw(random, n, scales)
            lasting |= {error: _stratified_t(random, n, error.cause.dof) for error in self._scatter}
            for lot in self._own:
                yield lasting | lot.draw(random, n, scales)
                scales = {cause: scale for cause, scale in scales.items() if not cause.is_of_one_run}


def _stratified_t(random: np.random.Generator, n: int, dof: float) -> Floats:
    """One draw from each of n equally likely slices, in random order, so that each trial's is still Student's t.

    The long tails of a few runs' scatter would otherwise take millions of trials to settle.
    """
    from scipy.special import stdtrit

    return np.asarray(stdtrit(dof, (random.permutation(n) + random.random(n)) / n), dtype=float)


def _errors(estimates: Iterable[Estimate]) -> dict[Error, None]:
    return {error: None for estimate in estimates for error, size in estimate.sizes.items() if size}


class _Lot:
    """Errors that are drawn together, in a few long calls, as each call has to win back the interpreter's lock."""

    def __init__(self, errors: Iterable[Error]) -> None:
        errors = list(errors)
        self._normal = [error for error in errors if error.cause.distribution == "normal"]
        self._bounded = [error for error in errors if error.cause.distribution != "normal"]
        self.rows = len(errors)

    def draw(self, random: np.random.Generator, n: int, scales: dict[Cause, Floats]) -> dict[Error, Floats]:
        normal, uniform = random.standard_normal((len(self._normal), n)), random.random((len(self._bounded), n))
        uniform -= 0.5
        drawn = dict(zip([*self._normal, *self._bounded], [*normal, *uniform], strict=True))
        for error, draws in drawn.items():
            cause = error.cause
            if cause.distribution == "triangular":
                draws += random.uniform(-0.5, 0.5, n)
            elif cause.distribution == "arcsine":
                np.sin(math.pi * draws, out=draws)
            if math.isfinite(cause.dof):
                # The size is itself an estimate, one for all the cause's errors. This makes a normal error Student's t.
                if cause not in scales:
                    scales[cause] = np.sqrt(cause.dof / random.chisquare(cause.dof, n))
                draws *= scales[cause]
        return drawn

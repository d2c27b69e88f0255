"""The propagation of distributions by Monte Carlo, JCGM 101:2008."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.errors import RangeError, fault
from flowrig.progress import working
from flowrig.results import Simulated
from flowrig.uncertainty.draws import Drawn, Draws, value_of
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import COVERAGE, Model
from flowrig.uncertainty.outputs import Output

Trials = int | Literal["auto"]

FEWEST_TRIALS, MOST_TRIALS = 1000, 10**9
_BLOCK = 10_000  # clause 7.9.4
_LONG_BLOCK = 40_000  # where the trials are given: fewer, longer calls into NumPy leave the drawing thread its turn
_FEWEST_BLOCKS, _MOST_BLOCKS = 10, 500
_MOST_RUN_BLOCKS = 2000  # of all a point's runs together


@dataclass(frozen=True)
class Sampling:
    trials: Trials
    seed: int = 0
    probability: float = COVERAGE
    after_block: Callable[[], None] = lambda: None
    """May raise, to give up."""

    def __post_init__(self) -> None:
        if self.trials != "auto" and not (type(self.trials) is int and FEWEST_TRIALS <= self.trials <= MOST_TRIALS):
            raise fault(
                "Monte Carlo",
                f"{self.trials!r} trials will not do. Give 'auto', or {FEWEST_TRIALS} to {MOST_TRIALS:,}.",
            )
        if type(self.seed) is not int or self.seed < 0:
            raise fault("seed", f"{self.seed!r} will not do. Give a whole number of zero or more.")
        if not 0.5 <= self.probability <= 0.999:
            raise fault("probability", f"{self.probability!r} will not do. Give one from 0.5 to 0.999.")


class Case(Protocol):
    """One run."""

    @property
    def model(self) -> Model: ...

    @property
    def inputs(self) -> Mapping[str, Estimate]: ...


def simulate(
    cases: Sequence[Case],
    first_order: Mapping[str, Estimate],
    sampling: Sampling,
    scatter: Mapping[str, Estimate] | None = None,
) -> Simulated:
    """The distribution of each output's mean over the cases, plus its `scatter`, checked against the first order."""
    is_adaptive, scatter = sampling.trials == "auto", scatter or {}
    outputs = {name: Output(estimate, sampling.probability, is_adaptive) for name, estimate in first_order.items()}
    most_blocks = max(min(_MOST_BLOCKS, _MOST_RUN_BLOCKS // len(cases)), _FEWEST_BLOCKS)
    most, size = (_BLOCK * most_blocks, _BLOCK) if sampling.trials == "auto" else (sampling.trials, _LONG_BLOCK)
    draws = Draws([case.inputs for case in cases], scatter.values())
    every_part = (n for block in _parts(most, size) for n in _parts(block, draws.most_trials))
    done = 0
    with draws.stream(sampling.seed, every_part) as stream, working("Monte Carlo", most) as advance:
        trials = _Trials(cases, list(outputs), scatter, stream)
        for block in _parts(most, size):
            parts = [trials.means(n) for n in _parts(block, draws.most_trials)]
            for output, *values in zip(outputs.values(), *parts, strict=True):
                output.add(np.concatenate(values) if len(values) > 1 else values[0])
            done += block
            advance(block)
            sampling.after_block()
            if is_adaptive and done >= _FEWEST_BLOCKS * _BLOCK and all(o.is_stable for o in outputs.values()):
                advance(most - done)
                break
    return {name: output.summary(done, sampling.seed, sorted(trials.left)) for name, output in outputs.items()}


def _parts(whole: int, most: int) -> Iterator[int]:
    return (min(most, whole - start) for start in range(0, whole, most))


@dataclass(frozen=True)
class _Trials:
    cases: Sequence[Case]
    names: list[str]
    scatter: Mapping[str, Estimate]
    stream: Iterator[Drawn]
    left: set[str] = field(default_factory=set)
    """The quantities that have left their range."""

    def means(self, trials: int) -> list[Floats]:
        """Of each output over the cases, in the next trials."""
        sums: list[Values] = []
        with np.errstate(all="ignore"):
            for case in self.cases:
                found = self._outputs(case, drawn := next(self.stream), trials)
                sums = list(map(np.add, sums, found)) if sums else found
            means = [total * (1 / len(self.cases)) for total in sums] if len(self.cases) > 1 else sums
        return [
            mean + value_of(self.scatter[name], drawn) if name in self.scatter else mean
            for name, mean in zip(self.names, means, strict=True)
        ]

    def _outputs(self, case: Case, drawn: Drawn, trials: int) -> list[Floats]:
        """NaN for a trial that leaves a formula's range. The formula says which do, and runs again on the rest."""
        values = {name: value_of(estimate, drawn) for name, estimate in case.inputs.items()}
        kept, outputs = np.arange(trials), None
        while outputs is None and len(kept):
            try:
                outputs = case.model(values)
            except RangeError as error:
                inside = ~np.broadcast_to(error.outside, kept.shape)
                self.left.add(error.faults[0].place)
                kept, values = kept[inside], {name: x[inside] if np.ndim(x) else x for name, x in values.items()}
        return [_spread((outputs or {}).get(name, np.nan), kept, trials) for name in self.names]


def _spread(output: Values, kept: Values, trials: int) -> Floats:
    if np.shape(output) == (trials,):
        return np.asarray(output, dtype=float)
    whole = np.full(trials, np.nan)
    whole[kept] = output
    return whole

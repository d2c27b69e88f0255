"""The propagation of distributions by Monte Carlo, JCGM 101:2008."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.errors import RangeError, fault
from flowrig.results import Simulated
from flowrig.uncertainty.draws import Draws
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import COVERAGE, Model
from flowrig.uncertainty.outputs import Output

Trials = int | Literal["auto"]

FEWEST_TRIALS, MOST_TRIALS = 1000, 10**9
_BLOCK = 10_000  # clause 7.9.4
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


@dataclass
class _Block:
    trials: int
    left: Counter[str] = field(default_factory=Counter)
    """How often each quantity has left its range."""

    def run(self, case: Case, draws: Draws) -> dict[str, Floats]:
        """NaN for a trial that leaves a formula's range. The formula says which do, and runs again on the rest."""
        values = {name: draws.of(estimate) for name, estimate in case.inputs.items()}
        draws.end_run()
        kept = np.arange(self.trials)
        while len(kept):
            try:
                with np.errstate(all="ignore"):
                    outputs = case.model(values)
            except RangeError as error:
                inside = ~np.broadcast_to(error.outside, kept.shape)
                self.left[error.faults[0].place] += int((~inside).sum())
                kept, values = kept[inside], {name: x[inside] if np.ndim(x) else x for name, x in values.items()}
            else:
                return {name: self._spread(output, kept) for name, output in outputs.items()}
        return {}

    def _spread(self, output: Values, kept: Values) -> Floats:
        whole = np.full(self.trials, np.nan)
        whole[kept if len(kept) < self.trials else slice(None)] = output
        return whole


def simulate(
    cases: Sequence[Case],
    first_order: Mapping[str, Estimate],
    sampling: Sampling,
    scatter: Mapping[str, Estimate] | None = None,
) -> Simulated:
    """The distribution of each output's mean over the cases, plus its `scatter`, checked against the first order."""
    random = np.random.Generator(np.random.PCG64(sampling.seed))
    outputs = {
        name: Output(estimate, sampling.probability, sampling.trials == "auto")
        for name, estimate in first_order.items()
    }
    most_blocks = max(min(_MOST_BLOCKS, _MOST_RUN_BLOCKS // len(cases)), _FEWEST_BLOCKS)
    most = _BLOCK * most_blocks if sampling.trials == "auto" else sampling.trials
    left: Counter[str] = Counter()
    done = 0
    while done < most:
        block = _Block(min(_BLOCK, most - done), left)
        draws, sums = Draws(random, block.trials), {name: np.zeros(block.trials) for name in outputs}
        for case in cases:
            found = block.run(case, draws)
            for name, total in sums.items():
                total += found.get(name, np.nan)
        for name, output in outputs.items():
            output.add(sums[name] / len(cases) + (draws.of(scatter[name]) if scatter and name in scatter else 0.0))
        done += block.trials
        sampling.after_block()
        if sampling.trials == "auto" and done >= _FEWEST_BLOCKS * _BLOCK and all(o.is_stable for o in outputs.values()):
            break
    return {name: output.summary(done, sampling.seed, sorted(left)) for name, output in outputs.items()}

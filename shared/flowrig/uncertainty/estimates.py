"""Values whose errors keep their identity."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Distribution = Literal["normal", "rectangular", "triangular", "arcsine"]


class Label(NamedTuple):
    """The key of a cause that can be named from outside its rig."""

    text: str


@dataclass(frozen=True)
class Cause:
    """One assessed source of error. Causes with one key are the same cause, wherever they turn up."""

    key: Hashable
    input: str = field(compare=False)
    source: str = field(compare=False)
    dof: float = field(default=math.inf, compare=False)
    distribution: Distribution = field(default="normal", compare=False)
    is_of_one_run: bool = field(default=False, compare=False)
    is_inherited: bool = field(default=False, compare=False)
    """It came with a certificate, so `input` already says where it is from."""


class Error(NamedTuple):
    """One independent random variable of unit variance: a cause, on one of the occasions when it acts anew."""

    cause: Cause
    occasion: Hashable = None
    """The run, or the reading in a run; None for an error that lasts."""
    term: int = 0
    """Which of a fit's several errors."""

    @property
    def is_of_one_run(self) -> bool:
        return self.occasion is not None or self.cause.is_of_one_run


@dataclass(frozen=True)
class Estimate:
    """A value plus the sum of size times error, over `sizes`. Sizes are signed, so that errors can cancel."""

    value: float
    sizes: dict[Error, float] = field(default_factory=dict)


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """The mean, in which an error averages down only as far as it is new in each estimate."""
    sizes: defaultdict[Error, float] = defaultdict(float)
    for estimate in estimates:
        for error, size in estimate.sizes.items():
            sizes[error] += size / len(estimates)
    return Estimate(math.fsum(e.value for e in estimates) / len(estimates), dict(sizes))

"""The law of propagation of uncertainty, JCGM 100:2008, clause 5 and annex G."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from scipy.special import stdtridf, stdtrit

from flowrig.arrays import Values
from flowrig.results import BudgetLine, Result
from flowrig.uncertainty.estimates import Cause, Error, Estimate

Model = Callable[[Mapping[str, Values]], Mapping[str, Values]]

COVERAGE = math.erf(2**0.5)
"""95.45 %: what k = 2 covers of a normal distribution."""

_STEP = 2.0**-100
_CANCELLED = 1e-12


def linearise(model: Model, inputs: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """Each output of the model, with the inputs' errors carried through to first order.

    Input i gets the imaginary step h in column i alone. The imaginary part of an output's column i is then h times its
    sensitivity to that input, exact to rounding, as nothing is subtracted.
    """
    values = np.array([estimate.value for estimate in inputs.values()])
    stepped = values[:, None] + 1j * _STEP * np.eye(len(values))
    with np.errstate(all="ignore"):  # the caller checks that the outputs are finite
        outputs = model(dict(zip(inputs, stepped, strict=True)))
    columns = {name: np.broadcast_to(output, values.shape) for name, output in outputs.items()}
    return {
        name: Estimate(float(row[0].real), _carry((row.imag / _STEP).tolist(), inputs.values()))
        for name, row in columns.items()
    }


def _carry(sensitivities: list[float], inputs: Iterable[Estimate]) -> dict[Error, float]:
    sizes: dict[Error, float] = {}
    for sensitivity, estimate in zip(sensitivities, inputs, strict=True):
        for error, size in estimate.sizes.items():
            before, part = sizes.get(error, 0.0), sensitivity * size
            sizes[error] = 0.0 if abs(before + part) < _CANCELLED * abs(part) else before + part
    return sizes


def coverage_factor(dof: float | None, probability: float = COVERAGE) -> float:
    if dof is None and probability == COVERAGE:
        return 2.0
    return float(stdtrit(dof or 1e12, (1 + probability) / 2))


def degrees_of_freedom(k: float) -> float | None:
    """Those for which k covers 95.45 %; None for a k of about 2 or less.

    >>> round(degrees_of_freedom(2.87))  # the GUM's Table G.2
    4
    """
    return max(float(stdtridf((1 + COVERAGE) / 2, k)), 1.0) if k > 2.001 else None


def summarise(estimate: Estimate, unit: str, fixed_k: float | None = None) -> Result:
    """The combined and expanded uncertainty, with the ranked budget."""
    variances: defaultdict[Cause, float] = defaultdict(float)
    for error, size in estimate.sizes.items():
        variances[error.cause] += size * size
    lines: defaultdict[tuple[str, str], dict[Cause, float]] = defaultdict(dict)
    for cause, variance in variances.items():
        lines[cause.input, cause.source][cause] = variance

    total = math.fsum(variances.values())
    dof = _effective_dof(variances)
    k = fixed_k or coverage_factor(dof)
    budget = [
        BudgetLine(
            input=name,
            source=source,
            contribution=math.sqrt(sum(parts.values())),
            share=sum(parts.values()) / total if total else 0.0,
            degrees_of_freedom=_effective_dof(parts),
        )
        for (name, source), parts in lines.items()
    ]
    return Result(
        value=estimate.value,
        unit=unit,
        standard_uncertainty=math.sqrt(total),
        expanded_uncertainty=k * math.sqrt(total),
        coverage_factor=k,
        degrees_of_freedom=dof,
        budget=sorted(budget, key=lambda line: (-line.contribution, line.input, line.source)),
    )


def _effective_dof(variances: Mapping[Cause, float]) -> float | None:
    """Welch-Satterthwaite. A cause's errors rest on one estimate of its variance, so together they are one term."""
    total = math.fsum(variances.values())
    inverse = sum((variance / total) ** 2 / cause.dof for cause, variance in variances.items() if variance)
    return 1 / inverse if inverse > 1e-12 else None

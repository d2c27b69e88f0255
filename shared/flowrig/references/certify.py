"""From calibrated values that know their errors to the certificate that a rig file carries."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flowrig.arrays import Floats
from flowrig.rig.certificate import Basis, Inherited
from flowrig.rig.sensor import Probe
from flowrig.uncertainty.estimates import Cause, Error, Estimate, Label
from flowrig.uncertainty.gum import summarise

_NOISE = 1e-9  # of the combined uncertainty: what is left of an error that cancels
_ROUNDING = 1e-12
_AS_INFINITE = 1e9


def digits(values: Floats | Sequence[float], count: int = 12) -> list[float]:
    return [float(f"{value:.{count}g}") + 0.0 for value in values]


def without_probes(estimate: Estimate) -> Estimate:
    return Estimate(estimate.value, {e: x for e, x in estimate.sizes.items() if not isinstance(e.cause.key, Probe)})


def sources_of(points: Sequence[Estimate], factor: float, prefix: str, origin: str) -> Iterator[Inherited]:
    """In a unit of this SI factor. An error that outlasts the calibration keeps its label, and so its identity.

    Those of the procedure itself get theirs under `prefix`.
    """
    points = [without_probes(point) for point in points]
    least = _NOISE * max(math.hypot(*point.sizes.values()) for point in points)
    passing: defaultdict[tuple[str, str], list[dict[Error, float]]] = defaultdict(lambda: [{} for _ in points])
    for error in dict.fromkeys(error for point in points for error in point.sizes):
        cause, sizes = error.cause, np.array([point.sizes.get(error, 0.0) for point in points])
        if np.abs(sizes).max() <= least:
            continue
        if isinstance(cause.key, Label) and error.occasion is None:
            label = f"{prefix}/{cause.key.text}" if cause.is_of_one_run else cause.key.text
            yield Inherited(
                **_names(cause, origin),
                sizes=tuple(digits(sizes / factor, 7)),
                shared=label,
                term=error.term,
                dof=None if math.isinf(cause.dof) else cause.dof,
                distribution=cause.distribution,
            )
            continue
        for of_point, point in zip(passing[cause.input, cause.source], points, strict=True):
            # The key is the point's own, as two points' scatters are one cause by name but differ in freedom.
            of_point |= {own: size for own, size in point.sizes.items() if own == error}
    for of_points in passing.values():
        causes = [error.cause for of_point in of_points for error in of_point]
        lines = [summarise(Estimate(0.0, of_point), "") for of_point in of_points]
        dofs = tuple(digits([line.degrees_of_freedom or _AS_INFINITE for line in lines], 7))
        is_one_cause = isinstance(causes[0].key, Label) and len(set(causes)) == 1
        yield Inherited(
            **_names(causes[0], origin),
            sizes=tuple(digits([line.standard_uncertainty / factor for line in lines], 7)),
            apart=True,
            dof=(None if math.isinf(causes[0].dof) else causes[0].dof) if is_one_cause else dofs,
        )


def _names(cause: Cause, origin: str) -> dict[str, Any]:
    return {
        "input": (cause.input if cause.is_inherited else f"{cause.input[:120]} ({origin})")[:200],
        "name": cause.source[:200],
    }


def rests_on(points: Sequence[Estimate], factor: float, bases: Sequence[Basis]) -> Iterator[Basis]:
    """Those that the points move with. One that cancels, as a base density does, leaves only rounding."""

    def sizes(basis: Basis, is_factor: bool) -> Floats:
        return np.array([point.sizes.get(Probe(basis.path, is_factor).error, 0.0) / factor for point in points])

    least = _ROUNDING * max((np.abs(sizes(basis, True)).max() for basis in bases), default=0.0)
    for basis in bases:
        per_offset, per_factor = sizes(basis, False), sizes(basis, True)
        if np.abs(per_factor).max() > least or (per_offset.any() and not per_factor.any()):
            yield basis.model_copy(
                update={"per_offset": tuple(digits(per_offset, 9)), "per_factor": tuple(digits(per_factor, 9))}
            )

"""Ranked budgets, for many results at once. A result's digits do not depend on which others are with it."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from flowrig.arrays import Floats, Values
from flowrig.collector import uncollected
from flowrig.results import BudgetLine, Result, Shape
from flowrig.uncertainty.coverage import coverage_factors
from flowrig.uncertainty.estimates import Cause, Error

S = TypeVar("S", bound=Shape)


@uncollected()
def budgets(
    errors: Sequence[Error], values: Sequence[float], sizes: Floats, units: Sequence[str], fixed_k: float | None
) -> list[Result]:
    """`sizes` has a row for each result, and a column for each error."""
    causes: dict[Cause, int] = {}
    of_error = [causes.setdefault(error.cause, len(causes)) for error in errors]
    names = sorted({(cause.input, cause.source) for cause in causes})
    places = {name: place for place, name in enumerate(names)}
    of_cause = [places[cause.input, cause.source] for cause in causes]
    freedoms = np.array([cause.dof for cause in causes], dtype=float)

    with np.errstate(all="ignore"):
        variances = _sums(sizes * sizes, of_error, len(causes))
        total, of_lines = _sums(variances, [0] * len(causes), 1), _sums(variances, of_cause, len(names))
        dof = _effective_dof(variances, freedoms, [0] * len(causes), total)[:, 0]
        line_dof = _effective_dof(variances, freedoms, of_cause, of_lines)
        shares = of_lines / np.where(total, total, 1.0)
    contributions, combined = np.sqrt(of_lines), np.sqrt(total[:, 0])
    ranks = np.argsort(-contributions, axis=1, kind="stable")
    ranked = (ranks + len(names) * np.arange(len(sizes))[:, None]).ravel()
    lines = _shapes(
        BudgetLine,
        [
            {"input": name, "source": source, "contribution": u, "share": share, "degrees_of_freedom": freedom}
            for (name, source), u, share, freedom in zip(
                map(names.__getitem__, ranks.ravel().tolist()),
                contributions.take(ranked).tolist(),
                shares.take(ranked).tolist(),
                _or_none(line_dof.take(ranked)),
                strict=True,
            )
        ],
    )
    factors = [float(fixed_k)] * len(sizes) if fixed_k else coverage_factors(dof).tolist()
    rows = zip(values, units, combined.tolist(), factors, _or_none(dof), strict=True)
    return _shapes(
        Result,
        [
            {
                "value": float(value),
                "unit": unit,
                "standard_uncertainty": u,
                "expanded_uncertainty": k * u,
                "coverage_factor": k,
                "degrees_of_freedom": freedom,
                "budget": lines[row * len(names) : (row + 1) * len(names)],
                "monte_carlo": None,
                "monte_carlo_problem": None,
            }
            for row, (value, unit, u, k, freedom) in enumerate(rows)
        ],
    )


def _sums(terms: Floats, groups: list[int], count: int) -> Floats:
    """Each row's columns, added up by group. Unlike `sum`, `bincount` adds in the same order whatever the shape."""
    cells = np.array(groups, dtype=np.intp) + count * np.arange(len(terms))[:, None]
    return np.bincount(cells.ravel(), terms.ravel(), len(terms) * count).reshape(len(terms), count).astype(float)


def _effective_dof(variances: Floats, freedoms: Floats, groups: list[int], totals: Floats) -> Floats:
    """Welch-Satterthwaite. A cause's errors rest on one estimate of its variance, so together they are one term."""
    finite = np.flatnonzero(freedoms < math.inf).tolist()
    groups, variances = [groups[cause] for cause in finite], variances[:, finite]
    terms = np.where(variances, (variances / totals[:, groups]) ** 2 / freedoms[finite], 0.0)
    inverse = _sums(terms, groups, totals.shape[1])
    return np.where(inverse > 1e-12, 1 / inverse, math.inf)


def _or_none(dof: Values) -> list[float | None]:
    found, finite = np.full(len(dof), None), dof < math.inf
    found[finite] = dof[finite]
    return list(found.tolist())


def _shapes(shape: type[S], rows: list[dict[str, Any]]) -> list[S]:
    """`model_construct` for rows that have every field, with its loops in C: a run has some 150 budget lines."""
    made = list(map(object.__new__, repeat(shape, len(rows))))
    state = {
        "__dict__": rows,
        "__pydantic_fields_set__": repeat(set(shape.model_fields)),
        "__pydantic_extra__": repeat(None),
        "__pydantic_private__": repeat(None),
    }
    for name, parts in state.items():
        deque(map(vars(BaseModel)[name].__set__, made, parts), maxlen=0)
    return made

"""One point of a comparison: its reference value, degrees of equivalence and verdicts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from flowrig.comparison.estimators import SIGNIFICANCE, chi_squared, estimate, largest_consistent_subset, p_value
from flowrig.comparison.inputs import Entry, PointRules, Rules
from flowrig.comparison.nominal import MeterCurve
from flowrig.comparison.results import Bilateral, ComparedPoint, Reference, ScoredLab, TransferDrift
from flowrig.uncertainty.gum import coverage_factor

CRITERION = (
    "A lab fails when |En| > 1. Otherwise it passes, unless the comparison's own uncertainty is over twice the lab's "
    "claim: then the result is inconclusive. This is criterion B of Wright, Toman, Mickan, Wübbeler, Bodnar and "
    "Elster, Metrologia 53 (2016) 1243. Dark uncertainty counts as the comparison's."
)
_TESTABLE = 2.0


@dataclass(frozen=True)
class _Result:
    """A lab's one result at the nominal flow."""

    lab: str
    value: float
    u: float
    dof: float
    include: bool
    correction: float
    step_u: float

    def welch(self, weight: float = 1.0) -> float:
        return (weight * self.u) ** 4 / self.dof


def _expanded(variance: float, welch: float) -> float:
    """At the Welch-Satterthwaite degrees of freedom."""
    return coverage_factor(max(variance**2 / welch, 1.0) if welch else None) * math.sqrt(variance)


def _results(
    entries: Sequence[Entry], nominal: float | None, curve: MeterCurve, warnings: list[str]
) -> tuple[list[_Result], TransferDrift | None]:
    """The pilot's two become one: their mean, with the errors of its rig in both."""
    of_lab: defaultdict[str, dict[str | None, _Result]] = defaultdict(dict)
    for entry in entries:
        step = curve.step(entry.flow, nominal) if nominal and entry.flow and entry.flow != nominal else (0.0, 0.0)
        if step is None:
            warnings.append("The labs' flows differ, but no curve is known to bring them together, so they are not.")
        correction, step_u = step or (0.0, 0.0)
        of_lab[entry.lab][entry.stage] = _Result(
            entry.lab, entry.value + correction, entry.u, entry.dof or math.inf, entry.include, correction, step_u
        )
    results, drift = [], None
    for stages in of_lab.values():
        first = next(iter(stages.values()))
        if len(stages) == 2:
            a, b = stages["opening"], stages["closing"]
            drift = TransferDrift(change=b.value - a.value, standard_uncertainty=abs(b.value - a.value) / math.sqrt(12))
            means = {key: (getattr(a, key) + getattr(b, key)) / 2 for key in ("value", "u", "correction", "step_u")}
            first = replace(first, **means, dof=min(a.dof, b.dof), include=a.include and b.include)
        elif None not in stages:
            warnings.append("The pilot has only one of its two results, so the transfer standard's drift is not known.")
        results.append(first)
    return results, drift


def compare_point(entries: Sequence[Entry], rules: Rules, nominal: float | None, curve: MeterCurve) -> ComparedPoint:
    label, warnings = entries[0].point, list[str]()
    results, drift = _results(entries, nominal, curve, warnings)
    own = rules.points.get(label, PointRules()).transfer_uncertainty
    transfer = rules.transfer_uncertainty if own is None else own
    added = [math.hypot(transfer, drift.standard_uncertainty if drift else 0.0, each.step_u) for each in results]
    x = np.array([each.value for each in results])
    v = np.array([each.u**2 + u**2 for each, u in zip(results, added, strict=True)])
    tested = used = np.array([each.include for each in results])
    if rules.reference_lab:
        used = np.array([each.lab == rules.reference_lab for each in results])
        tested = tested | used
    elif rules.estimator == "largest_consistent_subset" and used.sum() > 1:
        if (subset := largest_consistent_subset(x, v, used)) is None:
            warnings.append("No two labs agree, so the reference is the weighted mean of all.")
        else:
            tested = used = subset
    found, p = estimate(rules.estimator, x, v, used), p_value(x[tested], v[tested])
    is_consistent = p is None or p >= SIGNIFICANCE
    if not is_consistent and rules.estimator == "weighted_mean":
        warnings.append("The results fail the chi-squared test, so their weighted mean is in doubt, as is each En.")

    labs = []
    for i, each in enumerate(results):
        difference = each.value - found.value
        expanded = _expanded(float(found.differences[i]), each.welch(float(found.own_weights[i])))
        en = difference / expanded if expanded else None
        is_testable = math.hypot(added[i], found.dark) <= _TESTABLE * each.u
        labs.append(
            ScoredLab(
                lab=each.lab,
                difference=difference,
                expanded_uncertainty=expanded,
                en=en,
                value=each.value,
                standard_uncertainty=each.u,
                comparison_uncertainty=added[i],
                correction=each.correction,
                included=bool(used[i]),
                verdict=None if en is None else "fail" if abs(en) > 1 else "pass" if is_testable else "inconclusive",
            )
        )
    return ComparedPoint(
        label=label,
        nominal=nominal,
        reference=Reference(value=found.value, standard_uncertainty=math.sqrt(found.variance)),
        chi_squared=chi_squared(x[tested], v[tested]),
        degrees_of_freedom=int(tested.sum()) - 1,
        p_value=p,
        consistent=is_consistent,
        dark_uncertainty=found.dark,
        drift=drift,
        labs=labs,
        pairs=[_pair(*a, *b) for a, b in combinations(zip(results, added, strict=True), 2)],
        warnings=list(dict.fromkeys(warnings)),
    )


def _pair(a: _Result, a_added: float, b: _Result, b_added: float) -> Bilateral:
    difference, added = a.value - b.value, a_added**2 + b_added**2
    expanded = _expanded(a.u**2 + b.u**2 + added, a.welch() + b.welch())
    printed = math.sqrt(sum(_expanded(each.u**2, each.welch()) ** 2 for each in (a, b)) + added)
    return Bilateral(
        lab=a.lab,
        other=b.lab,
        difference=difference,
        expanded_uncertainty=expanded,
        en=difference / expanded,
        en_nist=difference / printed,
    )

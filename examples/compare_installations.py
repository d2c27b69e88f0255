"""Compares one meter's latest certified calibrations at two installations, and prints E_n at each shared flow.

    METER                  the meter's serial number
    A_URL, B_URL           the installations
    A_TOKEN, B_TOKEN       a viewer's token for each, if it has a key
    TRANSFER_UNCERTAINTY   the meter's reproducibility: a standard uncertainty, in per cent [default: 0]

The status is 1 if a point fails, and 2 if nothing could be compared.
"""

import os
import sys
from math import log
from typing import Any

import flowrig

SAME_FLOW = 1.1  # the largest ratio between the flows of a pair

Results = list[dict[str, Any]]


def setting(name: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise flowrig.InputError(f"{name} is not set. The head of this script lists the settings.")
    return value


def latest(lab: str, serial: str) -> flowrig.Report:
    """By the time of its runs, as the correction of an old calibration may be the last one issued."""
    found = []
    with flowrig.Client(setting(f"{lab}_URL"), os.environ.get(f"{lab}_TOKEN")) as client:
        for issued in client.certificates():
            if not issued.superseded_by:
                record = client.certificate(issued.id)
                if record.details.meter and record.details.meter.serial == serial:
                    found.append((record.last_run or issued.at, issued.at, issued.id, record))
    if not found:
        raise flowrig.InputError(f"{lab} has no certificate of the meter {serial}. Check METER.")
    time, _, number, record = max(found, key=lambda each: each[:3])
    print(f"{lab}: certificate {number}, calibrated on {time:%Y-%m-%d}")
    return record


def results_of(lab: str, record: flowrig.Report) -> tuple[Results, set[str]]:
    """With the unit of their flows. K-factors come before errors, which depend on each lab's nominal K-factor."""
    judged = record.judged or ""
    name = k_factor if (k_factor := judged.replace("error", "k_factor")) in record.columns else judged
    results, flow_units = [], set()
    for point in record.points:
        if (stated := point.results.get(name)) and (flow := point.results.get(record.abscissa or "")):
            result = stated.model_dump(include={"value", "unit", "expanded_uncertainty"})
            results.append(result | {"lab": lab, "point": point.label, "k": stated.coverage_factor, "flow": flow.value})
            flow_units.add(flow.unit)
    return results, flow_units


def paired(ours: Results, theirs: Results) -> Results:
    """Two points that are each other's nearest in flow get one label. A point with no partner is left out."""

    def nearest(to: dict[str, Any], among: Results) -> dict[str, Any]:
        return min(among, key=lambda other: abs(log(other["flow"] / to["flow"])))

    results, partnered = [], []
    for one in ours:
        other = nearest(one, theirs)
        if nearest(other, ours) is one and 1 / SAME_FLOW <= other["flow"] / one["flow"] <= SAME_FLOW:
            results += [one, other | {"point": one["point"]}]
            partnered += [one, other]
    for alone in (result for result in ours + theirs if result not in partnered):
        print(f"{alone['lab']}: the point {alone['point']} has no partner, and is left out")
    return results


def transfer_uncertainties(results: Results) -> dict[str, dict[str, float]]:
    """For each point, in the results' unit. An error is a fraction already."""
    try:
        fraction = float(os.environ.get("TRANSFER_UNCERTAINTY") or 0) / 100
    except ValueError:
        raise flowrig.InputError("TRANSFER_UNCERTAINTY is not a number. Write one such as 0.01.") from None
    return {r["point"]: {"transfer_uncertainty": fraction * (1 if r["unit"] == "1" else r["value"])} for r in results}


def compare_installations() -> bool:
    """Whether a point fails."""
    serial = setting("METER")
    (ours, our_units), (theirs, their_units) = (results_of(lab, latest(lab, serial)) for lab in "AB")
    if not (ours and our_units == their_units and (results := paired(ours, theirs))):
        raise flowrig.InputError("the two certificates have no flow in common.")
    evaluation = flowrig.compare(results, points=transfer_uncertainties(results))
    print(f"{'Point':<16}{'A - B':>12}{'U':>12}{'E_n':>8}  Verdict (differences in {evaluation.unit})")
    has_failed = False
    for point in evaluation.points:
        (pair,), verdicts = point.pairs, {lab.verdict for lab in point.labs}
        verdict = next(each for each in ("fail", "inconclusive", "pass") if each in verdicts)
        print(f"{point.label:<16}{pair.difference:>12.3g}{pair.expanded_uncertainty:>12.3g}{pair.en:>8.2f}  {verdict}")
        has_failed |= verdict == "fail"
    for warning in dict.fromkeys([*evaluation.warnings, *(w for point in evaluation.points for w in point.warnings)]):
        print(f"warning: {warning}")
    return has_failed


if __name__ == "__main__":
    try:
        sys.exit(int(compare_installations()))
    except flowrig.FlowrigError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

"""A comparison as rows of text and unrounded numbers, for the CSV."""

from collections.abc import Sequence

from flowrig.comparison.results import ComparedPoint, Equivalence, Evaluation, ScoredLab
from flowrig.reports.comparison_pages import ESTIMATORS
from flowrig.reports.sheets import Row


def sheets(evaluation: Evaluation, title: str, facts: Sequence[tuple[str, str]]) -> dict[str, list[Row]]:
    about = [
        ("Title", title),
        *facts,
        ("Reference value by", ESTIMATORS[evaluation.estimator]),
        ("Criterion", evaluation.criterion),
        *(("Warning", warning) for warning in evaluation.warnings),
    ]
    points: list[tuple[Row, ComparedPoint]] = [
        ({"Point": point.label, "Unit": evaluation.unit}, point) for point in evaluation.points
    ]
    said: list[Row] = [{"Item": name, "Text": words} for name, words in about]
    said += [{"Point": p.label, "Item": "Warning", "Text": words} for p in evaluation.points for words in p.warnings]
    return {
        "Labs": [at | _lab(lab) for at, point in points for lab in point.labs],
        "Pairs": [
            at | _degree(pair) | {"Against": pair.other, "En, NIST": pair.en_nist}
            for at, point in points
            for pair in point.pairs
        ],
        "Points": [at | _point(point) for at, point in points],
        "Report": said,
    }


def _degree(degree: Equivalence) -> Row:
    return {"Lab": degree.lab, "D": degree.difference, "U(D)": degree.expanded_uncertainty, "En": degree.en}


def _lab(lab: ScoredLab) -> Row:
    return _degree(lab) | {
        "Verdict": lab.verdict or "reference",
        "In reference": "yes" if lab.included else "no",
        "Value": lab.value,
        "u": lab.standard_uncertainty,
        "u added": lab.comparison_uncertainty,
        "Correction": lab.correction,
    }


def _point(point: ComparedPoint) -> Row:
    return {
        "Value": point.reference.value,
        "u": point.reference.standard_uncertainty,
        "Nominal": point.nominal,
        "Chi-squared": point.chi_squared,
        "Degrees of freedom": point.degrees_of_freedom,
        "p": point.p_value,
        "Consistent": None if point.p_value is None else "yes" if point.consistent else "no",
        "Dark uncertainty": point.dark_uncertainty,
        "Drift": point.drift.change if point.drift else None,
        "u of drift": point.drift.standard_uncertainty if point.drift else None,
    }

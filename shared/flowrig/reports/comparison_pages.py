"""What a comparison's HTML and PDF say, in order."""

from collections.abc import Sequence
from typing import Any

from flowrig.comparison.inputs import Estimator
from flowrig.comparison.results import ComparedPoint, Equivalence, Evaluation
from flowrig.display import en_text, rounded
from flowrig.reports import comparison_plot, wording
from flowrig.reports.blocks import Block, bullets, facts, section, table, text
from flowrig.reports.wording import printable

ESTIMATORS: dict[Estimator, str] = {
    "weighted_mean": "Weighted mean",
    "largest_consistent_subset": "Weighted mean of the largest consistent subset",
    "median": "Monte Carlo median",
    "dersimonian_laird": "DerSimonian-Laird",
    "mandel_paule": "Mandel-Paule",
    "reference_lab": "The reference lab's result",
}
_KEY = (
    "u is a standard uncertainty. u added is what the transfer standard and the step to the nominal flow add to a "
    "lab's own; that step, the correction, is in its value. D is a lab's value less the reference value, or less the "
    "other lab's. U(D) is the expanded uncertainty of D, for about 95 %, and En is D / U(D)."
)
_MOST_PAIRS = 5000
_NIST = "En, NIST is Eq. 14 of Pope et al., which adds the transfer standard's uncertainty without expanding it."


def content(evaluation: Evaluation, title: str, about: Sequence[tuple[str, str]], simulated: bool) -> dict[str, Any]:
    """Plain text all through, but for the plots' SVG."""
    unit = wording.typeset(evaluation.unit or "")
    blocks = [
        *facts([*about, ("Reference value by", ESTIMATORS[evaluation.estimator])]),
        *section("Summary", _summary(evaluation.points) + text("note", evaluation.criterion) + text("note", _KEY)),
        *section("Warnings", bullets(evaluation.warnings)),
        *(block for point in evaluation.points for block in _point(point, unit)),
        *section("Bilateral degrees of equivalence", _bilateral(evaluation.points, unit)),
    ]
    return {
        "title": "Interlaboratory comparison",
        "number": printable(title),
        "marks": [wording.SIMULATED] * simulated,
        "lab": "",
        "address": "",
        "blocks": blocks,
        "footer": "The verdicts hold only for the transfer standard and the points compared.",
        "end": "End of report",
    }


def _summary(points: Sequence[ComparedPoint]) -> list[Block]:
    if not points:
        return text("paragraph", "No point has results from two labs, so nothing is compared.")
    rows = []
    for point in points:
        passes = sum(lab.verdict == "pass" for lab in point.labs)
        named = [", ".join(lab.lab for lab in point.labs if lab.verdict == v) for v in ("fail", "inconclusive")]
        test = "" if point.p_value is None else "consistent" if point.consistent else "not consistent"
        if test and (out := sum(not lab.included for lab in point.labs)):
            test += f", with {out} left out"
        rows.append([point.label, test, f"{passes} of {sum(bool(lab.verdict) for lab in point.labs)}", *named])
    return table(["Point", "Chi-squared test", "Pass", "Fail", "Inconclusive"], rows, range(5))


def _with_u(value: float, u: float, unit: str) -> str:
    shown, spread = (f"{figure} {unit}".strip() for figure in rounded(value, u))
    return f"{shown}, with u = {spread}"


def _test(point: ComparedPoint) -> str:
    if point.p_value is None:
        return "None: the reference value rests on one lab"
    p = "p < 0.001" if point.p_value < 0.001 else f"p = {point.p_value:.3f}"
    degrees = f"{point.degrees_of_freedom} degree{'s' * (point.degrees_of_freedom != 1)} of freedom"
    return f"χ² = {point.chi_squared:.2f} with {degrees}, {p}: {'not ' * (not point.consistent)}consistent at 5 %"


def _point(point: ComparedPoint, unit: str) -> list[Block]:
    drift, dark = point.drift, point.dark_uncertainty
    known = [
        ("Nominal flow or Re", "" if point.nominal is None else f"{point.nominal:.7g}"),
        ("Reference value", _with_u(point.reference.value, point.reference.standard_uncertainty, unit)),
        ("Chi-squared test", _test(point)),
        ("Dark uncertainty", f"{rounded(0, dark)[1]} {unit}".strip() if dark else "None"),
        ("Drift of the standard", _with_u(drift.change, drift.standard_uncertainty, unit) if drift else "Not measured"),
        ("Left out of the reference", ", ".join(lab.lab for lab in point.labs if not lab.included)),
    ]
    described = printable(f"Degrees of equivalence at point {point.label}")
    plot = {"kind": "plot", "svg": comparison_plot.svg(point, unit), "text": described}
    head = [block | {"leads": True} for block in facts((name, words) for name, words in known if words)]
    return section(f"Point {point.label}", [*head, plot, *_labs(point, unit), *bullets(point.warnings)])


def _degree(degree: Equivalence) -> list[str]:
    return [*rounded(degree.difference, degree.expanded_uncertainty), en_text(degree.en)]


def _heads(unit: str, *names: str) -> list[str]:
    return [f"{name}\n{unit}".strip() for name in names]


def _labs(point: ComparedPoint, unit: str) -> list[Block]:
    rows = [
        [
            lab.lab,
            *rounded(lab.value, lab.standard_uncertainty),
            rounded(0, lab.comparison_uncertainty)[1] if lab.comparison_uncertainty else "",
            rounded(lab.correction, lab.standard_uncertainty)[0] if lab.correction else "",
            *_degree(lab),
            "yes" if lab.included else "left out",
            lab.verdict or "reference",
        ]
        for lab in point.labs
    ]
    head = ["Lab", *_heads(unit, "Value", "u", "u added", "Correction", "D", "U(D)"), "En", "In reference", "Verdict"]
    return table(head, rows, (0, 8, 9))


def _bilateral(points: Sequence[ComparedPoint], unit: str) -> list[Block]:
    if (count := sum(len(point.pairs) for point in points)) > _MOST_PAIRS:
        return text("paragraph", f"The {count:,} pairs are too many to print. The report as CSV or JSON has them.")
    pairs = [block for point in points for block in _pairs(point, unit)]
    return pairs and pairs + text("note", _NIST)


def _pairs(point: ComparedPoint, unit: str) -> list[Block]:
    rows = [[pair.lab, pair.other, *_degree(pair), en_text(pair.en_nist)] for pair in point.pairs]
    head = ["Lab", "Against", *_heads(unit, "D", "U(D)"), "En", "En, NIST"]
    return section(f"Point {point.label}", table(head, rows, (0, 1)), "subheading")

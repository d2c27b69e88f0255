"""A report's figures as rounded text, in the rig's own units."""

import math
from collections.abc import Mapping, Sequence

from flowrig.certificates.report import Column, Report, ReportedPoint, ReportedRun, Stated
from flowrig.display import percent, rounded
from flowrig.reports import wording
from flowrig.reports.blocks import Block, bullets, section, table, text
from flowrig.results import Result

_SIDE_BY_SIDE = 2
"""Results with their U and k that fit across a page."""
_LEAST_SHARE = 0.001
"""Smaller lines of a budget are summed into one."""


def _figures(result: Stated | Result, column: Column) -> list[str]:
    """Value, U and k."""
    value, expanded = rounded(result.value / column.factor, result.expanded_uncertainty / column.factor)
    is_cmc = isinstance(result, Stated) and result.is_cmc
    return [value, expanded + " *" * is_cmc, f"{result.coverage_factor:.2f}"]


def _cells(report: Report, results: Mapping[str, Stated | Result], name: str) -> list[str]:
    return _figures(results[name], report.columns[name]) if name in results else ["", "", ""]


def _percent(fraction: float | None) -> str:
    return "" if fraction is None else percent(fraction).removesuffix(" %")


def results(report: Report, points: Sequence[ReportedPoint]) -> list[Block]:
    across = [name for name in report.headline if name == report.abscissa and name != report.judged]
    names = [name for name in report.headline if name not in across]
    if not names:
        across, names = [], across
    blocks = []
    for first in range(0, len(names), _SIDE_BY_SIDE):
        head = ["Point", "Runs", *(wording.heading(report.columns[name]) for name in across)]
        rows = [[p.label, str(len(p.runs)), *(_cells(report, p.results, n)[0] for n in across)] for p in points]
        for name in names[first : first + _SIDE_BY_SIDE]:
            head += [wording.heading(report.columns[name]), f"U\n{report.columns[name].unit}".strip(), "k"]
            for row, point in zip(rows, points, strict=True):
                row += _cells(report, point.results, name)
        blocks += table(head, rows)
    if any(point.results[name].is_cmc for point in points for name in names if name in point.results):
        blocks += text("note", f"* {wording.CMC}")
    return blocks


def verdicts(points: Sequence[ReportedPoint]) -> list[Block]:
    rows = [
        [
            p.label,
            _percent(p.repeatability),
            _percent(p.range),
            f"±{100 * p.limit:g}" if p.limit else "",
            p.verdict or "",
        ]
        for p in points
    ]
    head = ["Point", "Repeatability\n%", "Range\n%", "Limit of error\n%", "Conformity"]
    return table(head, rows) if any(any(row[1:]) for row in rows) else []


def drift(report: Report) -> list[Block]:
    rows = [
        [d.calibration, wording.day(d.time), d.point, *rounded(100 * d.change, 100 * d.expanded_uncertainty)]
        for d in report.drift
    ]
    return table(["Earlier calibration", "Date", "Point", "Change since\n%", "U\n%"], rows, (0, 1, 2))


def chain(report: Report) -> list[Block]:
    rows = [
        [
            link.number,
            "\n".join(filter(None, (wording.reference(link), link.item))),
            link.issuer or "",
            str(link.date or ""),
            f"{link.due or ''}" + "\nOVERDUE" * link.overdue,
            served or "this calibration",
        ]
        for link, served in wording.chain(report)
    ]
    return table(["Certificate", "Of", "Issued by", "Date", "Due", "Served"], rows, range(6))


def runs(report: Report) -> list[Block]:
    head = ["Run", "Point", "Status", *(wording.heading(report.columns[name]) for name in report.headline)]
    rows = [
        [run.label, run.point or "", "excluded" if run.excluded else run.status + ", outlier" * run.outlier]
        + [_cells(report, run.results, name)[0] for name in report.headline]
        for run in report.runs
    ]
    return table(head, rows, (0, 1, 2))


def _freedom(degrees: float | None) -> str:
    return "∞" if degrees is None else f"{degrees:.{0 if degrees >= 100 else 1}f}".removesuffix(".0")


def run_results(report: Report, run: ReportedRun) -> list[Block]:
    rows = [
        [column.title, column.unit, *_figures(result, column), _freedom(result.degrees_of_freedom)]
        for column, result in ((report.columns[name], result) for name, result in run.results.items())
    ]
    return table(["Result", "Unit", "Value", "U", "k", "Degrees of freedom"], rows, (0, 1))


def budget(result: Stated | Result, column: Column) -> list[Block]:
    small = [line for line in result.budget if line.share < _LEAST_SHARE]
    rows = [
        [
            line.input,
            line.source,
            _small(abs(line.contribution) / column.factor),
            f"{100 * line.share:.1f}",
            _freedom(line.degrees_of_freedom),
        ]
        for line in result.budget
        if len(small) < 2 or line not in small
    ]
    if len(small) >= 2:
        together = _small(math.hypot(*(line.contribution for line in small)) / column.factor)
        share = f"{100 * sum(line.share for line in small):.1f}"
        rows.append([f"{len(small)} others", f"each under {100 * _LEAST_SHARE:g} %", together, share, ""])
    head = [
        "Input",
        "Source",
        f"Standard uncertainty\n{column.unit}".strip(),
        "Share of variance\n%",
        "Degrees of freedom",
    ]
    return table(head, rows, (0, 1))


def _small(uncertainty: float) -> str:
    return f"{uncertainty:.1e}" if 0 < uncertainty < 1e-7 else rounded(0, uncertainty)[1]


def monte_carlo(report: Report, run: ReportedRun) -> list[Block]:
    rows, remarks = [], []
    for name, result in run.results.items():
        column = report.columns[name]
        if result.monte_carlo_problem:
            remarks.append(f"{column.title}: {result.monte_carlo_problem}")
        if found := result.monte_carlo:
            u = found.standard_uncertainty / column.factor
            mean, low, high = (rounded(x / column.factor, u)[0] for x in (found.value, found.low, found.high))
            figures = [mean, rounded(0, u)[1], low, high, f"{100 * found.probability:.4g}"]
            rows.append([column.title, column.unit, *figures, "yes" if found.agrees else "no"])
            remarks.append(f"{found.trials} trials, seed {found.seed}.")
            remarks += [f"{column.title}: {warning}" for warning in found.warnings]
    head = ["Result", "Unit", "Mean", "u", "From", "To", "Coverage\n%", "GUM agrees"]
    return section("Monte Carlo (JCGM 101:2008)", table(head, rows, (0, 1)) + bullets(dict.fromkeys(remarks)))


def workings(run: ReportedRun) -> list[Block]:
    rows = [
        [s.name, f"{s.value:.9g}", wording.typeset(s.unit), "" if s.ppm is None else f"{s.ppm:+z.1f}"]
        for s in run.workings
    ]
    return table(["Step", "Value", "Unit", "Change\nppm"], rows, (0, 2))

"""`flowrig compare`."""

from pathlib import Path

from flowrig.comparison.evaluate import compare_file
from flowrig.comparison.inputs import Rules
from flowrig.comparison.results import ComparedPoint
from flowrig.display import en_text, rounded
from flowrig.documents import validate
from flowrig.files.stated import AS_FLAG, Stated
from flowrig.rig.format import Format
from flowrig_cli.output import print_json, print_table, printable
from flowrig_cli.report import save


def run_comparison(
    file: Path, form: dict[str, object], rules: dict[str, object], out: Path | None, as_json: bool
) -> None:
    found = compare_file(file, Stated(validate(Format, form), AS_FLAG), validate(Rules, rules))
    if out:
        from flowrig.reports.comparison import render_comparison

        save(out, render_comparison(found, file.stem, out.suffix.lower().removeprefix(".")), file)
    if as_json:
        print_json(found)
        return
    for point in found.points:
        _print_point(point, found.unit or "")
    for line in (*found.warnings, f"The estimator is {found.estimator}. {found.criterion}"):
        print(printable(line))


def _print_point(point: ComparedPoint, unit: str) -> None:
    rows = [
        [
            lab.lab,
            lab.verdict or "reference",
            "yes" if lab.included else "no",
            " ± ".join(rounded(lab.difference, lab.expanded_uncertainty)),
            en_text(lab.en),
        ]
        for lab in point.labs
    ]
    print_table(f"Point {point.label}", ["Lab", "Verdict", "In the\nreference", f"Difference\n{unit}", "En"], rows, 3)
    value, u = rounded(point.reference.value, point.reference.standard_uncertainty)
    test = f"{point.degrees_of_freedom} degrees of freedom: {'consistent' if point.consistent else 'not consistent'}"
    lines = [f"Reference {value}, standard uncertainty {u}. Chi-squared {point.chi_squared:.1f} with {test}."]
    if point.dark_uncertainty:
        lines.append(f"Dark uncertainty {point.dark_uncertainty:.3g}.")
    if drift := point.drift:
        lines.append(
            f"The transfer standard drifted by {drift.change:.2g}, which adds {drift.standard_uncertainty:.2g}."
        )
    print(*map(printable, lines + point.warnings), "", sep="\n")

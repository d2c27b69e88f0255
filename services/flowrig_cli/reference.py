"""`flowrig reference`."""

import math
from pathlib import Path
from typing import Any, cast

from flowrig.display import rounded
from flowrig.errors import fault
from flowrig.files.text import read_bytes
from flowrig.references.calibrate import calibrate_reference
from flowrig.references.results import Reference
from flowrig.references.rig_file import revised_file
from flowrig.references.setup import ReferenceKind
from flowrig.results import Result
from flowrig_cli.output import print_json, print_table, printable, warn
from flowrig_cli.report import save

_UNITS = {"m3": ("L", 1e-3), "m2": ("L/mm", 1.0), "m3/s": ("m3/h", 1 / 3600), "Pa": ("bar", 1e5), "1": ("%", 0.01)}
_SMALL = {"m3/s": ("mL/h", 1e-6 / 3600), "s": ("ms", 1e-3), "1": ("ppm", 1e-6)}
_MOST_ROWS, _LARGEST_SOURCES, _BAR = 40, 8, 12


def run_reference(kind: str, data: Path, files: dict[str, Path | None], out: Path | None, as_json: bool) -> None:
    target = files["revise"] or (files["rig"] if kind != "master" else None)
    if out and not target:
        raise fault("--out", f"needs the rig to revise. Give {'--revise' if kind == 'master' else '--rig'}.")
    found = calibrate_reference(cast(ReferenceKind, kind), data, **cast(dict[str, Any], files))
    warn(data, found.warnings)
    if out and target:
        save(out, revised_file(read_bytes(target), found), data, *files.values())
    if as_json:
        print_json(found)
        return
    _print_residuals(found)
    _print_results(found)
    _print_checks(found)
    print("After ± stands the expanded uncertainty, with k for 95.45 % coverage.")
    print(printable(f"Wrote {out}" if out else "With a rig to revise, --out writes its new revision."))


def _unit(name: str, unit: str) -> tuple[str, float]:
    """The unit that people read a figure in, and its SI factor."""
    if name == "scale_factor":
        return "", 1.0
    is_small = name in ("leak", "diverter_error", "linearity", "largest residual") or name.startswith("drift")
    return (_SMALL if is_small else _UNITS).get(unit, (unit, 1.0))


def _print_residuals(found: Reference) -> None:
    """Of a long log, the largest of each stretch."""
    residuals = found.residuals
    (across, per_x), (unit, per_y) = _unit("", residuals.across_unit), _unit("", residuals.unit)
    pairs, step = list(zip(residuals.at, residuals.values, strict=True)), math.ceil(len(residuals.at) / _MOST_ROWS)
    shown = [max(pairs[first : first + step], key=lambda pair: abs(pair[1])) for first in range(0, len(pairs), step)]
    largest = max(map(abs, residuals.values))

    def bar(value: float) -> str:
        marks = "#" * round(_BAR * abs(value) / (largest or 1.0))
        return f"{marks * (value < 0):>{_BAR}}|{marks * (value > 0):.<{_BAR}}".replace(" ", ".")

    rows = [[f"{x / per_x:.6g}", rounded(y / per_y, largest / per_y)[0], bar(y)] for x, y in shown]
    title = "Residuals" + f": the largest of each {step} rows" * (step > 1)
    print_table(title, [f"{residuals.across.capitalize()}\n{across}", f"Residual\n{unit}", ""], rows, 0)


def _print_results(found: Reference) -> None:
    results: dict[str, tuple[Result, tuple[str, float]]] = {
        name: (r, _unit(name, r.unit)) for name, r in found.results.items()
    }
    for point in found.curve or ():
        unit, factor = _unit("", point.flow.unit)
        results[f"error at {point.flow.value / factor:.5g} {unit}"] = point.error, _UNITS["1"]
    rows = [
        [name, unit, " ± ".join(rounded(r.value / factor, r.expanded_uncertainty / factor)), f"{r.coverage_factor:.2f}"]
        for name, (r, (unit, factor)) in results.items()
    ]
    rows += [[f"a{power}", "", f"{a:.10g}", ""] for power, a in enumerate(found.coefficients or ())]
    for name, figure in found.figures.items():
        unit, factor = _unit(name, figure.unit)
        rows.append([name.replace("_", " "), unit, f"{figure.value / factor:.{2 if 'deviation' in name else 5}g}", ""])
    print_table(f"Calibration {found.number} of {found.date}", ["Result", "Unit", "Value", "k"], rows, 2)
    name, (result, (unit, factor)) = next(iter(results.items()))
    lines = [line for line in result.budget if line.share > 1e-9][:_LARGEST_SOURCES]
    rows = [[x.input, x.source, rounded(0, x.contribution / factor)[1], f"{100 * x.share:.1f} %"] for x in lines]
    print_table(f"Largest sources of {name}", ["Input", "Source", f"u\n{unit}", "Share"], rows, 2)


def _print_checks(found: Reference) -> None:
    rows = []
    for check in found.checks:
        unit, factor = _unit(check.name, check.unit)
        verdict = {True: "pass", False: "FAIL", None: "no limit"}[check.passed]
        limit = "" if check.limit is None else f"{check.limit / factor:.3g}"
        rows.append([check.name, verdict, unit, f"{check.value / factor:.3g}", limit])
    if rows:
        print_table("Checks", ["Check", "Verdict", "Unit", "Figure", "Limit"], rows, 3)

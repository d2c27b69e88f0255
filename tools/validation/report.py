"""The figures as a page."""

import inspect
from collections.abc import Sequence

from flowrig import __version__
from tools.validation import comparisons, examples, properties, references, rigs, statistics
from tools.validation.figures import ROOT, Figure, Section

PAGE = ROOT / "docs" / "validation.md"

SECTIONS: list[Section] = [
    *(properties.water, properties.air, properties.factor_z, properties.petroleum, properties.measured_water),
    *(statistics.end_gauge, statistics.mass_calibration, statistics.norris, comparisons.pcb_28),
    *(rigs.ptb_pipe, rigs.ptb_water, rigs.ptb_cases, rigs.euroloop, rigs.tank, references.tank, rigs.nist),
    *(examples.sheets, examples.pycnometers, examples.load_cell, examples.fills, examples.coverage),
]

HEAD = f"""# Validation of flowrig {__version__}

`make validation` computes every figure here and writes this page; it fails if one does not agree. Each is also a test.
No reference comes from flowrig's own output. Unless a tolerance is given, flowrig must round to the reference as it is
printed. [Methods](methods.md#papers) names the papers, and
[lists their misprints](methods.md#where-flowrig-departs-from-the-papers).
"""


def heading(section: Section) -> str:
    return f"\n## {inspect.getdoc(section)}\n\n"


def table(figures: Sequence[Figure]) -> str:
    rows = [
        (f.what, f.published, f.shown, "" if f.within is None else f"± {f.within:g}", "yes" if f.agrees else "**no**")
        for f in figures
    ]
    lines = [("Figure", "Reference", "flowrig", "Tolerance", "Agrees"), ("---", "--:", "--:", "--:", "---"), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)

"""`make validation`."""

import sys

from tools.validation.figures import Absent
from tools.validation.report import HEAD, PAGE, SECTIONS, heading, table

text, figures = HEAD, []
for section in SECTIONS:
    try:
        figures += (found := list(section()))
        text += heading(section) + table(found)
    except Absent as absent:
        text += f"{heading(section)}Not run here: {absent}.\n"
failed = [figure.what for figure in figures if not figure.agrees]
verdict = f"{len(figures) - len(failed)} of {len(figures)} figures agree."
PAGE.write_text(f"{text}\n{verdict}\n", encoding="utf-8")
print(verdict, *failed, f"See {PAGE.parent.name}/{PAGE.name}.", sep="\n")
sys.exit(bool(failed))

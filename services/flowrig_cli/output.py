"""What the commands print."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # every command loads this module, even to print its help
    from flowrig.results import Reduction, Shape
    from flowrig.rig.rig import Rig
    from flowrig.stored import Calibration


def printable(text: str) -> str:
    """Users' text stays text: a control character in a label must not steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def warn(place: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(printable(f"warning: {place}: {warning}"), file=sys.stderr)


def print_json(shape: "Shape") -> None:
    print(json.dumps(shape.model_dump(mode="json"), indent=2))


def print_results(rig: "Rig", results: "Reduction | Calibration", as_json: bool) -> None:
    if as_json:
        print_json(results)
    else:
        from flowrig_cli.tables import print_tables

        print_tables(rig, results.runs, results.points)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """The first columns are text, and the rest numbers. No cell is ever cut or wrapped to fit a terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(headings):
        table.add_column(Text(heading), justify="left" if position < text_columns else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=2000)
    console.print(Text(printable(title), style="bold"))
    console.print(table)
    console.print()

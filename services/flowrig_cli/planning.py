"""`flowrig plan`."""

import json
import math
from pathlib import Path

import flowrig
from flowrig.display import percent
from flowrig.errors import fault
from flowrig.planning.plot import FORMATS, plot
from flowrig.planning.table import Planned, PlanRow
from flowrig_cli.output import print_table, printable


def run_plan(rig: Path, conditions: Path, picture: Path | None, as_json: bool) -> None:
    if picture and picture.suffix.lower()[1:] not in FORMATS:
        raise fault(f"--plot {picture}", f"its suffix picks the format. End it in one of: {', '.join(FORMATS)}.")
    planned = flowrig.plan(rig, conditions)
    if picture:
        try:
            picture.write_bytes(plot(planned, picture.suffix.lower()[1:]))
        except OSError as error:
            raise fault(f"--plot {picture}", f"cannot be written: {error.strerror}. Check the folder.") from None
    if as_json:
        print(json.dumps(planned.model_dump(mode="json"), indent=2))
        return
    swept = f"{planned.over}\n{planned.unit if planned.unit != '1' else ''}" if planned.over else ""
    headings = [swept, "Largest source", "Share", "Run\ns", "U", "U, that\nhalved", "U, without\nthat"]
    if planned.target:
        headings.append(f"Smallest fill for\n{100 * planned.target:g} %")
    print_table(
        f"{planned.rig}: planned uncertainty of {planned.result}",
        headings,
        [_cells(planned, r) for r in planned.rows],
        2,
    )
    for row in planned.rows:
        for warning in row.warnings:
            print(printable(f"{'' if row.swept is None else f'At {row.swept}: '}{warning}"))
    print("U is the relative expanded uncertainty.")


def _cells(planned: Planned, row: PlanRow) -> list[str]:
    best = row.best_improvement
    cells = [
        f"{row.swept:g}" if isinstance(row.swept, float) else row.swept or "",
        f"{best.input}: {best.source}" if best else "",
        f"{100 * best.share:.0f} %" if best else "",
        f"{row.duration:.1f}" if row.duration else "",
        percent(row.relative_uncertainty),
        *((percent(best.if_halved), percent(best.if_removed)) if best else ("", "")),
    ]
    if planned.target and (fill := row.smallest_fill):
        step = 10 ** (math.floor(math.log10(fill)) - 2)
        cells.append(
            f"{math.ceil(fill / step) * step:.12g} {row.fill_unit}"
        )  # rounded up, so that it still meets the target
    elif planned.target:
        cells.append("none")
    return cells

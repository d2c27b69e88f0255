"""The commands that calibrate a rig's references, and recall one."""

import os
from pathlib import Path
from typing import Any

import click

from flowrig_cli.options import PATH, json_option


@click.command()
@click.argument("kind")
@click.argument("data", type=PATH)
@click.option("--setup", type=PATH, metavar="FILE", help="The standards, their sources, and the certificate's number.")
@click.option("--rig", type=PATH, metavar="RIG", help="The rig on which the data were taken.")
@click.option(
    "--revise", type=PATH, metavar="RIG", help="The rig that gets the result. [default: --rig; for a master, none]"
)
@click.option("--out", type=PATH, metavar="FILE", help="Write that rig, revised, to this file.")
@click.option("--flows", type=PATH, metavar="FILE", help="For a tank: the flow instability check.")
@click.option("--tightness", type=PATH, metavar="FILE", help="For a tank: the tightness check.")
@json_option
def reference(kind: str, data: Path, out: Path | None, as_json: bool, **files: Path | None) -> None:
    """Calibrate one of the rig's own references.

    KIND is density, scale, tank, diverter, leak, trapped-air or master. A check that fails is a result, so status 0.
    """
    from flowrig_cli.reference import run_reference

    run_reference(kind, data, files, out, as_json)


@click.command()
@click.option("--to", metavar="URL", required=True, help="The suite. FLOWRIG_TOKEN goes with it.")
@click.option("--certificate", metavar="NUMBER", help="The reference, by the certificate that it carried.")
@click.option("--rig", metavar="ID", help="Or by its rig, with --input.")
@click.option("--input", "inputs", metavar="NAME", multiple=True, help="An input that it feeds. May be repeated.")
@click.option("--value", type=float, help="The right value of a constant.")
@click.option("--factor", type=float, help="Right = wrong × factor + offset.")
@click.option("--offset", type=float, help="Right = wrong × factor + offset.")
@click.option("--unit", help="Of --value, --offset and --uncertainty.")
@click.option("--uncertainty", metavar="U", help="The standard uncertainty that the correction adds; may be '20 ppm'.")
@click.option("--since", metavar="DAY", help="The first day on which it was wrong, as 2026-03-01.")
@click.option("--until", metavar="DAY", help="The last.")
@click.option("--state", "states", metavar="STATE", multiple=True, help="Where it has had several: a wrong one.")
@click.option("--anyway", is_flag=True, help="On top of an earlier recall, or partly outside the period.")
@click.option("--reason", required=True, help="It is kept, and stands with each run.")
@click.option("--dry-run", is_flag=True, help="Only show what would change.")
@json_option
def recall(to: str, dry_run: bool, as_json: bool, **asked: Any) -> None:
    """Correct all that relied on a wrong reference.

    Lists the runs and certificates, and gives the runs new revisions. Issued certificates are not altered.
    """
    from flowrig_cli.recall import run_recall

    run_recall(to, os.environ.get("FLOWRIG_TOKEN"), asked, dry_run, as_json)

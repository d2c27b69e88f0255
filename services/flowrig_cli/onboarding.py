"""The commands that start a rig file, and check one."""

from pathlib import Path

import click

from flowrig_cli.options import PATH, json_option


@click.command()
@click.argument("method")
@click.argument("data", type=PATH, nargs=-1)
@click.option("--out", type=PATH, metavar="DIR", default=".", help="Where to write. [default: here]")
@click.option("--id", "id_", metavar="ID", default="rig-1", help="The rig's. [default: rig-1]")
@click.option(
    "--fluid", metavar="NAME", default="water", help="Or iapws95, measured, linear, petroleum. [default: water]"
)
@click.option("--commodity", metavar="NAME", help="For petroleum: crude, refined or lubricating.")
@click.option("--meter-reads", metavar="WHAT", help="volume or mass. [default: volume, unless the data tell]")
def init(method: str, data: tuple[Path, ...], out: Path, id_: str, **options: str | None) -> None:
    """Write a commented rig.toml and an empty sheet.

    METHOD is dynamic_weighing, static_weighing, volumetric_tank, piston_prover, master_meter or gravimetric_volume.
    Given a DATA file of your own, it proposes the [columns] for that, and writes no sheet. Nothing is overwritten.
    """
    from flowrig_cli.init import run_init

    run_init({"method": method.replace("-", "_"), **options}, id_, data, out)


@click.command()
@click.argument("rig", type=PATH)
@click.argument("data", type=PATH, nargs=-1)
@json_option
def check(rig: Path, data: tuple[Path, ...], as_json: bool) -> None:
    """Say what is missing, and what has no uncertainty.

    Status 2 if the rig file, or the DATA with it, cannot be used.
    """
    from flowrig_cli.check import run_check

    run_check(rig, data, as_json)


COMMANDS = [init, check]

"""The commands and their arguments. Each imports what it needs when it runs, so that `reduce` loads no server."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from flowrig import FlowrigError, __version__
from flowrig_cli import bench, onboarding, traceability
from flowrig_cli.options import PATH, json_option
from flowrig_cli.output import print_results, printable, warn
from flowrig_cli.progress import progress_shown

Data = tuple[Path, ...]
Windows = tuple[tuple[str, str], ...]

_ESTIMATORS = "Or largest_consistent_subset, median, dersimonian_laird, mandel_paule."
rig_argument = click.argument("rig", type=PATH)
data_argument = click.argument("data", type=PATH, nargs=-1, required=True)
window_option = click.option(
    "--window",
    "windows",
    type=(str, str),
    multiple=True,
    metavar="FROM TO",
    help="Fit this stretch of a log, in its own times, instead of finding the fills. May be repeated.",
)
folder_option = click.option(
    "--data", type=PATH, metavar="DIR", help="Where the data is kept. [default: FLOWRIG_DATA, or ./flowrig-data]"
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="%(version)s")
def commands() -> None:
    """Flow, K-factor and uncertainty budgets for labs that calibrate liquid flow meters."""


for command in (
    bench.probe,
    bench.simulate,
    bench.bench,
    traceability.reference,
    traceability.recall,
    *onboarding.COMMANDS,
):
    commands.add_command(command)


@commands.command()
@click.option("--instruments", is_flag=True, help="Let the rig run unattended, through the drivers and the PID loops.")
def demo(instruments: bool) -> None:
    """Calibrate a meter on a simulated rig, through the services."""
    from flowrig_cli.demo.run import run_demo

    run_demo(instruments)


@commands.command()
@rig_argument
@data_argument
@json_option
@window_option
@click.option("--monte-carlo", "trials", metavar="TRIALS", help="Add a Monte Carlo of so many trials, or `auto`.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the Monte Carlo. [default: 0]")
def reduce(rig: Path, data: Data, as_json: bool, windows: Windows, trials: str | None, seed: int) -> None:
    """Compute a file's runs, points and budgets, with no server.

    RIG is the rig file. DATA is a run sheet or a log, as CSV, XLSX, LVM or TDMS. A log may be several files, or a
    folder of them.
    """
    import flowrig
    from flowrig.files.paths import title_of

    config = flowrig.load_rig(rig)
    warn(rig, config.warnings)
    reduction = flowrig.reduce(config, data, windows=windows, monte_carlo=_trials(trials), seed=seed)
    warn(title_of(data), reduction.warnings)
    print_results(config, reduction, as_json)


@commands.command()
@rig_argument
@data_argument
@click.option("--out", type=PATH, metavar="FILE", required=True, help="A .pdf, .html, .xlsx, .csv or .xml (DCC).")
@click.option("--details", type=PATH, metavar="FILE", help="The lab, customer, meter and limits, as TOML.")
@click.option("--run", metavar="LABEL", help="This run's budget, not the calibration.")
@window_option
def report(rig: Path, data: Data, out: Path, details: Path | None, run: str | None, windows: Windows) -> None:
    """Write a file's calibration report, as a draft. Only the services issue certificates."""
    from flowrig_cli.report import write_report

    write_report(rig, data, out, details, run, windows)


@commands.command()
@click.argument("file", type=PATH)
@click.option("--estimator", metavar="NAME", help=f"{_ESTIMATORS} [default: weighted_mean]")
@click.option("--reference-lab", metavar="LAB", help="This lab's result is the reference.")
@click.option(
    "--transfer-uncertainty", type=float, metavar="U", help="The transfer standard's reproducibility (k = 1)."
)
@click.option("--out", type=PATH, metavar="FILE", help="Also write the report, as .html, .pdf or .csv.")
@click.option(
    "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where the file leaves a doubt."
)
@click.option("--encoding", metavar="NAME", help="The code page of a file that is not UTF-8, such as cp1250.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook in which several have results.")
@json_option
def compare(file: Path, out: Path | None, as_json: bool, **rules: object) -> None:
    """Evaluate an interlaboratory comparison.

    FILE has the columns lab, value and standard_uncertainty, and may have point.
    """
    from flowrig_cli.compare import run_comparison

    form = {key: rules.pop(key) for key in ("decimal", "encoding", "sheet")}
    implied = {"estimator": "reference_lab"} if rules["reference_lab"] else {}
    given = {key: value for key, value in rules.items() if value is not None}
    run_comparison(file, form, implied | given, out, as_json)


def _trials(text: str | None) -> Any:
    """A whole number, written as 1000000 or 1e6. The library refuses any other text but `auto`."""
    with suppress(ValueError):
        if (number := float(text or "")).is_integer():
            return int(number)
    return text


@commands.command()
@rig_argument
@click.argument("conditions", metavar="PLAN", type=PATH)
@click.option("--plot", type=PATH, metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
@json_option
def plan(rig: Path, conditions: Path, plot: Path | None, as_json: bool) -> None:
    """Give the uncertainty that a rig would reach.

    PLAN is a plan file: the conditions to assume, a sweep and a target.
    """
    from flowrig_cli.planning import run_plan

    run_plan(rig, conditions, plot, as_json)


@commands.command()
@click.argument("service", required=False)
@click.option("--host", metavar="H", default="127.0.0.1", help="Any but a loopback address needs FLOWRIG_KEY.")
@click.option("--port", metavar="N", type=click.IntRange(0, 65535), default=8000, help="[default: 8000; 0: any]")
@folder_option
@click.option("--instruments", type=PATH, metavar="FILE", help="The gateway reads the instruments in this file.")
@click.option("--demo", is_flag=True, help="Also run a simulated rig, live. Give it a data folder of its own.")
def serve(service: str | None, host: str, port: int, data: Path | None, instruments: Path | None, demo: bool) -> None:
    """Run every service on one port, or the one named.

    SERVICE is gateway, reduction, properties, budget or comparison.
    """
    from flowrig_cli.serve import run_server
    from flowrig_platform.settings import load_settings

    settings = load_settings(data=data, instruments=instruments)
    if demo:
        from flowrig_cli.demo.live import check_demo, run_live

        check_demo(settings, service)
    run_server(settings, service, host, port, run_live if demo else None)


@commands.command()
@rig_argument
@data_argument
@click.option("--to", metavar="URL", required=True, help="The suite, or a gateway. FLOWRIG_TOKEN goes with it.")
@window_option
@click.option("--wait", is_flag=True, help="Wait for the results, and print them.")
@click.option("--json", "as_json", is_flag=True, help="As --wait, but print JSON in SI units.")
@click.option("--monte-carlo", is_flag=True, help="As --wait, and wait for the Monte Carlo too.")
def send(rig: Path, data: Data, to: str, windows: Windows, wait: bool, as_json: bool, monte_carlo: bool) -> None:
    """Register the rig, and send the file's events."""
    from flowrig_cli.send import send_file

    send_file(rig, data, to, windows, wait or as_json or monte_carlo, as_json, monte_carlo)


@commands.command()
@click.option("--lab", required=True, help="The lab whose data it reaches.")
@click.option("--role", required=True, help="viewer, instrument, operator, approver or admin.")
@click.option("--name", help="The person or device that it is for. [default: the role]")
@click.option("--expires", default="30d", show_default=True, help="How long it lasts: 90s, 15m, 12h, 30d.")
def token(lab: str, role: str, name: str | None, expires: str) -> None:
    """Print a token signed with FLOWRIG_KEY."""
    from flowrig_cli.token import make_token

    print(make_token(lab, role, name or role, expires))


@commands.command()
@folder_option
def migrate(data: Path | None) -> None:
    """Bring the tables up to date, and end.

    Each service also does so when it starts.
    """
    from flowrig_cli.services import migrate_all
    from flowrig_platform.settings import load_settings

    migrate_all(load_settings(data=data))


@commands.command()
@folder_option
@click.option("--lab", help="Only this lab's runs.")
@click.option("--rig", help="Only this rig's runs.")
@json_option
def replay(data: Path | None, lab: str | None, rig: str | None, as_json: bool) -> None:
    """Recompute the stored runs from their record.

    Shows any difference, and then ends with status 1. Reads FLOWRIG_DATABASE, or else the data folder.
    """
    from flowrig_cli.replay import run_replay
    from flowrig_platform.settings import load_settings

    if not run_replay(load_settings(data=data), lab, rig, as_json):
        sys.exit(1)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        with progress_shown():
            commands(prog_name="flowrig")
    except FlowrigError as error:
        print("\n".join(f"error: {printable(line)}" for line in str(error).splitlines()), file=sys.stderr)
        sys.exit(2)

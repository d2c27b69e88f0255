"""The commands for a bench: its instruments, its simulator, and its unattended work."""

import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flowrig.errors import FlowrigError, InputError
from flowrig_cli.options import PATH
from flowrig_cli.output import printable

if TYPE_CHECKING:
    from flowrig_cli.remote import Remote

to_option = click.option("--to", metavar="URL", required=True, help="The bench's gateway. FLOWRIG_TOKEN goes with it.")
watch_option = click.option("--watch", "follow", is_flag=True, help="Follow it to its end. Status 1 if it falls short.")


@click.command()
@click.argument("file", type=PATH)
@click.argument("names", nargs=-1)
@click.option("--seconds", type=click.FloatRange(0.1, 86_400), default=5.0, help="How long to listen. [default: 5]")
@click.option("--json", "as_json", is_flag=True, help="Print only the final state, as JSON.")
def probe(file: Path, names: tuple[str, ...], seconds: float, as_json: bool) -> None:
    """Show what each instrument says, and how that is read.

    FILE is an instruments file, and NAMES picks some of them. Sets no output. Status 1 if a channel has no reading.
    """
    from flowrig_cli.probe import run_probe

    sys.exit(0 if run_probe(file, names, seconds, as_json) else 1)


@click.command()
@click.argument("folder", type=PATH, default="simulated")
@click.option("--speed", type=click.FloatRange(1, 50), default=1.0, help="So many times faster than real time.")
def simulate(folder: Path, speed: float) -> None:
    """Serve the demo rig as instruments, until Ctrl-C.

    Writes its instruments file, its rigs and a sequence in FOLDER. [default: simulated]
    """
    from flowrig_cli.simulator.run import run_simulator

    run_simulator(folder, speed)


@click.group()
def bench() -> None:
    """Start, watch and abort a bench's unattended work."""


@bench.command()
@click.argument("sequence", type=PATH)
@to_option
@click.option("--rig", "rigs", type=PATH, multiple=True, help="Register this rig file first. May be repeated.")
@watch_option
def start(sequence: Path, to: str, rigs: tuple[Path, ...], follow: bool) -> None:
    """Run the calibration that a sequence file lists."""
    from flowrig.documents import validate
    from flowrig.files.text import read_bytes
    from flowrig.rig.load import load_rig, parse_document
    from flowrig_gateway.control.sequence import Sequence

    try:
        body = validate(Sequence, parse_document(read_bytes(sequence))).model_dump(mode="json", exclude_defaults=True)
    except InputError as error:
        raise error.within(str(sequence)) from None
    with _remote(to) as remote:
        for rig in [load_rig(path) for path in rigs]:
            remote.register_rig(rig)
        _started(remote, remote.request("POST", "/v1/bench/sequences", json=body), follow)


@bench.command()
@click.argument("instrument", required=False)
@to_option
@watch_option
def density(instrument: str | None, to: str, follow: bool) -> None:
    """Have the densitometer measure its series."""
    with _remote(to) as remote:
        query = {"instrument": instrument} if instrument else {}
        _started(remote, remote.request("POST", "/v1/bench/density-series", params=query), follow)


@bench.command()
@click.argument("task", required=False)
@to_option
def watch(task: str | None, to: str) -> None:
    """Follow a task, or the latest, to its end. Ctrl-C stops only the watching."""
    with _remote(to) as remote:
        if not task and not (known := remote.request("GET", "/v1/bench/tasks")["items"]):
            raise FlowrigError("this gateway has had no task since it started. Start one with `flowrig bench start`.")
        _follow(remote, task or known[-1]["id"])


@bench.command()
@click.argument("task", required=False)
@to_option
def abort(task: str | None, to: str) -> None:
    """Abort a task, or all that run, and bring the rig to its safe state."""
    with _remote(to) as remote:
        running = (
            [task]
            if task
            else [t["id"] for t in remote.request("GET", "/v1/bench/tasks")["items"] if t["state"] == "running"]
        )
        ended = [remote.request("POST", f"/v1/bench/tasks/{id_}/abort", repeat=True) for id_ in running]
        print(*map(_outcome, ended), sep="\n", end="")
        print("" if running else "Nothing is running.")
        if problem := remote.request("GET", "/v1/bench")["outputs_problem"]:
            raise FlowrigError(f"the rig may not be in its safe state: {problem}. Stop it by hand.")


def _remote(url: str) -> "Remote":
    from flowrig_cli.remote import Remote

    return Remote(url, os.environ.get("FLOWRIG_TOKEN"))


def _started(remote: "Remote", task: dict[str, Any], follow: bool) -> None:
    print(f"{task['id']} has started.", flush=True)
    if follow:
        _follow(remote, task["id"])


def _follow(remote: "Remote", id_: str) -> None:
    shown, step = 0, ""
    while True:
        task = remote.request("GET", f"/v1/bench/tasks/{id_}")
        lines, shown = task["log"][shown:], len(task["log"])
        if task["state"] == "running" and step != (step := task["step"].partition(";")[0]):
            lines.append(f"{step} ...")
        for line in lines:
            print(printable(line), flush=True)
        if task["state"] != "running":
            print(_outcome(task))
            sys.exit(task["state"] == "aborted" or bool(task["given_up"]))
        time.sleep(0.3)


def _outcome(task: dict[str, Any]) -> str:
    return printable(f"{task['id']} is {task['state']}. {task['reason'] or ''}".strip())

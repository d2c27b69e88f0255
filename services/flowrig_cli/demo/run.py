"""The demo's calibration."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

from flowrig.display import rounded
from flowrig.rig.load import load_rig
from flowrig.stored import Calibration
from flowrig_cli.demo.events import marker_events, sample_events
from flowrig_cli.demo.simulator import Fill, simulate, true_k_factor
from flowrig_cli.output import print_table
from flowrig_cli.remote import Remote
from flowrig_cli.serve import serving
from flowrig_cli.tables import print_tables
from flowrig_platform.settings import Settings

RIG_FILE = Path(__file__).with_name("rig.toml")

_FILLS = [*[Fill(15, 35)] * 3, Fill(5, 60), Fill(5, 60, ripple=0.03), *[Fill(5, 60)] * 2, *[Fill(1, 120)] * 3]
_FILLS += [Fill(0.25, 200)] * 3
_METER = {"maker": "flowrig", "model": "simulated", "serial": "DEMO-1"}
_SEED = 1
_PATIENCE = 60


def run_demo() -> None:
    rig, simulated = load_rig(RIG_FILE), simulate(_FILLS, _SEED)
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
    events = sample_events(rig, simulated, start, block_seconds=10)
    for number, (fill, shut) in enumerate(zip(_FILLS, simulated.shut, strict=True), 1):
        events += marker_events(start, shut, str(number), point=_point(fill.flow), meter=_METER, calibration="demo")
    events.sort(key=lambda event: event["time"])
    print(f"A simulated 15 kg/s weighing rig calibrates a meter in {len(_FILLS)} fills. In the fifth, the pump hunts.")

    # No FLOWRIG_* variable is read: the demo must never write to a lab's own database.
    with (
        TemporaryDirectory() as folder,
        serving(Settings.model_construct(data=Path(folder))) as url,
        Remote(url) as remote,
    ):
        print(
            f"Sending {len(events)} events through the gateway, reduction and budget services at {url} ...\n",
            flush=True,
        )
        remote.request("PUT", f"/v1/rigs/{rig.id}", content=RIG_FILE.read_bytes())
        for first in range(0, len(events), 100):
            remote.request("POST", f"/v1/rigs/{rig.id}/events", json=events[first : first + 100])
        for _ in range(10 * _PATIENCE):
            if runs := remote.request("GET", "/v1/runs", params={"limit": 1})["items"]:
                break
            sleep(0.1)
        calibration = remote.wait_for(runs[0]["calibration"], lambda c: len(c.runs) == len(_FILLS), _PATIENCE)
        water = remote.request("GET", "/v1/properties/water", params={"temperature_c": 22})

    calibration = calibration.without_monte_carlo()
    print_tables(rig, calibration.runs, calibration.points, budgets=1)
    density = " ± ".join(rounded(water["value"], 2 * water["standard_uncertainty"]))
    print(f"The properties service gives pure water at 22 °C as {density} {water['unit']}.\n")
    _print_truth(calibration)
    print("Next, your own files: flowrig reduce RIG DATA")


def _point(flow: float) -> str:
    return f"{flow:g} kg/s"


def _print_truth(calibration: Calibration) -> None:
    truths = {_point(fill.flow): true_k_factor(fill.flow) for fill in _FILLS}
    rows = []
    for point in calibration.points:
        found, truth = point.results["k_factor"], truths[point.label]
        value, expanded = rounded(found.value, found.expanded_uncertainty)
        is_within = abs(found.value - truth) <= found.expanded_uncertainty
        rows.append(
            [
                point.label,
                f"{value} ± {expanded}",
                rounded(truth, found.expanded_uncertainty)[0],
                "yes" if is_within else "no",
            ]
        )
    print_table("Against the simulator's truth", ["Point", "K-factor\n1/kg", "True\n1/kg", "Within"], rows, 1)

"""The demo's calibration."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

from flowrig.display import rounded
from flowrig.errors import FlowrigError
from flowrig.rig.load import load_rig
from flowrig.rig.rig import Rig
from flowrig.stored import Calibration
from flowrig_cli.demo.events import marker_events, sample_events
from flowrig_cli.demo.simulator import RIG_FILE, Fill, simulate, true_k_factor
from flowrig_cli.output import print_table
from flowrig_cli.remote import Remote
from flowrig_cli.report import save
from flowrig_cli.serve import serving
from flowrig_cli.tables import print_tables
from flowrig_platform.settings import Settings

_FILLS = [*[Fill(15, 35)] * 3, Fill(5, 60), Fill(5, 60, ripple=0.03), *[Fill(5, 60)] * 2, *[Fill(1, 120)] * 3]
_FILLS += [Fill(0.25, 200)] * 3
_METER = {"maker": "flowrig", "model": "simulated", "serial": "DEMO-1"}
_SEED = 1
_PATIENCE = 60


def run_demo(with_instruments: bool) -> None:
    rig = load_rig(RIG_FILE)
    # No FLOWRIG_* variable is read: the demo must never write to a lab's own database.
    with (
        TemporaryDirectory() as folder,
        serving(Settings.model_construct(data=Path(folder))) as url,
        Remote(url) as remote,
    ):
        print(f"A simulated 15 kg/s weighing rig calibrates a meter, through the services at {url}.", flush=True)
        remote.register_rig(rig)
        if with_instruments:
            from flowrig_cli.demo.unattended import run_unattended

            calibration = _results(remote, rig, run_unattended(rig, remote, Path(folder)))
        else:
            calibration = _results(remote, rig, _send_fills(rig, remote))
        number, certificate = _certify(remote, calibration.id)
        water = remote.request("GET", "/v1/properties/water", params={"temperature_c": 22})

    print_tables(rig, calibration.runs, calibration.points, budgets=1)
    density = " ± ".join(rounded(water["value"], 2 * water["standard_uncertainty"]))
    print(f"The properties service gives pure water at 22 °C as {density} {water['unit']}.\n")
    _print_truth(calibration)
    save(Path("demo-certificate.pdf"), certificate)
    print(f"Wrote demo-certificate.pdf, certificate {number} of the simulated lab.")
    print("Next, your own files: flowrig reduce RIG DATA")


def _send_fills(rig: Rig, remote: Remote) -> int:
    simulated, start = simulate(_FILLS, _SEED), datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
    events = sample_events(rig, simulated, start, block_seconds=10)
    for number, (fill, shut) in enumerate(zip(_FILLS, simulated.shut, strict=True), 1):
        events += marker_events(start, shut, str(number), point=f"{fill.flow:g} kg/s", meter=_METER, calibration="demo")
    events.sort(key=lambda event: event["time"])
    print(f"Sending the {len(events)} events of {len(_FILLS)} fills. In the fifth, the pump hunts.\n", flush=True)
    for first in range(0, len(events), 100):
        remote.send_events(rig.id, events[first : first + 100])
    return len(_FILLS)


def _results(remote: Remote, rig: Rig, runs: int) -> Calibration:
    for _ in range(10 * _PATIENCE):
        if listed := next(remote.calibrations(rig=rig.id), None):
            return remote.wait_for_calibration(listed.id, runs=runs, timeout=_PATIENCE).without_monte_carlo()
        sleep(0.1)
    raise FlowrigError(f"no run was reduced within {_PATIENCE} s.")


def _certify(remote: Remote, calibration: str) -> tuple[str, bytes]:
    remote.request(
        "PUT", f"/v1/calibrations/{calibration}/details", content=RIG_FILE.with_name("details.toml").read_bytes()
    )
    number = remote.request("POST", f"/v1/calibrations/{calibration}/certificates")["id"]
    return number, remote.certificate_file(number)


def _print_truth(calibration: Calibration) -> None:
    rows = []
    for point in calibration.points:
        found, truth = point.results["k_factor"], true_k_factor(float(point.label.split()[0]))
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

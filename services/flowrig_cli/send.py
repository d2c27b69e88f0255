"""`flowrig send`."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from flowrig.errors import InputError
from flowrig.files.log import Written
from flowrig.files.text import read_bytes
from flowrig.offline import try_file
from flowrig.rig.load import load_rig
from flowrig.rig.rig import Rig
from flowrig.stored import Calibration
from flowrig_cli.output import print_results, printable, warn
from flowrig_cli.remote import Refused, Remote

_PATIENCE = 300


def send_file(
    rig_path: Path, data: Path, url: str, windows: Sequence[Written], wait: bool, as_json: bool, monte_carlo: bool
) -> None:
    rig = load_rig(rig_path)
    warn(rig_path, rig.warnings)
    try:  # tried here first, so that a file which would be refused does not leave its rig registered
        content = read_bytes(data)
        try_file(rig, content, windows, for_services=True)
    except InputError as error:
        raise error.within(str(data)) from None
    name = printable(data.name)[:200]
    query = {"name": name, "from": [start for start, _ in windows], "to": [end for _, end in windows]}
    with Remote(url, os.environ.get("FLOWRIG_TOKEN", "").strip()) as remote:
        params = {**query, "rig_revision": register(remote, rig)}
        taken = remote.request("POST", f"/v1/rigs/{rig.id}/files", content=content, params=params)
        warn(data, taken["warnings"])
        if not wait:
            news = f"{taken['accepted']} events sent" if taken["accepted"] else "already sent"
            print(f"{name}: {taken['runs']} runs, {news}, under revision {taken['rig_revision']} of the rig {rig.id}.")
            print(f"Results: GET /v1/calibrations/{taken['calibration']}")
            return

        def is_whole(found: Calibration) -> bool:
            has_runs = [run.rig_revision for run in found.runs] == [taken["rig_revision"]] * taken["runs"]
            return has_runs and not (monte_carlo and found.monte_carlo_pending)

        calibration = remote.wait_for(taken["calibration"], is_whole, _PATIENCE)
    print_results(rig, calibration if monte_carlo else calibration.without_monte_carlo(), as_json)


def register(remote: Remote, rig: Rig) -> int:
    """The rig's revision. A role that may not register rigs can still send for one that is there, unchanged."""
    path, config = f"/v1/rigs/{rig.id}", rig.model_dump(mode="json", exclude_defaults=True)
    try:
        return int(remote.request("PUT", path, json=config)["revision"])
    except Refused as refused:
        with suppress(Refused):
            if refused.status == 403 and (registered := remote.request("GET", path))["config"] == config:
                return int(registered["revision"])
        raise

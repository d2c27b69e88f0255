"""`flowrig send`."""

import os
from collections.abc import Sequence
from pathlib import Path

from flowrig.errors import InputError
from flowrig.files.text import read_bytes
from flowrig.offline import try_file
from flowrig.rig.load import load_rig
from flowrig_cli.output import print_results, printable, warn
from flowrig_cli.remote import Remote

_PATIENCE = 300


def send_file(
    rig_path: Path, data: Path, url: str, windows: Sequence[tuple[str, str]], wait: bool, as_json: bool
) -> None:
    rig = load_rig(rig_path)
    try:  # tried here first, so that a file which would be refused does not leave its rig registered
        content = read_bytes(data)
        try_file(rig, content, windows)
    except InputError as error:
        raise error.within(str(data)) from None
    name = printable(data.name)[:200]
    query = {"name": name, "from": [start for start, _ in windows], "to": [end for _, end in windows]}
    with Remote(url, os.environ.get("FLOWRIG_TOKEN", "").strip()) as remote:
        registered = remote.request(
            "PUT", f"/v1/rigs/{rig.id}", json=rig.model_dump(mode="json", exclude_defaults=True)
        )
        warn(rig_path, registered["warnings"])
        query["rig_revision"] = registered["revision"]
        taken = remote.request("POST", f"/v1/rigs/{rig.id}/files", content=content, params=query)
        warn(data, taken["warnings"])
        if not wait:
            news = f"{taken['accepted']} events sent" if taken["accepted"] else "already sent"
            print(f"{name}: {taken['runs']} runs, {news}, under revision {taken['rig_revision']} of the rig {rig.id}.")
            print(f"Results: GET /v1/calibrations/{taken['calibration']}")
            return
        revisions = [taken["rig_revision"]] * taken["runs"]
        calibration = remote.wait_for(
            taken["calibration"], lambda c: [r.rig_revision for r in c.runs] == revisions, _PATIENCE
        )
    print_results(rig, calibration, as_json)

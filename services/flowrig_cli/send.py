"""`flowrig send`."""

import os
from collections.abc import Sequence
from pathlib import Path

from flowrig.files.log import Written
from flowrig.files.paths import Paths, content_of, name_of, naming, title_of
from flowrig.offline import try_file
from flowrig.rig.load import load_rig
from flowrig_cli.output import print_results, printable, warn
from flowrig_cli.remote import Remote


def send_file(
    rig_path: Path, data: Paths, url: str, windows: Sequence[Written], wait: bool, as_json: bool, monte_carlo: bool
) -> None:
    rig = load_rig(rig_path)
    warn(rig_path, rig.warnings)
    with naming(data):  # tried here first, so that a file which would be refused does not leave its rig registered
        content = content_of(data)
        try_file(rig, content, windows, for_services=True)
    name = printable(name_of(data))[:200]
    with Remote(url, os.environ.get("FLOWRIG_TOKEN")) as remote:
        taken = remote.send_file(remote.register_rig(rig), content, name=name, windows=windows)
        warn(title_of(data), taken.warnings)
        if not wait:
            news = f"{taken.accepted} events sent" if taken.accepted else "already sent"
            print(f"{name}: {taken.runs} runs, {news}, under revision {taken.rig_revision} of the rig {rig.id}.")
            print(f"Results: GET /v1/calibrations/{taken.calibration}")
            return
        calibration = remote.wait_for_calibration(taken, monte_carlo=monte_carlo)
    print_results(rig, calibration if monte_carlo else calibration.without_monte_carlo(), as_json)

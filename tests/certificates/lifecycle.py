"""Calibrations through the API."""

import uuid

from tests.certificates.details import DETAILS
from tests.certificates.plain import RIG, sheet


def calibrate(api, errors, **details):
    """The path of a new calibration with these errors and details."""
    rig = api.register(RIG | {"id": f"plain-{uuid.uuid4().hex[:8]}"})
    api.ok("POST", f"/v1/rigs/{rig}/files", content=sheet(errors))
    runs = api.wait_for_runs(rig, ["accepted"] * sum(map(len, errors.values())))
    (id_,) = {api.budget(run)["calibration"] for run in runs}
    path = f"/v1/calibrations/{id_}"
    api.ok("PUT", f"{path}/details", json=DETAILS | {"meter": uuid.uuid4().hex} | details)
    return path

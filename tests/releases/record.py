"""Records what a release stores and answers, for `test_releases.py`. All of its data are made up here or examples.

In a checkout of the release, with that checkout's code on the path:

    PYTHONPATH=.:shared:services python /path/to/record.py NAME.json.xz

The file has the SQL dump of each database, and the answer to each GET. Never record an existing one again.
"""

import json
import lzma
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from flowrig_cli.demo.simulator import Fill
from tests.api import Api
from tests.services.live import Stream
from tests.support import PROVER, config_of
from tools.processes import Served, wait_for

DETAILS = {
    "lab": {"name": "Example Lab", "address": "1 Example Street"},
    "customer": {"name": "Example Waterworks"},
    "meter": "A-1",
    "date": "2026-03-01",
    "traceability": ["Prover: certificate 17"],
}


def calibrate(api):
    """A sheet under two revisions of its rig, and a live run. Gives the sheet's calibration."""
    for change in ({}, {"coverage_factor": 2.5}):
        api.register(config_of(PROVER, id="prover", **change))
        taken = api.ok("POST", "/v1/rigs/prover/files?name=runs.csv", content=(PROVER / "runs.csv").read_bytes())
        wait_for(lambda at=taken["rig_revision"]: [run["revision"] for run in api.runs("prover")] == [at] * 3, "runs")
    stream = Stream([Fill(15, 30)])
    api.send_events(api.register(stream.config), stream.marked)
    for run in api.runs("prover") + api.wait_for_runs(stream.rig, ["accepted"]):
        path = f"/v1/calibrations/{api.budget(run)['calibration']}"
        wait_for(lambda path=path: not api.ok("GET", path)["monte_carlo_pending"], "the Monte Carlo")
    return taken["calibration"]


def certify_and_compare(api, calibration):
    protocol = {"title": "Trial", "meter": "A-1", "flow_unit": "kg/s", "points": {"high": {"nominal": 900}}}
    path = f"/v1/comparisons/{api.ok('POST', '/v1/comparisons', json=protocol | {'guests': ['guest']})['id']}"
    api.ok("PUT", f"/v1/calibrations/{calibration}/details", json=DETAILS)
    number = api.ok("POST", f"/v1/calibrations/{calibration}/certificates")["id"]
    wait_for(lambda: api.ok("GET", path)["results"], "the certificate's result")
    guest = {"lab": "guest", "point": "high", "value": 0.04, "standard_uncertainty": 0.01}
    api.ok("PUT", f"{path}/results", json=[guest])
    api.ok("POST", f"{path}/close")
    return ["/v1/certificates", f"/v1/certificates/{number}", "/v1/comparisons", f"{path}/report"]


def answers_of(api):
    calibration = calibrate(api)
    paths = ["/v1/rigs", "/v1/runs", "/v1/calibrations"]
    if "/v1/comparisons" in api.ok("GET", "/openapi.json")["paths"]:
        paths += certify_and_compare(api, calibration)
    paths += [f"/v1/calibrations/{each['id']}" for each in api.ok("GET", "/v1/calibrations")["items"]]
    paths += [f"/v1/{kind}/{run['id']}?revision=1" for run in api.runs("prover") for kind in ("runs", "budgets")]
    return {path: api.ok("GET", path) for path in paths}


def dump(file):
    with closing(sqlite3.connect(file)) as database:
        return "\n".join(database.iterdump())


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        (suite := Served(None, Path(folder), {"FLOWRIG_GRACE_SECONDS": "3"})).start()
        try:
            with Api(suite.url) as api:
                answers = answers_of(api)
        finally:
            suite.stop()
        dumps = {file.name: dump(file) for file in sorted(suite.data.glob("*.sqlite3"))}
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps({"dumps": dumps, "answers": answers}).encode()))

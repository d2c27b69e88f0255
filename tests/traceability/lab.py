"""A lab with a prover, and a line whose master it has calibrated, through the API."""

import uuid

import numpy as np

from tests.certificates.details import DETAILS
from tests.traceability.chain import customer, master_rig, prover_rig, proving
from tests.traceability.simulated import csv
from tools.processes import wait_for


class Lab:
    def __init__(self, api, **truth):
        self.api, self.tag = api, uuid.uuid4().hex[:8]
        self.number = f"D-{self.tag}"
        self.prover = prover_rig(f"prover-{self.tag}", self.number)
        self.proved = self.calibrate(self.prover, proving(np.random.default_rng(1), **truth), date="2026-01-15")
        body = {"calibration": self.proved, "revise": master_rig(f"line-{self.tag}", self.prover["id"])}
        setup = {"number": f"M-{self.tag}", "due": "2099-01-01", "item": "Master meter"}
        self.line = api.ok("POST", "/v1/references/master", json=body | {"setup": setup})["rig"]

    def calibrate(self, rig, sheet, **details):
        """The id of a calibration that is ready to be issued."""
        taken = self.api.ok("POST", f"/v1/rigs/{self.api.register(rig)}/files", content=csv(sheet))

        def is_whole():
            runs = self.api.get(f"/v1/calibrations/{taken['calibration']}").json().get("runs", [])
            return [run["rig_revision"] for run in runs] == [taken["rig_revision"]] * taken["runs"]

        wait_for(is_whole, "its runs")
        details = (
            DETAILS
            | {"meter": uuid.uuid4().hex[:6], "traceability": [] if "certificate" in str(rig) else ["none"]}
            | details
        )
        self.api.ok("PUT", f"/v1/calibrations/{taken['calibration']}/details", json=details)
        return taken["calibration"]

    def issue(self, calibration, **approval):
        return self.api.ok("POST", f"/v1/calibrations/{calibration}/certificates", json=approval)["id"]

    def customer(self, seed, rig=None, **details):
        return self.calibrate(rig or self.line, customer(np.random.default_rng(seed), [600, 2000]), **details)

    def runs(self, calibration):
        return self.api.ok("GET", f"/v1/calibrations/{calibration}")["runs"]

    def recall(self, **keys):
        report = self.api.ok("POST", "/v1/recalls", json={"reason": "found wrong"} | keys)
        wait_for(lambda: not self.api.ok("GET", f"/v1/recalls/{report['id']}")["pending"], "the new revisions")
        return report

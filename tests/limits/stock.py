"""A server with one of everything, and a valid request for each route that takes a body."""

import base64
import io
import json
import tomllib
from dataclasses import dataclass

import numpy as np
from PIL import Image

from tests.certificates.details import DETAILS
from tests.support import CASES, EXAMPLES, STATIC, config_of, measured
from tests.traceability.chain import customer
from tests.traceability.lab import Lab
from tests.traceability.simulated import csv

REFERENCES, PLANS = EXAMPLES / "references", EXAMPLES / "planning"
TIME = {"time": "2026-03-01T10:00:00Z"}
EVENTS = [
    {"id": "a", "type": "scale", "channel": "scale", "unit": "kg", "offsets": [0, 0.2], "values": [1.5, 2.5]} | TIME,
    {"id": "b", "type": "run_started", "run": "1", "point": 3, "meter": {"serial": "A"}, "date": "2026-03-01"} | TIME,
    {"id": "c", "type": "run_finished", "run": "1", "inputs": {"duration": 5, "pulses": {"value": 9}}} | TIME,
    {"id": "d", "type": "densitometer", "channel": "density", "unit": "kg/m3", "offsets": [0, 1, 2, 3, 4], "pairs": 5}
    | {"temperatures": [10, 15, 20, 25, 30], "values": [999.70, 999.10, 998.21, 997.05, 995.65], "series": "s"}
    | TIME,
]
SEQUENCE = {"flows": [15, 5.5], "repeats": 2, "retries": 1, "bypass_seconds": 9, "meter": "A", "calibration": 7}
PROTOCOL = {
    "title": "Trial",
    "meter": "A-1",
    "flow_unit": "t/h",
    "points": {"low": {"nominal": 7.2, "transfer_uncertainty": 0.01}, "high": {"nominal": 36}},
    "guests": ["one", "two"],
    "left_out": ["two"],
    "closes_at": "2099-01-01T00:00:00Z",
}
RESULTS = [
    {"lab": lab, "point": point, "value": 0.01 * len(point), "standard_uncertainty": 0.01, "dof": 9, "flow": flow + n}
    for n, lab in enumerate(("default", "one", "two"))
    for point, flow in (("low", 6.5), ("high", 35))
]
STATE = {"temperature_c": 20, "pressure_pa": 1e5, "temperature_uncertainty_k": 0.1}
LINEAR = {"formula": "linear", "density_15_kg_m3": 850, "expansion_per_k": 8e-4, "compressibility_per_pa": 1e-9}
STATES = {
    "water": [STATE | {"formula": "iapws95"}, STATE | {"formula": "measured", "rig": "water"} | TIME],
    "viscosity": [STATE],
    "oil": [STATE | {"commodity": "crude", "api_gravity": 30, "base_uncertainty": 0.1}, STATE | LINEAR],
    "air": [STATE | {"humidity_percent": 40}, {"altitude_m": 300}],
    "z-factor": [STATE | {"air_temperature_c": 21, "weights_density_kg_m3": 7900}],
}


def toml(path):
    return json.loads(json.dumps(tomllib.loads(path.read_text()), default=str))


def picture(kind, **options):
    Image.new("RGB", (16, 16)).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


@dataclass
class Valid:
    method: str
    route: str
    ids: dict
    body: object

    @property
    def path(self):
        return self.route.format(**self.ids)


class Stock:
    def __init__(self, api):
        self.lab = lab = Lab(api)
        self.calibration = lab.customer(1)
        self.certificate, self.run = lab.issue(self.calibration), lab.runs(self.calibration)[0]["id"]
        self.recall = lab.recall(certificate=lab.number, value=600.2, unit="mm")["id"]
        self.rig = api.register(measured(config_of(id="water"), inline=True))
        self.open, self.closed = (api.ok("POST", "/v1/comparisons", json=PROTOCOL | {"title": t})["id"] for t in "ab")
        api.ok("PUT", f"/v1/comparisons/{self.closed}/results", json=RESULTS)
        api.ok("POST", f"/v1/comparisons/{self.closed}/close")

    def ids(self, route):
        """The parameters with which a route finds something."""
        own = {"runs": self.run, "budgets": self.run, "calibrations": self.calibration, "recalls": self.recall}
        comparison = self.closed if route.endswith(("report", "close")) else self.open
        own |= {"certificates": self.certificate, "comparisons": comparison}
        return {"rig": self.rig, "channel": "scale", "id": own.get([*route.split("/"), ""][2], "none")}

    def requests(self):
        for example in CASES:
            yield Valid("PUT", "/v1/rigs/{rig}", {"rig": "other"}, toml(example / "rig.toml") | {"id": "other"})
        line, own = self.lab.line, {"id": self.calibration}
        yield Valid("PUT", "/v1/rigs/{rig}", {"rig": "other"}, line | {"id": "other"})
        yield Valid("POST", "/v1/rigs/{rig}/events", {"rig": self.rig}, EVENTS)
        sheet = csv(customer(np.random.default_rng(0), [600], runs=2)).decode()
        yield Valid("POST", "/v1/rigs/{rig}/files", {"rig": line["id"]}, sheet)
        yield Valid("POST", "/v1/bench/sequences", {}, SEQUENCE)
        yield from (Valid("POST", f"/v1/properties/{name}", {}, states) for name, states in STATES.items())
        plan = toml(PLANS / "capability.toml") | {"runs": 3, "repeatability": "0.01 %"}
        plan["sweep"]["values"] = [20, "9 kg/s"]
        yield Valid("POST", "/v1/plans", {}, {"rig": toml(STATIC / "rig.toml"), "plan": plan})
        plain = {key: value for key, value in plan.items() if key != "target"}
        yield Valid("POST", "/v1/plans/plot", {}, {"rig": toml(STATIC / "rig.toml"), "plan": plain})
        for kind in ("density", "scale", "tank", "diverter", "leak", "trapped-air", "master"):
            setup = REFERENCES / f"{kind}.toml"
            body = {"data": (REFERENCES / f"{kind}.csv").read_text(), "setup": toml(setup) if setup.exists() else {}}
            rig = {"master": REFERENCES / "prover.toml", "scale": STATIC / "rig.toml"}.get(kind)
            yield Valid("POST", "/v1/references/{kind}", {"kind": kind}, body | ({"rig": toml(rig)} if rig else {}))
        lab = DETAILS["lab"] | {"country": "DE", "logo": base64.b64encode(picture("PNG")).decode()}
        yield Valid("PUT", "/v1/lab", {}, lab)
        water = {"oiml_r49": {"accuracy_class": 1, "q3": 2500, "ratio": 40}, "guard_band": 0.5}
        for limits in (water, {"max_error": "0.2 %", "proving": {"runs": 3, "within": 0.001}}):
            yield Valid("PUT", "/v1/calibrations/{id}/details", own, DETAILS | {"limits": limits, "remarks": "None"})
        yield Valid("POST", "/v1/calibrations/{id}/certificates", own, {"supersedes": self.certificate, "reason": "A"})
        # After the certificate: a reason stays in the history, and one that no font can show would bar it.
        exclusion = {"run": self.run, "reason": "A bubble", "excluded": True}
        yield Valid("POST", "/v1/calibrations/{id}/exclusions", own, exclusion)
        recall = {"factor": 1.001, "offset": 0.1, "unit": "mm", "uncertainty": "20 ppm", "since": "2020-01-01"}
        yield Valid("POST", "/v1/recalls", {}, recall | {"certificate": f"{self.lab.number}-L", "reason": "Worn"})
        yield Valid("POST", "/v1/comparisons", {}, PROTOCOL)
        yield Valid("PUT", "/v1/comparisons/{id}/results", {"id": self.open}, RESULTS)

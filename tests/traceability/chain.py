"""A prover, a master that it calibrates, and a customer's meter behind that master. The liquid is linear."""

import math

import numpy as np

import flowrig
from tests.traceability.simulated import csv, table

DIAMETER, LENGTH, MASTER_K, METER_K = 0.6, 20.0, 1400.0, 5000.0
FLOWS = (400.0, 900.0, 1600.0, 2600.0)
EXPANSION = 7.3e-4


def paper(number, due="2099-01-01", **more):
    return {"certificate": {"number": number, "date": "2025-06-02", "due": due} | more}


def _liquid():
    return {
        "density_15": table("kg/m3", 850, laboratory="0.01 %"),
        "fluid_expansion": table("1/K", EXPANSION, sample={"standard": 8e-6, "shared": "the oil's expansion"}),
        "fluid_compressibility": {"value": 0, "unit": "1/bar"},
        "meter_pressure": {"value": 5, "unit": "bar"},
        "duration": table("s", resolution={"resolution": 1e-3}),
    }


def prover_rig(id_="prover", number="D-1"):
    inputs = _liquid() | {
        "prover_diameter": table("m", DIAMETER, calibration={"standard": 1.2e-5, "dof": 20})
        | paper(number, issuer="Example Institute", item="Bore of the prover"),
        "prover_length": table("m", LENGTH, calibration=2e-4, switch={"standard": 3e-4, "scope": "run", "dof": 9})
        | paper(f"{number}-L", issuer="Example Institute", item="Distance between the detectors"),
        "prover_wall": {"value": 0.03, "unit": "m"},
        "prover_modulus": {"value": 193, "unit": "GPa"},
        "prover_expansion": {"value": 0, "unit": "1/K"},
        "prover_pressure": {"value": 101_325, "unit": "Pa"},
        "prover_temperature": table("degC", calibration=0.02),
        "meter_temperature": table("degC", calibration=0.03) | paper("T-7", item="Thermometer at the master"),
        "pulses": {},
        "nominal_k_factor": {"value": MASTER_K, "unit": "1/m3"},
    }
    return {"id": id_, "method": "piston_prover", "fluid": "linear", "meter_reads": "volume", "inputs": inputs}


def master_rig(id_="line", prover="prover"):
    """Its `master_temperature` is the thermometer that the prover's rig has as `meter_temperature`."""
    same = {"standard": 0.03, "shared": f"{prover}/meter_temperature/calibration/T-7"}
    inputs = _liquid() | {
        "master_pulses": {},
        "master_k_factor": {"value": 1, "unit": "1/L"},
        "master_error": table("%", 0, calibration=0.1, drift={"half_width": 0.004}),
        "master_temperature": table("degC", calibration=same) | paper("T-7", item="Thermometer at the master"),
        "master_pressure": {"value": 5, "unit": "bar"},
        "meter_temperature": table("degC", calibration=0.025),
        "pulses": {},
        "nominal_k_factor": {"value": METER_K, "unit": "1/m3"},
    }
    return {"id": id_, "method": "master_meter", "fluid": "linear", "meter_reads": "volume", "inputs": inputs}


def oil(t):
    return 1 - EXPANSION * (t - 15)


def master_error(flow):
    """The truth, against the flow in m3/h."""
    return 2e-4 + 6e-4 * np.log(flow / 1000) - 2e-4 * np.log(flow / 1000) ** 2


def proving(random, diameter=DIAMETER, length=LENGTH, flows=FLOWS, runs=4):
    """Columns of the prover's sheet."""
    flow = np.repeat(flows, runs) * (1 + random.normal(0, 0.002, runs * len(flows)))
    in_prover = random.normal(24, 0.1, len(flow)).round(3)
    at_master = in_prover + 0.4
    volume = (length + random.normal(0, 3e-4, len(flow))) * math.pi / 4 * diameter**2 * oil(in_prover) / oil(at_master)
    pulses = volume * MASTER_K * (1 + master_error(flow) + random.normal(0, 2e-5, len(flow)))
    return {
        "duration": (3600 * volume / flow).round(3),
        "pulses": pulses.round(3),
        "prover_temperature": in_prover,
        "meter_temperature": at_master.round(3),
    }


def customer(random, flows, error=1e-3, runs=3):
    """Columns of a sheet on the master's rig."""
    flow = np.repeat(flows, runs).astype(float)
    volume = flow / 36
    return {
        "duration": np.full(len(flow), 100.0),
        "master_pulses": (volume * MASTER_K * (1 + master_error(flow))).round(3),
        "pulses": (volume * oil(26.0) / oil(26.9) * METER_K * (1 + error + random.normal(0, 1e-5, len(flow)))).round(3),
        "master_temperature": np.full(len(flow), 26.0),
        "meter_temperature": np.full(len(flow), 26.9),
    }


def revised(prover, line, random=None, **setup):
    """The master's rig with the curve that this prover gives it."""
    data = csv(proving(random or np.random.default_rng(1)))
    setup = {"number": "M-1", "date": "2026-01-15", "due": "2099-01-01", "item": "Master meter"} | setup
    return flowrig.calibrate_reference("master", data, rig=prover, revise=line, setup=setup).rig

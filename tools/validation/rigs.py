"""The papers' own rigs."""

import math
import statistics
from collections.abc import Iterator
from typing import Any

import flowrig
from flowrig import Measured, propagate
from flowrig.arrays import Values
from flowrig.methods.pipe import held_volume
from tools.validation.figures import EXAMPLES, Figure

_DIVISOR = 1.73  # of a rectangular distribution, as the PTB and tank papers round it

# Each input of the PTB paper's Table 2: its value, its half-width, and the size of its sensitivity as printed.
_PIPE = {
    "volume": (0.501, 0.001, "1.00"),
    "air": (0.003, 0.001, "3.3856e-1"),
    "t": (22, 0.6, "1.9108e-5"),
    "t0": (20, 0.6, "1.9085e-5"),
    "p": (301_325, 5000, "3.5097e-9"),
    "p0": (101_325, 5000, "1.0163e-8"),
    "expansion": (15e-6, 1e-6, "3.0066"),
    "modulus": (1.95e11, 1e10, "1.4277e-16"),
    "wall": (0.003, 0.0005, "9.2688e-3"),
}


def _pipe(wall: Values, modulus: Values, **rest: Values) -> Values:
    return held_volume(compliance=0.1625 / (2 * wall * modulus), **rest)


def ptb_pipe() -> Iterator[Figure]:
    """The interconnecting pipe

    PTB, Table 2 and A.2, in SI, with 0.003 m³ of air, p = 301 325 Pa and d = 0.1625 m, which the table implies. Its
    sensitivities come from differences, so they are matched to 0.2 %. For errors drawn apart it prints 8.1e-4.
    """

    def drawn() -> dict[str, Any]:
        return {name: Measured(value, half / _DIVISOR) for name, (value, half, _) in _PIPE.items()}

    single = propagate(_pipe, **drawn())
    sizes = {line.input: line.contribution * _DIVISOR / _PIPE[line.input][1] for line in single.budget}
    for name, (_, _, printed) in _PIPE.items():
        yield Figure(f"Size of the sensitivity to {name}", printed, sizes[name], float(f"{0.002 * float(printed):.0e}"))
    yield Figure("u(V), m³", "6.11e-4", single.standard_uncertainty)

    def change(**x: Values) -> Values:
        return _pipe(**{name: x[f"end_{name}"] for name in _PIPE}) - _pipe(**{name: x[name] for name in _PIPE})

    for what, printed, apart in (("sharing the pipe's errors", "1.7e-5", ("t", "p")), ("drawn apart", "8.6e-4", _PIPE)):
        start, other = drawn(), drawn()
        end = {f"end_{name}": (other if name in apart else start)[name] for name in _PIPE}
        yield Figure(
            f"u(ΔV), start and finish {what}, m³", printed, propagate(change, **start, **end).standard_uncertainty
        )


def _flask(fluid: str, inputs: dict[str, Any]) -> flowrig.Result:
    """A litre of water weighed at 20 °C."""
    basics = {"scale": {"unit": "kg"}, "water_temperature": {"value": 20, "unit": "degC"}}
    rig = {"id": "flask", "method": "gravimetric_volume", "fluid": fluid, "inputs": basics | inputs}
    return flowrig.reduce(rig, [{"scale_start": 0, "scale_end": 1}]).runs[0].results["volume"]


def ptb_water() -> Iterator[Figure]:
    """Water of unknown origin

    PTB, Eq. 4.1.
    """
    volume = _flask("unknown_water", {"air_density": {"value": 0, "unit": "kg/m3"}})
    yield Figure("U of the density, kg/m³", "0.92", 998.2 * volume.expanded_uncertainty / volume.value)


def euroloop() -> Iterator[Figure]:
    """The piston prover

    EuroLoop, Table 1, on `examples/piston_prover`. The diameter is printed to 1 mm, so the printed errors cannot be
    recovered; for Eq. 14, the pulses are scaled to give them. Eq. 14 is matched to the rounding of its U.
    """
    folder = EXAMPLES / "piston_prover"
    found = flowrig.reduce(folder / "rig.toml", folder / "runs.csv")
    for run in found.runs:
        k = run.results["k_factor"]
        yield Figure(f"U of detector {run.label}, %", "0.0105", 100 * k.expanded_uncertainty / k.value)
    yield Figure(
        "U of the pass, with shared sources, %", "0.0100", 100 * found.points[0].results["error"].expanded_uncertainty
    )
    headings, *lines = (line.split(",") for line in (folder / "runs.csv").read_text().splitlines())
    rows: list[dict[str, Any]] = [dict(zip(headings, line, strict=True)) for line in lines]
    for row, run, printed in zip(rows, found.runs, (57e-5, 54e-5, 63e-5), strict=True):
        row["pulses"] = float(row["pulses"]) * (1 + printed) / (1 + run.results["error"].value)
    point = flowrig.reduce(folder / "rig_equation_14.toml", rows).points[0].results["error"]
    by_hand = math.sqrt(((2 * statistics.stdev([0.057, 0.054, 0.063])) ** 2 + 0.0105**2) / 3)
    yield Figure(
        "U of the pass by Eq. 14 (printed: 0.0080), %", f"{by_hand:.5f}", 100 * point.expanded_uncertainty, 4e-5
    )


def tank() -> Iterator[Figure]:
    """The volumetric tank

    Sârbu, Table 4, with its rows as the sources of a tank. For 90 dm³ it prints 0.0198, which its rows do not give.
    """
    for size, printed, rows in (
        (490, "0.114", (0.038, 0.00013, 0.0667, 0.18642)),
        (90, "0.0217", (0.010, 0.00003, 0.0133, 0.0346)),
    ):
        keys = (
            {"expanded": rows[0], "k": 2},
            {"standard": rows[1] / _DIVISOR},
            {"expanded": rows[2], "k": 2},
            {"standard": rows[3] / _DIVISOR},
        )
        inputs = {
            "tank_volume": {"unit": "dm3", "sources": [{"name": str(n), **source} for n, source in enumerate(keys)]},
            "tank_expansion": {"value": 0, "unit": "1/K"},
            "meter_temperature": {"value": 20, "unit": "degC"},
            "meter_pressure": {"value": 1, "unit": "atm"},
        }
        rig = {"id": "tank", "method": "volumetric_tank", "fluid": "water", "inputs": inputs}
        volume = flowrig.reduce(rig, [{"tank_volume": size}]).runs[0].results["reference_volume"]
        yield Figure(f"u of {size} dm³, in dm³", printed, 1000 * volume.standard_uncertainty)
        if size == 490:
            yield Figure("U of 490 dm³, %", "0.047", 100 * volume.expanded_uncertainty / volume.value)


def nist() -> Iterator[Figure]:
    """NIST's dynamic weighing rig

    NIST, section 6, with a slope uncertain by 0.009 %. Its stated inputs give about 0.018 %, within its 0.021 % claim.
    """
    air = propagate(
        lambda t, p, h: flowrig.air_density(t, p, h, "jaeger_davis"),
        t=Measured(22, 0.0007 * 295.15),
        p=Measured(101_325, 0.003 * 101_325),
        h=Measured(50, 5),
    )
    yield Figure("u of the air's density, %", "0.31", 100 * air.standard_uncertainty / air.value, 0.01)

    def given(value: float | None, unit: str, u: float | str) -> dict[str, Any]:
        return {"value": value, "unit": unit, "sources": [{"name": "stated", "standard": u}]}

    inputs = {
        "scale": given(None, "kg", "0.0003 %"),
        "reference_factor": given(1, "1", "0.009 %"),
        "air_density": given(air.value, "kg/m3", "0.31 %"),
        "tank_temperature": given(22, "degC", 1),
        "density_factor": given(1, "1", "0.01 %"),
        "pipe_volume": given(0.0095, "m3", "10 %"),
        "pipe_temperature": given(None, "degC", 0.06),
        "pipe_pressure": given(245, "kPa", "58 %"),
    }
    rig = {"id": "nist", "method": "dynamic_weighing", "fluid": "water", "inputs": inputs}
    fill = {
        "scale_start": 0,
        "scale_end": 44,
        "duration": 200,
        "pipe_temperature_start": 22,
        "pipe_temperature_end": 22.5,
    }
    flow = flowrig.reduce(rig, [fill]).runs[0].results["mass_flow"]
    yield Figure("U at 0.22 kg/s, %", "0.018", 100 * flow.expanded_uncertainty / flow.value)
    yield Figure("The slope's share of the variance, % (printed: over 93)", "96.5", 100 * flow.budget[0].share, 3.5)


def ptb_cases() -> Iterator[Figure]:
    """The order of PTB's four cases

    PTB, section 7, on `examples/planning`. The paper's figures are not to hand, so only their order is checked: each
    row is the rank of a case, from the least uncertain. The rig files mark what is assumed.
    """
    folder, found = EXAMPLES / "planning", []
    for rig, fill in ((1, 3000), (2, 2500), (3, 2500), (3, 500)):
        rows = flowrig.plan(folder / f"ptb_case_{rig}.toml", folder / "ptb_fills.toml").rows
        found.append(next(row for row in rows if row.swept == fill))
    ranked = sorted(row.relative_uncertainty for row in found)
    for case, row in enumerate(found, 1):
        top = row.result.budget[0]
        what = f"Case {case}: U = {100 * row.relative_uncertainty:.3f} %, most of it from {top.input}"
        yield Figure(what, str(case), ranked.index(row.relative_uncertainty) + 1)

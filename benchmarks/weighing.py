"""The rig of examples/static_weighing, written out for any library whose numbers take + - * / and **."""

import csv
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

EXAMPLE = Path(__file__).parents[1] / "examples" / "static_weighing"
P0 = 101_325.0


class Source(NamedTuple):
    value: float
    u: float
    shape: str = "normal"
    dof: float = math.inf


def _within(value: float, half_width: float) -> Source:
    return Source(value, half_width / 3**0.5, "rectangular")


OF_THE_RIG = {
    "gain": Source(1, 25e-6),
    "clock": _within(1, 20e-6),
    "diverter": Source(6.5e-3, 1.5e-3, dof=9),
    "bath": Source(0, 0.025),
    "meter_gauge": _within(P0, 5000),
    "pipe_gauge": _within(P0, 5000),
    "density_factor": _within(1.000235, 1.000235 * 20e-6),
    "volume": _within(0.501, 1e-3),
    "wall": _within(3e-3, 0.5e-3),
    "modulus": _within(195e9, 10e9),
    "expansion": _within(15e-6, 1e-6),
    "trapped": _within(1e-3, 1e-3),
    "thermometer": Source(0, 0.2),
    "barometer": Source(0, 100),
    "hygrometer": _within(0, 0.05),
    "tanaka": Source(0, 1),
    "cipm": Source(1, 22e-6),
}


def of_the_run(row: Mapping[str, float]) -> dict[str, Source]:
    return {
        "zero": _within(0, 0.2),
        "start_digit": _within(0, 0.005),
        "end_digit": _within(0, 0.005),
        "pulses": Source(row["pulses"], 1 / 6**0.5, "triangular"),
        "t_meter": _within(row["meter_temperature"], 0.3),
        "t_start": _within(row["pipe_temperature_start"], 0.3),
        "t_end": _within(row["pipe_temperature_end"], 0.3),
    }


def rows() -> list[dict[str, float]]:
    """The example's runs, in the sheet's units."""
    with (EXAMPLE / "runs.csv").open(encoding="utf-8") as sheet:
        return [{name: float(x) for name, x in row.items() if name != "point"} for row in csv.DictReader(sheet)]


def model(row: Mapping[str, float], x: Mapping[str, Any], exp: Callable[[Any], Any]) -> dict[str, Any]:
    """`x` has the library's number for each source."""

    def water(t: Any, p: Any) -> Any:
        above = p - P0
        pure = 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))
        pure = pure * (1 + (50.74e-11 + (-0.326e-11 + 0.00416e-11 * t) * t) * above) + (-4.612e-3 + 0.106e-3 * t)
        return x["density_factor"] * (pure + x["tanaka"] * (4.5e-4**2 + 25e-32 * above**4) ** 0.5)

    def air(t: Any, p: Any, h: Any) -> Any:
        kelvin = t + 273.15
        saturation = exp((1.2378847e-5 * kelvin - 1.9121316e-2) * kelvin + 33.93711047 - 6.3431645e3 / kelvin)
        v, ratio = h * (1.00062 + 3.14e-8 * p + 5.6e-7 * t * t) * saturation / p, p / kelvin
        second = 1.58123e-6 + (-2.9331e-8 + 1.1043e-10 * t) * t
        second = second + (5.707e-6 - 2.051e-8 * t + (1.9898e-4 - 2.376e-6 * t) * v) * v
        z = 1 - ratio * second + ratio**2 * (1.83e-11 - 0.765e-8 * v**2)
        return ratio * (28.96546e-3 - 10.95018e-3 * v) / (8.314472 * z) * x["cipm"]

    compliance = 0.1625 / 2 / (x["wall"] * x["modulus"])

    def in_pipe(end: str) -> Any:
        t, p = x[f"t_{end}"] + x["bath"], 1e5 * row[f"pipe_pressure_{end}"] + x["pipe_gauge"]
        pipe = x["volume"] * (1 + compliance * (p - P0)) ** 2 * (1 + 3 * x["expansion"] * (t - 20))
        return water(t, p) * (pipe - x["trapped"] * (P0 / 293.15) / p * (t + 273.15))

    start, end = (row[f"scale_{e}"] * x["gain"] + x["zero"] + x[f"{e}_digit"] for e in ("start", "end"))
    t, ambient = x["t_meter"] + x["bath"], 100 * row["air_pressure"] + x["barometer"]
    rho_air = air(row["air_temperature"] + x["thermometer"], ambient, row["air_humidity"] / 100 + x["hygrometer"])
    mass = (end - start) * (1 - 1.2 / 8000) / (1 - rho_air / water(t, ambient))
    duration = row["duration"] * x["clock"]
    mass_flow = mass / (duration + x["diverter"]) + (in_pipe("end") - in_pipe("start")) / duration
    volume_flow = mass_flow / water(t, 1e5 * row["meter_pressure"] + x["meter_gauge"])
    volume = volume_flow * duration
    k_factor = x["pulses"] / volume
    return {
        "mass_flow": mass_flow,
        "volume_flow": volume_flow,
        "reference_mass": mass_flow * duration,
        "reference_volume": volume,
        "k_factor": k_factor,
        "error": k_factor / 1e5 - 1,
        "meter_factor": 1e5 / k_factor,
    }

"""A 15 kg/s dynamic weighing rig with a known truth, after the NIST paper's. It shares no formula with flowrig."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from flowrig.arrays import Floats, Values

RIG_FILE = Path(__file__).with_name("rig.toml")

_STEP = 0.01
TARE = 112.4
PIPE_VOLUME = 0.0095
_SETTLE, _DRAIN = 6.0, 9.0
AIR = {"air_temperature": 22.0, "air_pressure": 1004.0, "air_humidity": 45.0}
AIR_DENSITY = 1.1801  # kg/m3 in that state


@dataclass(frozen=True)
class Scale:
    interval: float = 0.209718
    resolution: float = 0.02
    noise: float = 0.012
    """kg, after the scale's own filter."""
    filter_seconds: float = 0.4
    slosh: float = 0.03
    """Amplitude when the dump valve shuts, in kg for each kg/s."""


@dataclass(frozen=True)
class Fill:
    flow: float
    """kg/s through the meter."""
    seconds: float
    ripple: float = 0.0
    """A hunting pump: the relative amplitude of the flow's swing."""


@dataclass(frozen=True)
class Simulated:
    channels: dict[str, tuple[Floats, Floats]]
    """Seconds and readings, in the units of the demo's rig file."""
    shut: list[tuple[float, float]]
    """When the dump valve was shut, for each fill."""


def true_k_factor(flow: Values) -> Values:
    """Pulses per kg of the simulated meter, which reads high at low flow."""
    return 1000.4 + 0.9 / (1 + flow)


def water(t: Values) -> Values:
    """kg/m3 by Kell, J. Chem. Eng. Data 20 (1975) 97."""
    numerator = 999.83952 + t * (
        16.945176 + t * (-7.9870401e-3 + t * (-46.170461e-6 + t * (105.56302e-9 - 280.54253e-12 * t)))
    )
    return numerator / (1 + 16.879850e-3 * t)


def simulate(fills: Sequence[Fill], seed: int, scale: Scale = Scale()) -> Simulated:
    random = np.random.default_rng(seed)
    lengths = [_SETTLE + random.uniform(0, 1) + fill.seconds + _DRAIN for fill in fills]
    ends = np.cumsum(lengths)
    shut = [(float(end - _DRAIN - fill.seconds), float(end - _DRAIN)) for fill, end in zip(fills, ends, strict=True)]
    t = np.arange(0, ends[-1], _STEP)
    which = np.searchsorted(ends, t, "right")
    swing = np.array([fill.ripple for fill in fills])[which] * np.sin(2 * np.pi * t / 11)
    flow = np.array([fill.flow for fill in fills])[which] * (1 + swing)
    temperature = 22 + 0.5 * (1 - np.exp(-t / 300))
    delivered = np.cumsum(flow) * _STEP - PIPE_VOLUME * water(temperature)

    load = np.zeros(len(t))
    for fill, (start, end) in zip(fills, shut, strict=True):
        during = slice(*np.searchsorted(t, [start, end + _DRAIN]))
        since = t[during] - start
        held = np.interp(np.minimum(t[during], end), t, delivered) - np.interp(start, t, delivered)
        drained = np.clip(1 - (t[during] - end) / (_DRAIN - 2), 0, 1) ** 2
        slosh = scale.slosh * (fill.flow + 1) * np.exp(-since / 1.3) * np.sin(2 * np.pi * since / 1.25)
        load[during] = held * drained * (1 - AIR_DENSITY / water(temperature[during])) / (1 - 1.2 / 8000) + 3 * slosh

    keep = np.exp(-_STEP / scale.filter_seconds)
    white = random.normal(0, scale.noise * np.sqrt((1 + keep) / (1 - keep)), len(t))
    shown = TARE + np.array([*accumulate(((1 - keep) * (load + white)).tolist(), lambda last, new: keep * last + new)])

    def sampled(signal: Floats, first: float, interval: float, noise: float, digit: float) -> tuple[Floats, Floats]:
        times = np.round(np.arange(first, t[-1], interval), 6)
        readings = np.interp(times, t, signal) + random.normal(0, noise, len(times))
        return times, np.round(np.round(readings / digit) * digit, 9)

    channels = {
        "scale": sampled(shown, 0.05, scale.interval, 0, scale.resolution),
        "pulses": sampled(np.cumsum(flow * true_k_factor(flow)) * _STEP, 0, 0.2, 0.3, 1),
        "meter_temperature": sampled(temperature, 0, 0.2, 0.003, 0.001),
        "meter_pressure": sampled(np.full(len(t), 245.0), 0, 0.2, 0.2, 0.1),
    }
    channels |= {name: sampled(np.full(len(t), value), 0.11, 0.46, 0, 0.1) for name, value in AIR.items()}
    return Simulated(channels, shut)

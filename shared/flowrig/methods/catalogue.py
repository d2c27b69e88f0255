"""Every input that a model can ask for, and every result that it can give."""

from dataclasses import dataclass
from typing import Literal

from flowrig.errors import InputError
from flowrig.methods.options import Options
from flowrig.units import Kind, parse_unit

Role = Literal["state", "count", "total"]
"""Over a run, a state is averaged; a count is the rise of a counter; a total is read at the start and at the end."""


@dataclass(frozen=True)
class Quantity:
    kind: Kind
    default: float | None = None
    sign: Literal["any", "positive", "not negative"] = "any"
    role: Role = "state"
    mass_kind: Kind | None = None
    """The kind where the meter reads mass, if that differs."""

    def kind_on(self, options: Options) -> Kind:
        return self.mass_kind if self.mass_kind and options.meter_reads == "mass" else self.kind

    def check_unit(self, unit: str | None) -> None:
        """Refuses a unit that fits this quantity on no rig."""
        if unit is None and self.kind is not Kind.NUMBER:
            raise InputError(f"missing. Give the unit of {self.kind.advice}.")
        try:
            parse_unit(unit or "1", self.mass_kind or self.kind)
        except InputError:
            parse_unit(unit or "1", self.kind)

    def objection(self, value: float) -> str | None:
        """Why a value in SI is impossible, if it is."""
        if (self.sign == "positive" and value <= 0) or (self.sign == "not negative" and value < 0):
            shown = f"{value:g}" if self.kind.si == "1" or self.mass_kind else f"{value:g} {self.kind.si}"
            limit = "greater than zero" if self.sign == "positive" else "zero or more"
            return f"{shown} is impossible: it must be {limit}. Correct the value."
        return None


_TEMPERATURE = Quantity(Kind.TEMPERATURE)
_PRESSURE = Quantity(Kind.PRESSURE, sign="positive")
_LENGTH = Quantity(Kind.LENGTH, sign="positive")
_VOLUME = Quantity(Kind.VOLUME, sign="positive")
_MODULUS = Quantity(Kind.MODULUS, sign="positive")
_DENSITY = Quantity(Kind.DENSITY, sign="positive")
_DURATION = Quantity(Kind.TIME, sign="positive")
_FACTOR = Quantity(Kind.NUMBER, 1.0, "positive")

INPUTS = {
    # fluid and air
    "density_factor": _FACTOR,
    "density_15": _DENSITY,
    "fluid_expansion": Quantity(Kind.EXPANSION),
    "fluid_compressibility": Quantity(Kind.COMPRESSIBILITY, sign="not negative"),
    "air_density": Quantity(Kind.DENSITY, sign="not negative"),
    "air_temperature": _TEMPERATURE,
    "air_pressure": _PRESSURE,
    "air_humidity": Quantity(Kind.HUMIDITY),
    # weighing
    "scale": Quantity(Kind.MASS, role="total"),
    "scale_factor": _FACTOR,
    "calibration_air_density": Quantity(Kind.DENSITY, 1.2, "not negative"),
    "weights_density": Quantity(Kind.DENSITY, 8000.0, "positive"),
    "tank_temperature": _TEMPERATURE,
    # prover
    "prover_volume": _VOLUME,
    "prover_length": _LENGTH,
    "prover_diameter": _LENGTH,
    "prover_wall": _LENGTH,
    "prover_modulus": _MODULUS,
    "prover_expansion": Quantity(Kind.EXPANSION),
    "prover_temperature": _TEMPERATURE,
    "prover_pressure": _PRESSURE,
    "wall_temperature": _TEMPERATURE,
    # from the reference to the meter
    "duration": _DURATION,
    "reference_factor": _FACTOR,
    "leak": Quantity(Kind.VOLUME_FLOW, 0.0),
    "pipe_volume": Quantity(Kind.VOLUME, sign="not negative"),
    "pipe_temperature": _TEMPERATURE,
    "pipe_pressure": _PRESSURE,
    "pipe_expansion": Quantity(Kind.EXPANSION, 0.0),
    "pipe_diameter": _LENGTH,
    "pipe_wall": _LENGTH,
    "pipe_modulus": _MODULUS,
    "trapped_air": Quantity(Kind.VOLUME, 0.0, "not negative"),
    # meter
    "meter_temperature": _TEMPERATURE,
    "meter_pressure": _PRESSURE,
    "pulses": Quantity(Kind.NUMBER, sign="positive", role="count"),
    "pulse_duration": _DURATION,
    "nominal_k_factor": Quantity(Kind.PER_VOLUME, sign="positive", mass_kind=Kind.PER_MASS),
    "meter_total": Quantity(Kind.VOLUME, role="total", mass_kind=Kind.MASS),
    "meter_rate": Quantity(Kind.VOLUME_FLOW, sign="positive", mass_kind=Kind.MASS_FLOW),
}

RESULTS = {
    "mass_flow": Quantity(Kind.MASS_FLOW, sign="positive"),
    "volume_flow": Quantity(Kind.VOLUME_FLOW, sign="positive"),
    "reference_mass": Quantity(Kind.MASS, sign="positive"),
    "reference_volume": _VOLUME,
    "k_factor": INPUTS["nominal_k_factor"],
    "error": Quantity(Kind.NUMBER),
    "meter_factor": _FACTOR,
}

ENDS = ("_start", "_end")


def input_of(reading: str) -> str:
    """The input that a reading belongs to.

    >>> input_of("scale_start"), input_of("duration")
    ('scale', 'duration')
    """
    return next((reading.removesuffix(end) for end in ENDS if reading.endswith(end)), reading)

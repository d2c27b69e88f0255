"""Every input that a model can ask for, and every result that it can give."""

from dataclasses import dataclass, replace
from typing import Literal

from flowrig.errors import InputError
from flowrig.methods.options import MOST_PARTS, Options
from flowrig.units import Kind, parse_unit

Role = Literal["state", "count", "total"]
"""Over a run, a state is averaged; a count is the rise of a counter; a total is read at the start and at the end."""


_CONDITIONS = {
    Kind.TEMPERATURE,
    Kind.PRESSURE,
    Kind.HUMIDITY,
    Kind.DENSITY,
    Kind.VOLUME_FLOW,
    Kind.VISCOSITY,
    Kind.KINEMATIC_VISCOSITY,
}


@dataclass(frozen=True)
class Quantity:
    kind: Kind
    default: float | None = None
    sign: Literal["any", "positive", "not negative"] = "any"
    role: Role = "state"
    mass_kind: Kind | None = None
    """The kind where its meter reads mass, if that differs."""
    is_own: bool = False
    """Each of several meters, masters or sections has its own: the first one's never serves another."""
    base: str = ""
    """Its name without the number of its part."""
    part: int = 1

    @property
    def is_averaged(self) -> bool:
        """Whether its mean over a run means something, as a temperature's does and a level's or a length's does not."""
        return self.kind in _CONDITIONS

    def kind_on(self, options: Options) -> Kind:
        reads = options.master_reads if self.base.startswith("master") else options.meter(self.part).reads
        return self.mass_kind if self.mass_kind and reads == "mass" else self.kind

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

_COUNT = Quantity(Kind.NUMBER, sign="not negative", role="count", is_own=True)
_K_FACTOR = Quantity(Kind.PER_VOLUME, sign="positive", mass_kind=Kind.PER_MASS, is_own=True)

_SINGLE = {
    # fluid
    "density_factor": _FACTOR,
    "densitometer_density": _DENSITY,
    "densitometer_temperature": _TEMPERATURE,
    "density_15": _DENSITY,
    "density_60f": _DENSITY,
    "api_gravity": Quantity(Kind.NUMBER),
    "fluid_expansion": Quantity(Kind.EXPANSION),
    "fluid_compressibility": Quantity(Kind.COMPRESSIBILITY, sign="not negative"),
    "expansion_factor": _FACTOR,
    "compressibility_factor": _FACTOR,
    "viscosity": Quantity(Kind.VISCOSITY, sign="positive"),
    "kinematic_viscosity": Quantity(Kind.KINEMATIC_VISCOSITY, sign="positive"),
    # air
    "air_density": Quantity(Kind.DENSITY, sign="not negative"),
    "air_temperature": _TEMPERATURE,
    "air_pressure": _PRESSURE,
    "air_humidity": Quantity(Kind.HUMIDITY),
    "altitude": Quantity(Kind.LENGTH),
    # weighing
    "scale": Quantity(Kind.MASS, role="total"),
    "scale_factor": _FACTOR,
    "calibration_air_density": Quantity(Kind.DENSITY, 1.2, "not negative"),
    "weights_density": Quantity(Kind.DENSITY, 8000.0, "positive"),
    # tank
    "tank_temperature": _TEMPERATURE,
    "tank_volume": _VOLUME,
    "tank_level": _LENGTH,
    "tank_sensitivity": Quantity(Kind.AREA, sign="positive"),
    "tank_expansion": Quantity(Kind.EXPANSION),
    "diverter_error": Quantity(Kind.TIME, 0.0),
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
    # flasks and pipettes
    "water_temperature": _TEMPERATURE,
    "vessel_expansion": Quantity(Kind.EXPANSION, 0.0),
    "volume_correction": Quantity(Kind.VOLUME, 0.0),
    "nominal_volume": _VOLUME,
    # every flow method
    "duration": _DURATION,
    "reference_factor": _FACTOR,
}

_OF_A_PART = {
    # a master meter
    "master_pulses": _COUNT,
    "master_k_factor": _K_FACTOR,
    "master_error": Quantity(Kind.NUMBER, 0.0, is_own=True),
    "master_duration": _DURATION,
    "master_temperature": _TEMPERATURE,
    "master_pressure": _PRESSURE,
    # a section of pipe
    "pipe_volume": Quantity(Kind.VOLUME, sign="not negative", is_own=True),
    "trapped_air": Quantity(Kind.VOLUME, 0.0, "not negative", is_own=True),
    "pipe_temperature": _TEMPERATURE,
    "pipe_pressure": _PRESSURE,
    "pipe_expansion": Quantity(Kind.EXPANSION, 0.0),
    "pipe_diameter": _LENGTH,
    "pipe_wall": _LENGTH,
    "pipe_modulus": _MODULUS,
    # a meter under test
    "pulses": _COUNT,
    "nominal_k_factor": _K_FACTOR,
    "meter_total": Quantity(Kind.VOLUME, role="total", mass_kind=Kind.MASS, is_own=True),
    "meter_rate": Quantity(Kind.VOLUME_FLOW, sign="not negative", mass_kind=Kind.MASS_FLOW, is_own=True),
    "meter_diameter": replace(_LENGTH, is_own=True),
    "pulse_duration": _DURATION,
    "meter_temperature": _TEMPERATURE,
    "meter_pressure": _PRESSURE,
    "leak": Quantity(Kind.VOLUME_FLOW, 0.0),
}

_RESULTS = {
    "mass_flow": Quantity(Kind.MASS_FLOW, sign="positive"),
    "volume_flow": Quantity(Kind.VOLUME_FLOW, sign="positive"),
    "reference_mass": Quantity(Kind.MASS, sign="positive"),
    "reference_volume": _VOLUME,
    "volume": _VOLUME,
    "z_factor": Quantity(Kind.SPECIFIC_VOLUME),
    "k_factor": replace(_K_FACTOR, sign="not negative"),
    "error": Quantity(Kind.NUMBER),
    "meter_factor": _FACTOR,
    "reynolds_number": Quantity(Kind.NUMBER),
}


def numbered(name: str, part: int) -> str:
    """The first part's inputs and results have no number.

    >>> numbered("pulses", 1), numbered("pulses", 2)
    ('pulses', 'pulses_2')
    """
    return name if part == 1 else f"{name}_{part}"


def _for_parts(quantities: dict[str, Quantity], most: int) -> dict[str, Quantity]:
    parts = range(1, most + 1)
    return {numbered(name, n): replace(q, base=name, part=n) for n in parts for name, q in quantities.items()}


INPUTS = _for_parts(_SINGLE, 1) | _for_parts(_OF_A_PART, MOST_PARTS)
RESULTS = _for_parts(_RESULTS, MOST_PARTS)
INPUT_NAMES = (*_SINGLE, *_OF_A_PART)
"""Without the numbered ones, for suggestions."""

DURATIONS = {name for name, quantity in INPUTS.items() if quantity.base.endswith("duration")}
FROM_SERIES = ("densitometer_density", "densitometer_temperature")
"""The inputs whose readings are the means of a series of pairs."""

ENDS = ("_start", "_end")


def input_of(reading: str) -> str:
    """The input that a reading belongs to.

    >>> input_of("scale_start"), input_of("duration")
    ('scale', 'duration')
    """
    return reading.rpartition("_")[0] if reading.endswith(ENDS) else reading

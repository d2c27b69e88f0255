"""The states that can be asked about, each of which knows how to compute its property."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal

from pydantic import Field

from flowrig.arrays import Values
from flowrig.documents import Document
from flowrig.methods.inputs import in_range
from flowrig.properties.air import FORMULAS, AirFormula, air_density
from flowrig.properties.water import water_density, water_formula_uncertainty
from flowrig.properties.z import z_factor
from flowrig.results import Shape
from flowrig.uncertainty.estimates import Cause, Error, Estimate
from flowrig.uncertainty.gum import linearise, summarise
from flowrig.units import P0

Finite = Annotated[float, Field(allow_inf_nan=False, ge=-1e12, le=1e12)]
Spread = Annotated[Finite, Field(ge=0)]

_PARAMETERS = {"temperature": "temperature_c", "pressure": "pressure_pa", "humidity": "humidity_percent"}


class Property(Shape):
    value: float
    """In `unit`."""
    unit: str
    """kg/m3, or mL/g for Z."""
    standard_uncertainty: float
    """That of the formula, with those given for the state."""
    formula: str
    """The formula used; for Z, that of the air."""


class State(Document):
    temperature_c: Finite
    """In °C."""
    pressure_pa: Finite = P0
    """Absolute."""
    humidity_percent: Finite = 50.0
    """The air's relative humidity. It has no bearing on the density of water."""
    temperature_uncertainty_k: Spread = 0.0
    """A standard uncertainty, as are the next two."""
    pressure_uncertainty_pa: Spread = 0.0
    """Of the pressure."""
    humidity_uncertainty_percent: Spread = 0.0
    """Of the humidity, in points."""

    def _compute(self, model: Callable[[Mapping[str, Values]], Values], unit: str, formula: str) -> Property:
        given = {
            "t": (self.temperature_c, self.temperature_uncertainty_k),
            "p": (self.pressure_pa, self.pressure_uncertainty_pa),
            "h": (self.humidity_percent, self.humidity_uncertainty_percent),
            "liquid formula": (0.0, 1.0),
            "air formula": (0.0, 1.0),
        }
        inputs = {name: Estimate(value, {Error(Cause(name, name, name)): u}) for name, (value, u) in given.items()}
        result = summarise(linearise(lambda x: {"y": model(x)}, inputs)["y"], unit)
        return Property(
            value=result.value, unit=unit, standard_uncertainty=result.standard_uncertainty, formula=formula
        )


def _water(x: Mapping[str, Values], air_free: bool, ipts68: bool = False) -> Values:
    density = in_range(water_density, _PARAMETERS, x["t"], x["p"], air_free=air_free, ipts68=ipts68)
    return density + x["liquid formula"] * water_formula_uncertainty(x["p"])


def _air(x: Mapping[str, Values], formula: AirFormula, own_temperature: float | None = None) -> Values:
    t, names = x["t"], _PARAMETERS
    if own_temperature is not None:
        t, names = own_temperature, names | {"temperature": "air_temperature_c"}
    density = in_range(air_density, names, t, x["p"], x["h"], formula)
    return density * (1 + x["air formula"] * FORMULAS[formula].relative_uncertainty)


class WaterState(State):
    formula: Literal["tanaka"] = "tanaka"
    """Where the density comes from."""
    air_free: bool = False
    """The water holds no dissolved air."""
    ipts68: bool = False
    """The temperature is on IPTS-68."""

    def compute(self) -> Property:
        return self._compute(lambda x: _water(x, self.air_free, self.ipts68), "kg/m3", self.formula)


class AirState(State):
    formula: AirFormula = "cipm2007"
    """Where the air's density comes from."""

    def compute(self) -> Property:
        return self._compute(lambda x: _air(x, self.formula), "kg/m3", self.formula)


class ZState(AirState):
    air_temperature_c: Finite | None = None
    """When absent, the air is at the water's temperature."""
    weights_density_kg_m3: Finite = 8000.0
    """Of the weights that the balance was adjusted with."""
    air_free: bool = False
    """The water holds no dissolved air."""

    def compute(self) -> Property:
        def model(x: Mapping[str, Values]) -> Values:
            water, air = _water(x, self.air_free), _air(x, self.formula, self.air_temperature_c)
            names = {"weights density": "weights_density_kg_m3"}
            return in_range(z_factor, names, water, air, self.weights_density_kg_m3)

        return self._compute(model, "mL/g", self.formula)

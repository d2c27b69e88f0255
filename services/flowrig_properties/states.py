"""The states that can be asked about, one for each property."""

from typing import Annotated, Literal

from pydantic import Field

from flowrig.arrays import Values
from flowrig.documents import Name
from flowrig.errors import fault
from flowrig.events.base import Time
from flowrig.methods import fluids
from flowrig.methods.air import air
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.methods.vessels import factor_z
from flowrig.observation import Observation
from flowrig.properties.air import AirFormula
from flowrig.properties.petroleum import Commodity
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.sources import estimates_of
from flowrig.units import P0
from flowrig_properties.asking import PARAMETERS, Finite, Property, Spread, State, WaterSource, given, property_of


def _density(options: Options, x: Inputs) -> Values:
    return fluids.liquid_at(options, x, "meter_temperature", "meter_pressure")


class WaterState(State):
    formula: Literal["tanaka", "iapws95", "unknown_water", "measured"] = "tanaka"
    """Where the density comes from."""
    air_free: bool = False
    """For Tanaka's water: it holds no dissolved air."""
    ipts68: bool = False
    """For Tanaka's water: the temperature is on IPTS-68."""
    rig: Name | None = None
    """For `measured`: the rig whose curve and densitometer serve."""
    time: Time | None = None
    """For `measured`: the curve is the latest before this; when absent, the latest of all."""

    def compute(self, water: WaterSource) -> Property:
        self._unless(self.formula in ("tanaka", "unknown_water"), "Tanaka's water", "air_free", "ipts68")
        self._unless(self.formula == "measured", "formula=measured", "rig", "time")
        options = {"fluid": self.formula.replace("tanaka", "water"), "air_free": self.air_free, "ipts68": self.ipts68}
        inputs, series = self._state("meter"), None
        if self.formula == "measured":
            if self.rig is None:
                raise fault("rig", "missing. Name the rig whose curve is wanted.")
            rig, series = water(self.rig, self.time)
            inputs |= estimates_of(rig, Observation(label="", water=series), series.means, None)
        return property_of(_density, options, inputs, "kg/m3", self.formula, series)


class ViscosityState(State):
    formula: Literal["iapws2008"] = "iapws2008"
    """Where the viscosity comes from."""

    def compute(self, water: WaterSource) -> Property:
        return property_of(lambda o, x: fluids.viscosity(o, x, None), {}, self._state("meter"), "Pa s", self.formula)


class OilState(State):
    formula: Literal["petroleum", "linear"] = "petroleum"
    """API MPMS 11.1, or the lab's own coefficients."""
    commodity: Commodity | None = None
    """For `petroleum`."""
    density_15_kg_m3: Annotated[Finite, Field(gt=0)] | None = None
    """The base density. For `petroleum`, one of the next two may stand in."""
    density_60f_kg_m3: Finite | None = None
    """At 60 °F."""
    api_gravity: Finite | None = None
    """In °API."""
    base_uncertainty: Spread = 0.0
    """Of the base density, in its unit."""
    expansion_per_k: Finite | None = None
    """For `linear`."""
    compressibility_per_pa: Spread | None = None
    """For `linear`."""

    def compute(self, water: WaterSource) -> Property:
        is_linear = self.formula == "linear"
        self._unless(is_linear, "formula=linear", "expansion_per_k", "compressibility_per_pa")
        self._unless(not is_linear, "formula=petroleum", "commodity", "density_60f_kg_m3", "api_gravity")
        for key in ("expansion_per_k", "compressibility_per_pa") if is_linear else ("commodity",):
            if getattr(self, key) is None:
                raise fault(key, f"missing, and {self.formula} needs it. Add it.")
        bases = {
            "density_15": self.density_15_kg_m3,
            "density_60f": self.density_60f_kg_m3,
            "api_gravity": self.api_gravity,
        }
        inputs = {name: given(name, x, self.base_uncertainty) for name, x in bases.items() if x is not None}
        if len(inputs) != 1:
            raise fault("density_15_kg_m3", "give exactly one base density.")
        own = {"fluid_expansion": self.expansion_per_k, "fluid_compressibility": self.compressibility_per_pa}
        inputs |= {name: Estimate(x) for name, x in own.items() if x is not None} | self._state("meter")
        return property_of(
            _density, {"fluid": self.formula, "commodity": self.commodity}, inputs, "kg/m3", self.formula
        )


class AirState(State):
    temperature_c: Finite | None = None  # type: ignore[assignment]
    """In °C. It may be left out where `altitude_m` is given."""
    pressure_pa: Finite | None = None  # type: ignore[assignment]
    """Absolute; when absent, 101325."""
    humidity_percent: Finite | None = None  # type: ignore[assignment]
    """When absent, 50."""
    formula: AirFormula = "cipm2007"
    """Where the air's density comes from."""
    altitude_m: Finite | None = None
    """For air that is not measured: what is left out of the state takes the PTB paper's values and limits."""

    def compute(self, water: WaterSource) -> Property:
        inputs = self._state("air")
        left_out = [quantity for quantity, key in PARAMETERS.items() if getattr(self, key) is None]
        self._unless(bool(left_out), "a state that is not given whole", "altitude_m")
        if self.altitude_m is not None:
            spreads = [
                key for key in type(self).model_fields if "_uncertainty_" in key and key.partition("_")[0] in left_out
            ]
            self._unless(False, "a quantity that is given", *spreads)
            inputs = {name: x for name, x in inputs.items() if name.partition("_")[2] not in left_out}
            inputs["altitude"] = Estimate(self.altitude_m)
        elif "temperature" in left_out:
            raise fault("temperature_c", "missing. Add it, or altitude_m where the air is not measured.")
        else:
            usual = {"pressure": P0, "humidity": 0.5}
            inputs |= {f"air_{name}": Estimate(usual[name], inputs[f"air_{name}"].sizes) for name in left_out}
        return property_of(air, {"air_formula": self.formula}, inputs, "kg/m3", self.formula)


class ZState(State):
    formula: AirFormula = "cipm2007"
    """Where the air's density comes from."""
    air_temperature_c: Finite | None = None
    """When absent, the air is at the water's temperature."""
    weights_density_kg_m3: Finite = 8000.0
    """Of the weights that the balance was adjusted with."""
    air_free: bool = False
    """The water holds no dissolved air."""

    def compute(self, water: WaterSource) -> Property:
        inputs = self._state("water", "air") | {"weights_density": Estimate(self.weights_density_kg_m3)}
        names = {"weights_density": "weights_density_kg_m3"}
        if self.air_temperature_c is not None:
            inputs["air_temperature"], names["air_temperature"] = Estimate(self.air_temperature_c), "air_temperature_c"
        options = {"air_formula": self.formula, "air_free": self.air_free}
        return property_of(lambda o, x: 1000 * factor_z(o, x), options, inputs, "mL/g", self.formula, names=names)

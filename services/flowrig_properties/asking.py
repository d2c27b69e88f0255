"""What every question about a property has. It is answered by the functions of a run's model, with the same errors."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field

from flowrig.arrays import Values
from flowrig.densitometer import DensitySeries
from flowrig.documents import Document
from flowrig.errors import Fault, InputError, fault
from flowrig.methods.formulas import FORMULA_ERRORS
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.results import Shape
from flowrig.rig.rig import Rig
from flowrig.uncertainty.estimates import Cause, Error, Estimate
from flowrig.uncertainty.gum import linearise, summarise
from flowrig.units import P0

Finite = Annotated[float, Field(allow_inf_nan=False, ge=-1e12, le=1e12)]
Spread = Annotated[Finite, Field(ge=0)]

WaterSource = Callable[[str, Any], tuple[Rig, DensitySeries]]
"""From a rig's id and a time, to the rig and its series then."""

PARAMETERS = {"temperature": "temperature_c", "pressure": "pressure_pa", "humidity": "humidity_percent"}


class Property(Shape):
    value: float
    """In `unit`."""
    unit: str
    """SI, but mL/g for Z."""
    standard_uncertainty: float
    """That of the formula, with those given for the state."""
    formula: str
    """The formula used; for Z, that of the air."""


def given(name: str, value: float, uncertainty: float = 0.0) -> Estimate:
    return Estimate(value, {Error(Cause(name, name, "given")): uncertainty})


class State(Document):
    temperature_c: Finite
    """In °C."""
    pressure_pa: Finite = P0
    """Absolute."""
    humidity_percent: Finite = 50.0
    """The air's relative humidity. It has no bearing on a liquid."""
    temperature_uncertainty_k: Spread = 0.0
    """A standard uncertainty, as are the others."""
    pressure_uncertainty_pa: Spread = 0.0
    """Of the pressure."""
    humidity_uncertainty_percent: Spread = 0.0
    """Of the humidity, in points."""

    def compute(self, water: WaterSource) -> Property:
        raise NotImplementedError

    def _state(self, *places: str) -> dict[str, Estimate]:
        """As the inputs of these places, such as `meter` and `air`."""
        state = {
            "temperature": given("t", self.temperature_c or 0.0, self.temperature_uncertainty_k),
            "pressure": given("p", self.pressure_pa or 0.0, self.pressure_uncertainty_pa),
            "humidity": given("h", (self.humidity_percent or 0.0) / 100, self.humidity_uncertainty_percent / 100),
        }
        return {f"{place}_{quantity}": estimate for place in places for quantity, estimate in state.items()}

    def _unless(self, applies: bool, where: str, *keys: str) -> None:
        if idle := [key for key in keys if not applies and getattr(self, key) not in (None, False)]:
            raise fault(idle[0], f"has no effect: it applies only to {where}. Leave it out.")


def property_of(
    model: Callable[[Options, Inputs], Values],
    options: dict[str, Any],
    inputs: dict[str, Estimate],
    unit: str,
    formula: str,
    series: DensitySeries | None = None,
    names: dict[str, str] | None = None,
) -> Property:
    chosen, sensors = (
        Options.model_validate({"method": "gravimetric_volume", "fluid": "water"} | options),
        {name: name for name in inputs},
    )
    everything = {name: Estimate(0.0, {error: 1.0}) for name, error in FORMULA_ERRORS.items()} | inputs
    curve = series.curve if series else None
    try:
        found = linearise(lambda x: {"y": model(chosen, Inputs(x, sensors, water=curve))}, everything)["y"]
    except InputError as error:
        places = [
            (names or {}).get(f.place) or PARAMETERS.get(f.place.partition("_")[2], f.place) for f in error.faults
        ]
        raise InputError(*(Fault(place, f.message) for place, f in zip(places, error.faults, strict=True))) from None
    if not all(abs(x) < 1e100 for x in (found.value, *found.sizes.values())):
        raise InputError("this state has no finite value. Check its numbers.")
    return Property(
        value=found.value, unit=unit, standard_uncertainty=summarise(found, unit).standard_uncertainty, formula=formula
    )

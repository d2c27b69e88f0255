"""The liquid inside a model: its density and viscosity, each with its formula's own error."""

from collections.abc import Callable

from flowrig.arrays import Values
from flowrig.methods.formulas import CURVE_ERRORS
from flowrig.methods.inputs import Inputs, in_range
from flowrig.methods.options import Fluid, Options
from flowrig.properties import iapws, petroleum
from flowrig.properties.linear import linear_density
from flowrig.properties.water import water_density, water_formula_uncertainty
from flowrig.units import P0

_UNKNOWN_WATER = (400e-6**2 + 400e-6**2 / 3) ** 0.5  # the PTB paper's Eq. 4.1: a bias left uncorrected, and a band
_OIL_EXPANSION, _OIL_COMPRESSIBILITY = 0.018, 0.033  # assumed, for a liquid known only by its group


def _tanaka(options: Options, x: Inputs, t: Values, p: Values) -> Values:
    pure = water_density(t, p, air_free=options.air_free, ipts68=options.ipts68)
    return pure + x.formula_error("tanaka") * water_formula_uncertainty(p)


def _water(options: Options, x: Inputs, t: Values, p: Values) -> Values:
    return x["density_factor"] * _tanaka(options, x, t, p)


def _unknown_water(options: Options, x: Inputs, t: Values, p: Values) -> Values:
    return _tanaka(options, x, t, p) * (1 + x.formula_error("unknown water") * _UNKNOWN_WATER)


def _iapws95(_: Options, x: Inputs, t: Values, p: Values) -> Values:
    error = x.formula_error("iapws95") * iapws.DENSITY_HALF_WIDTH / 3**0.5
    return x["density_factor"] * iapws.iapws95_density(t, p) * (1 + error)


def _measured(_: Options, x: Inputs, t: Values, p: Values) -> Values:
    """The densitometer's two readings are the means of its pairs, and their errors are common to all the pairs."""
    curve = x.water
    assert curve is not None
    thermometer = x["densitometer_temperature"] - curve.temperatures.mean()
    density = curve.disturbed(t, p, thermometer, [x.formula_error(term) for term in CURVE_ERRORS])
    approximation = x.formula_error("cubic") * curve.approximation / 3**0.5
    return (density + x["densitometer_density"] - curve.densities.mean()) * (1 + approximation)


def _linear(_: Options, x: Inputs, t: Values, p: Values) -> Values:
    own = {
        "density_15": x["density_15"],
        "expansion": x["fluid_expansion"],
        "compressibility": x["fluid_compressibility"],
    }
    return linear_density(t, p, **own)


def _petroleum(options: Options, x: Inputs, t: Values, p: Values) -> Values:
    """A lab that declares a factor knows its liquid, and its sources then replace the assumed ones."""
    commodity = options.commodity or "crude"  # the rig's checks ask for it
    expansion, compressibility = (
        x[f"{name}_factor"] if f"{name}_factor" in x else 1 + x.formula_error(f"oil {name}") * assumed
        for name, assumed in (("expansion", _OIL_EXPANSION), ("compressibility", _OIL_COMPRESSIBILITY))
    )
    if "api_gravity" in x:
        base = petroleum.density_of_api_gravity(x["api_gravity"])
    else:
        base = (
            x["density_60f"] if "density_60f" in x else petroleum.density_at_60f(x["density_15"], commodity, expansion)
        )
    return base * petroleum.correction(base, t, p, commodity, expansion, compressibility)


_DENSITIES: dict[Fluid, Callable[[Options, Inputs, Values, Values], Values]] = {
    "water": _water,
    "unknown_water": _unknown_water,
    "iapws95": _iapws95,
    "measured": _measured,
    "linear": _linear,
    "petroleum": _petroleum,
}


def liquid(options: Options, x: Inputs, t: Values, p: Values, temperature: str, pressure: str) -> Values:
    """The density at t and p, which a refusal calls by the two names."""
    names = {"temperature": x.named(temperature), "pressure": x.named(pressure)}
    return in_range(_DENSITIES[options.fluid], names, options, x, t, p)


def liquid_at(options: Options, x: Inputs, temperature: str, pressure: str) -> Values:
    return liquid(options, x, x[temperature], x[pressure], temperature, pressure)


def liquid_in_vessel(options: Options, x: Inputs, temperature: str) -> Values:
    """An open vessel is at the air's pressure, or at p0 where that is not measured."""
    return liquid(options, x, x[temperature], x.get("air_pressure", P0), temperature, "air_pressure")


def viscosity(options: Options, x: Inputs, density: Values) -> Values:
    """At the meter, in Pa s. Water's follows from its state; any other liquid's is an input."""
    if "kinematic_viscosity" in x:
        return x["kinematic_viscosity"] * density
    if "viscosity" in x or options.fluid in ("linear", "petroleum"):
        return x["viscosity"]
    names = {"temperature": x.named("meter_temperature"), "pressure": x.named("meter_pressure")}
    water = in_range(iapws.water_viscosity, names, x["meter_temperature"], x["meter_pressure"])
    return water * (1 + x.formula_error("viscosity") * iapws.VISCOSITY_UNCERTAINTY)

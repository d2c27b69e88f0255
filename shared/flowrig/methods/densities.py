"""The liquid's and the air's density inside a model, each with its formula's own error."""

from flowrig.arrays import Values
from flowrig.methods.inputs import Inputs, in_range
from flowrig.methods.options import Options
from flowrig.properties.air import FORMULAS, air_density
from flowrig.properties.linear import linear_density
from flowrig.properties.water import water_density, water_formula_uncertainty

WATER_FORMULA = "water_formula"
AIR_FORMULA = "air_formula"


def liquid_at(options: Options, x: Inputs, temperature: str, pressure: str) -> Values:
    """The liquid's density at the two inputs named."""
    return liquid(options, x, x[temperature], x[pressure], {"temperature": temperature, "pressure": pressure})


def liquid(options: Options, x: Inputs, t: Values, p: Values, names: dict[str, str]) -> Values:
    if options.fluid == "linear":
        return in_range(
            linear_density,
            names,
            t,
            p,
            density_15=x["density_15"],
            expansion=x["fluid_expansion"],
            compressibility=x["fluid_compressibility"],
        )
    pure = in_range(water_density, names, t, p, air_free=options.air_free, ipts68=options.ipts68)
    return x["density_factor"] * (pure + x.formula_error(WATER_FORMULA) * water_formula_uncertainty(p))


def air(options: Options, x: Inputs) -> Values:
    if "air_density" in x:
        return x["air_density"]
    formula = options.air_formula or "cipm2007"
    names = {quantity: f"air_{quantity}" for quantity in ("temperature", "pressure", "humidity")}
    density = in_range(air_density, names, x["air_temperature"], x["air_pressure"], 100 * x["air_humidity"], formula)
    return density * (1 + x.formula_error(AIR_FORMULA) * FORMULAS[formula].relative_uncertainty)

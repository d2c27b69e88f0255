import pint
import pytest

from flowrig import InputError
from flowrig.units import Kind, parse_unit

PINT = pint.UnitRegistry()  # Pint's own definitions, which flowrig does not load

SAME = {
    Kind.MASS: "g mg ug t lb oz",
    Kind.LENGTH: "dm cm mm um in ft",
    Kind.TIME: "ms us min h hr d",
    Kind.VOLUME: "L l hL mL uL cc gal imperial_gallon",
    Kind.PRESSURE: "hPa kPa MPa GPa bar mbar atm psi ksi torr mmHg inHg",
}
SPELT = [
    (Kind.VOLUME_FLOW, "m3/h", "m**3/hour"),
    (Kind.VOLUME_FLOW, "m³ / h", "m**3/hour"),
    (Kind.VOLUME_FLOW, "gpm", "gallon/minute"),
    (Kind.VOLUME, "dm3", "liter"),
    (Kind.VOLUME, "µL", "microliter"),
    (Kind.VOLUME, "bbl", "oil_barrel"),
    (Kind.PER_VOLUME, "1/L", "1/liter"),
    (Kind.PER_VOLUME, "pulses/gal", "1/gallon"),
    (Kind.DENSITY, "g/mL", "gram/milliliter"),
    (Kind.DENSITY, "kg m-3", "kg/m**3"),
    (Kind.DENSITY, "kg/m^3", "kg/m**3"),
    (Kind.EXPANSION, "1/degF", "1/delta_degF"),
    (Kind.EXPANSION, "1/°C", "1/kelvin"),
    (Kind.EXPANSION, "ppm/K", "ppm/kelvin"),
    (Kind.COMPRESSIBILITY, "1/bar", "1/bar"),
    (Kind.MASS_FLOW, "t/h", "tonne/hour"),
    (Kind.HUMIDITY, "%RH", "percent"),
]


@pytest.mark.parametrize(
    ("kind", "ours", "theirs"), [(k, u, u) for k, units in SAME.items() for u in units.split()] + SPELT
)
def test_a_unit_has_the_size_that_pint_gives_it(kind, ours, theirs):
    assert parse_unit(ours, kind).factor == pytest.approx(PINT.Quantity(1, theirs).to_base_units().m, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("unit", "reading", "step"), [("degF", 68, 5 / 9), ("°F", 68, 5 / 9), ("K", 293.15, 1), ("℃", 20, 1)]
)
def test_a_temperature_has_an_offset_and_its_difference_has_none(unit, reading, step):
    parsed = parse_unit(unit, Kind.TEMPERATURE)
    assert (parsed.to_si(reading), parsed.factor) == pytest.approx((20, step), rel=1e-12)


def test_a_gauge_pressure_gains_one_standard_atmosphere_once():
    assert [
        parse_unit(u, Kind.PRESSURE, g).to_si(2.0) for u, g in (("bar", True), ("barg", False), ("barg", True))
    ] == [301_325] * 3


@pytest.mark.parametrize("unit", ["kgs", "ton", "kg/", "2 kg", "9**9**9", "(kg", "L", "degC", "kg*degC", "__import__"])
def test_what_is_not_a_mass_is_refused_with_some_that_are(unit):
    with pytest.raises(InputError, match="Write a mass, such as kg, g"):
        parse_unit(unit, Kind.MASS)

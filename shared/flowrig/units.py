"""Units as labs write them. Inside flowrig every number is a float in SI, with temperatures in °C."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from flowrig.arrays import Floats
from flowrig.errors import InputError

if TYPE_CHECKING:
    import pint

P0 = 101_325.0
"""Standard pressure, Pa."""

ZERO_CELSIUS = 273.15

V = TypeVar("V", float, Floats)


class Kind(Enum):
    """A kind of quantity: its name for people, then units to suggest, the inner one first."""

    NUMBER = ("a pure number", "1", "%", "ppm")
    HUMIDITY = ("a relative humidity", "1", "%")
    MASS = ("a mass", "kg", "g", "mg", "t", "lb")
    TIME = ("a time", "s", "ms", "min", "h")
    LENGTH = ("a length", "m", "mm", "in")
    VOLUME = ("a volume", "m3", "L", "mL", "gal")
    TEMPERATURE = ("a temperature", "degC", "degF", "K")
    PRESSURE = ("a pressure", "Pa", "hPa", "kPa", "MPa", "bar", "psi")
    MODULUS = ("an elastic modulus", "Pa", "GPa", "bar", "psi")
    DENSITY = ("a density", "kg/m3", "g/mL", "lb/gal")
    EXPANSION = ("an expansion coefficient", "1/K", "1/degF")
    COMPRESSIBILITY = ("a compressibility", "1/Pa", "1/bar", "1/psi")
    VOLUME_FLOW = ("a volume flow", "m3/s", "m3/h", "L/min", "gal/min")
    MASS_FLOW = ("a mass flow", "kg/s", "kg/h", "t/h", "lb/min")
    AREA = ("a volume per length", "m2", "L/mm", "gal/in")
    SPECIFIC_VOLUME = ("a volume per mass", "m3/kg", "mL/g")
    VISCOSITY = ("a dynamic viscosity", "Pa s", "mPa s", "cP")
    KINEMATIC_VISCOSITY = ("a kinematic viscosity", "m2/s", "mm2/s", "cSt")
    PER_VOLUME = ("pulses per volume", "1/m3", "1/L", "1/gal")
    PER_MASS = ("pulses per mass", "1/kg", "1/g", "1/lb")

    @property
    def si(self) -> str:
        return str(self.value[1])

    @property
    def advice(self) -> str:
        return f"{self.value[0]}, such as {', '.join(self.value[1:])}"


@dataclass(frozen=True)
class Unit:
    """SI value = reading * factor + zero. A difference converts by the factor alone."""

    factor: float = 1.0
    zero: float = 0.0

    def to_si(self, reading: V) -> V:
        return reading * self.factor + self.zero


_SPELLINGS = {"": "1", "-": "1", "%RH": "%", "% RH": "%", "%rh": "%", "deg C": "degC", "deg F": "degF", "°API": "1"}
_PRESSURE_MARK = re.compile(r"(bar|mbar|psi|kPa|MPa) ?\(?([ga])\)?")
_FACTOR = r"(?:[A-Za-z_]+(?:\*\*-?[123])?)"
_GRAMMAR = re.compile(rf"(?:1|{_FACTOR})(?:[/*]{_FACTOR}){{0,3}}")


@lru_cache(maxsize=1024)
def parse_unit(text: str, kind: Kind, gauge: bool = False) -> Unit:
    """The conversion to SI of a reading written in `text`, with 101 325 Pa added for a gauge pressure.

    >>> parse_unit("bar", Kind.PRESSURE, gauge=True)
    Unit(factor=100000.0, zero=101325.0)
    """
    written = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    if kind is Kind.PRESSURE and (marked := _PRESSURE_MARK.fullmatch(written)):
        if gauge and marked[2] == "a":
            raise InputError(f"{text!r} is absolute, but the rig says gauge = true. Correct one of the two.")
        written, gauge = marked[1], marked[2] == "g"
    unit, inner = _lookup(written), _lookup(kind.si)
    assert inner is not None
    if unit is None:
        raise InputError(f"unknown unit {text!r}. Write {kind.advice}.")
    if unit.dimensionality != inner.dimensionality:
        raise InputError(f"the unit {text!r} does not fit. Write {kind.advice}.")
    quantity = _registry().Quantity
    factor = (quantity(1.0, unit) - quantity(0.0, unit)).to_root_units().magnitude
    zero = quantity(0.0, unit).to(inner).magnitude if kind is Kind.TEMPERATURE else 0.0
    # Fifteen digits drop the rounding noise of Pint's chain of factors, so that 1 L is exactly 1e-3 m3.
    return Unit(float(f"{factor:.15g}"), round(zero, 12) + (P0 if gauge else 0.0))


def kind_of(text: str) -> Kind:
    """The first kind that `text` is a unit of."""
    for kind in Kind:
        with suppress(InputError):
            parse_unit(text, kind)
            return kind
    raise InputError(f"unknown unit {text!r}. Write one such as kg, m3/h or degC.")


def is_unit(text: str) -> bool:
    with suppress(InputError):
        return bool(kind_of(text))
    return False


def _lookup(written: str) -> "pint.Unit | None":
    text = _SPELLINGS.get(written, written)
    for old, new in (("°", "deg"), ("%", "percent"), ("μ", "u"), ("−", "-"), ("·", "*"), ("**", ""), ("^", "")):
        text = text.replace(old, new)
    text = re.sub(r"\s*([/*])\s*", r"\1", text).replace(" ", "*")
    text = re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", "1" + text if text.startswith("/") else text)
    if not _GRAMMAR.fullmatch(text) or not _names().issuperset(re.findall(r"[A-Za-z_]+", text)):
        return None
    return _registry().parse_units(text)


@cache
def _names() -> frozenset[str]:
    # Pint would also take plurals, and so read "ms" or "Pas" in more ways than one.
    return frozenset(_registry())


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry(str(Path(__file__).with_name("units.txt")))

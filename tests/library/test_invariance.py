"""Units and the order of rows do not change a result. The conversions here are Pint's own, not flowrig's."""

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flowrig
from flowrig.methods.catalogue import input_of
from tests.support import FLASK, MASTER, PROVER, STATIC, TANK, config_of, rows_of

PINT = pint.UnitRegistry()
EXAMPLES = pytest.mark.parametrize("example", [PROVER, STATIC, TANK, MASTER, FLASK], ids=lambda path: path.name)
FAMILIES = [
    ["kg", "g", "lb", "t"],
    ["s", "ms", "min"],
    ["m", "mm", "in"],
    ["m3", "L", "mL", "gal"],
    ["degC", "degF", "K"],
    ["bar", "hPa", "GPa", "psi"],
    ["kg/m3", "g/mL", "lb/gal"],
    ["1/m3", "1/L", "1/gal"],
    ["1/kg", "1/lb"],
    ["1/bar", "1/psi"],
    ["m3/h", "L/min"],
    ["%", "ppm"],
]
SIZES = ("standard", "expanded", "half_width", "resolution")


def convert(value, old, new):
    return PINT.Quantity(float(value), old.replace("m3", "m**3")).to(new.replace("m3", "m**3")).magnitude


def other_units(data, config):
    found = {name: next((f for f in FAMILIES if x.get("unit") in f), None) for name, x in config["inputs"].items()}
    return {
        name: (config["inputs"][name]["unit"], data.draw(st.sampled_from(f), name)) for name, f in found.items() if f
    }


def figures(reduction):
    """By run or point, whatever their order."""
    return {
        (kind, item.label, name, key): value
        for kind in ("runs", "points")
        for item in getattr(reduction, kind)
        for name, result in item.results.items()
        for key, value in (
            ("value", result.value + (name == "error")),
            ("u", result.standard_uncertainty),
            ("k", result.coverage_factor),
            ("monte carlo", result.monte_carlo.high - result.monte_carlo.low),
        )
    }


def assert_same(example, config, rows):
    before = flowrig.reduce(config_of(example), rows_of(example), monte_carlo=1000)
    assert figures(flowrig.reduce(config, rows, monte_carlo=1000)) == pytest.approx(figures(before), rel=1e-7, abs=0)


@EXAMPLES
@settings(max_examples=8)
@given(data=st.data())
def test_units_in_the_headings_and_the_order_of_rows(example, data):
    config = config_of(example)
    units, rows = other_units(data, config), data.draw(st.permutations(rows_of(example)))

    def cell(name, value):
        return (f"{name} [{pair[1]}]", convert(value, *pair)) if (pair := units.get(input_of(name))) else (name, value)

    assert_same(example, config, [dict(cell(*item) for item in row.items()) for row in rows])


@EXAMPLES
@settings(max_examples=8)
@given(data=st.data())
def test_units_in_the_rig_file(example, data):
    config, rows = config_of(example), rows_of(example)
    for name, (old, new) in other_units(data, config).items():
        table = config["inputs"][name]
        table |= {"unit": new} | ({"value": convert(table["value"], old, new)} if "value" in table else {})
        for source in table.get("sources", []):
            step = convert(1, old, new) - convert(0, old, new)
            source |= {key: source[key] * step for key in SIZES if isinstance(source.get(key), int | float)}
        for row in rows:
            row |= {key: convert(value, old, new) for key, value in row.items() if input_of(key) == name}
    assert_same(example, config, rows)

"""A weighing rig with every form of source, written a second time in GTC."""

import math

import GTC
import pytest
from GTC import ureal

from tests.support import reduce_text

RIG = {
    "id": "all-sources",
    "method": "dynamic_weighing",
    "fluid": "water",
    "meter_reads": "volume",
    "air_formula": "oiml_r111",
    "inputs": {
        "scale": {
            "unit": "lb",
            "sources": [
                {"name": "gain", "expanded": "50 ppm", "k": 2, "dof": 12},
                {"name": "offset", "standard": 5},
                {"name": "zero", "half_width": 3, "scope": "run"},
                {"name": "digit", "resolution": 0.05},
            ],
        },
        "duration": {"unit": "s", "sources": [{"name": "clock", "half_width": "0.01 %"}]},
        "pulses": {"sources": [{"name": "count", "half_width": 4, "distribution": "triangular", "scope": "reading"}]},
        "nominal_k_factor": {"value": 100, "unit": "1/L"},
        "meter_temperature": {
            "unit": "degF",
            "sources": [
                {"name": "bath", "standard": 0.2, "shared": "bath", "dof": 6},
                {"name": "cycling", "half_width": 0.5, "distribution": "arcsine", "scope": "run"},
            ],
        },
        "meter_pressure": {"unit": "bar", "gauge": True, "sources": [{"name": "span", "standard": "5 %"}]},
        "pipe_temperature": {
            "unit": "degC",
            "sources": [
                {"name": "bath", "standard": 0.05, "shared": "bath", "dof": 6},
                {"name": "noise", "standard": 0.1, "scope": "reading"},
            ],
        },
        "pipe_pressure": {"same_as": "meter_pressure"},
        "pipe_volume": {"value": 500, "unit": "L", "sources": [{"name": "geometry", "standard": "10 %"}]},
        "pipe_expansion": {"value": 15e-6, "unit": "1/K"},
        "pipe_diameter": {"value": 160, "unit": "mm"},
        "pipe_wall": {"value": 3, "unit": "mm"},
        "pipe_modulus": {"value": 195, "unit": "GPa"},
        "trapped_air": {"value": 1, "unit": "L", "sources": [{"name": "venting", "half_width": 1}]},
        "leak": {"value": 0.4, "unit": "L/h", "sources": [{"name": "test", "standard": 0.3, "dof": 3}]},
        "air_temperature": {"value": 21, "unit": "degC"},
        "air_pressure": {"value": 990, "unit": "hPa", "sources": [{"name": "barometer", "standard": 5}]},
        "air_humidity": {"value": 40, "unit": "%", "sources": [{"name": "hygrometer", "half_width": 10}]},
    },
}
HEADINGS = "point,scale_start,scale_end,duration,pulses,meter_temperature,meter_pressure_start,meter_pressure_end"
ROWS = [
    (110.05, 1210.10, 100.01, 50_040, 70.1, 2.0, 2.2, 21.0, 21.6),
    (95.00, 1199.35, 100.20, 50_228, 71.3, 2.1, 2.0, 21.7, 22.1),
    (-20.15, 1081.00, 99.95, 50_101, 72.0, 1.9, 2.1, 22.1, 22.9),
]
SHEET = "\n".join([HEADINGS + ",pipe_temperature_start,pipe_temperature_end", *(f"Q,{str(row)[1:-1]}" for row in ROWS)])


def in_gtc(sign):
    """Each run's results, and the errors that last for the whole rig."""
    rig = {
        "gain": ureal(0, 25e-6, 12),
        "clock": ureal(0, 1e-4 / 3**0.5),
        "bath": ureal(0, 1, 6),
        "span": ureal(0, 0.05),
    }
    offset, tanaka = ureal(0, 5), ureal(0, 4.5e-4)
    volume, trapped = ureal(0.5, 0.05), ureal(1e-3, 1e-3 / 3**0.5)
    leak, barometer = ureal(0.4, 0.3, 3) / 3.6e6, ureal(990, 5)
    air = (0.34848 * barometer - 0.009 * ureal(40, 10 / 3**0.5) * math.exp(0.061 * 21)) / 294.15 * ureal(1, 2.4e-4)

    def water(t, p):
        pure = 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))
        return (
            pure * (1 + (50.74 - 0.326 * t + 0.00416 * t * t) * 1e-11 * (p - 101325)) - 4.612e-3 + 0.106e-3 * t + tanaka
        )

    def in_pipe(t, p):
        t = t + 0.05 * rig["bath"] + ureal(0, 0.1)
        wide = (0.16 + (p - 101325) * 0.16**2 / (2 * 0.003 * 195e9)) / 0.16
        return water(t, p) * (volume * wide**2 * (1 + 45e-6 * (t - 20)) - trapped * 101325 / p * (t + 273.15) / 293.15)

    runs = []
    for first, last, seconds, pulses, fahrenheit, bar_start, bar_end, t_start, t_end in ROWS:
        zero = ureal(0, 3 / 3**0.5)
        start, end = (x * (1 + rig["gain"]) + offset + zero + ureal(0, 0.05 / 12**0.5) for x in (first, last))
        t = (fahrenheit + 0.2 * rig["bath"] + ureal(0, 0.5 / 2**0.5) - 32) / 1.8
        p_start, p_end = (101325 + 1e5 * x * (1 + rig["span"]) for x in (bar_start, bar_end))
        duration, density = seconds * (1 + rig["clock"]), water(t, (p_start + p_end) / 2)
        mass = (end - start) * 0.45359237 * (1 - 1.2 / 8000) / (1 - air / water(t, 100 * barometer))
        mass += sign * (leak * density * duration + in_pipe(t_end, p_end) - in_pipe(t_start, p_start))
        k = (pulses + ureal(0, 4 / 6**0.5)) / (mass / density)
        runs.append(
            {
                "mass_flow": mass / duration,
                "volume_flow": mass / duration / density,
                "reference_mass": mass,
                "reference_volume": mass / density,
                "k_factor": k,
                "error": k / 1e5 - 1,
                "meter_factor": 1e5 / k,
            }
        )
    return runs, rig


def assert_agrees(ours, theirs):
    assert ours.value == pytest.approx(theirs.x, rel=1e-11)
    assert (ours.standard_uncertainty, ours.degrees_of_freedom) == pytest.approx((theirs.u, theirs.df), rel=1e-6)


@pytest.mark.parametrize(("position", "sign"), [("upstream", 1), ("downstream", -1)])
def test_runs_and_their_point_agree_with_gtc(tmp_path, position, sign):
    found = reduce_text(tmp_path, RIG | {"meter_position": position}, SHEET)
    runs, _ = in_gtc(sign)
    assert list(found.points[0].results) == list(runs[0])
    for name in runs[0]:
        for ours, theirs in zip(found.runs, runs, strict=True):
            assert_agrees(ours.results[name], theirs[name])
        values = [run[name] for run in runs]
        scatter = GTC.type_a.estimate([value.x for value in values])
        assert_agrees(found.points[0].results[name], sum(values) / 3 + ureal(0, scatter.u, scatter.df))


def test_the_budget_is_ranked_and_its_lines_are_gtcs_components(tmp_path):
    result = reduce_text(tmp_path, RIG, SHEET).runs[0].results["k_factor"]
    runs, errors = in_gtc(1)
    lines = {(line.input, line.source): line.contribution for line in result.budget}
    for key, line in {
        "gain": ("scale", "gain"),
        "bath": ("meter_temperature, pipe_temperature", "bath"),
        "span": ("meter_pressure", "span"),
    }.items():
        assert lines[line] == pytest.approx(GTC.component(runs[0]["k_factor"], errors[key]), rel=1e-6)
    assert lines["scale", "offset"] == lines["scale", "zero"] == 0  # they cancel in end minus start
    assert list(lines.values()) == sorted(lines.values(), reverse=True)
    assert sum(line.share for line in result.budget) == pytest.approx(1)


def test_identical_runs_keep_the_rigs_errors_whole(tmp_path):
    header, row = SHEET.splitlines()[:2]
    found = reduce_text(tmp_path, RIG, "\n".join([header, *[row] * 4]))
    run, point = (
        {(x.input, x.source): x.contribution for x in r.results["k_factor"].budget}
        for r in (found.runs[0], found.points[0])
    )
    assert point["scale", "gain"] == pytest.approx(run["scale", "gain"])
    assert point["meter_temperature", "cycling"] == pytest.approx(run["meter_temperature", "cycling"] / 2)
    assert point["runs", "repeatability"] == 0

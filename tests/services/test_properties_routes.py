import pytest

from tests.api import refusal


@pytest.mark.parametrize(
    ("path", "value", "unit", "uncertainty"),
    [
        ("water?temperature_c=20", 998.20425, "kg/m3", 4.5e-4),  # Win's Tables 2 and 3, and section 3.3
        ("water?temperature_c=20&pressure_pa=90000", 998.19907, "kg/m3", 4.5e-4),
        ("water?temperature_c=20&air_free=true&temperature_uncertainty_k=0.006", 998.20675, "kg/m3", 1.32e-3),
        ("air?temperature_c=20&pressure_pa=101325&humidity_percent=50", 1.199314, "kg/m3", 22e-6 * 1.2),
        ("air?temperature_c=20&formula=oiml_r111", 1.199294, "kg/m3", 2.4e-4 * 1.2),
        ("z-factor?temperature_c=20", 1.002854, "mL/g", 4.5e-7),
        ("z-factor?temperature_c=27&air_temperature_c=20&humidity_percent=0", 1.004562, "mL/g", 4.5e-7),  # Table 4
    ],
)
def test_a_state_gives_its_published_figure(api, path, value, unit, uncertainty):
    found = api.ok("GET", f"/v1/properties/{path}")
    assert found["value"] == pytest.approx(value, abs=6e-6 if value > 2 else 1e-6)
    assert (found["unit"], found["standard_uncertainty"]) == (unit, pytest.approx(uncertainty, rel=0.02))
    assert found["formula"]


def test_many_states_come_back_in_their_order(api):
    found = api.ok("POST", "/v1/properties/water", json=[{"temperature_c": t} for t in (25, 15)])
    assert [item["value"] for item in found["items"]] == pytest.approx([997.04506, 999.09955], abs=6e-6)
    bad = api.post("/v1/properties/air", json=[{"temperature_c": 20}, {"temperature_c": 20, "humidity_percent": 101}])
    assert refusal(bad, 422).startswith("state 1, humidity_percent: 101 %")


@pytest.mark.parametrize(
    ("path", "says"),
    [
        ("water?temperature_c=60", "temperature_c: 60 °C is outside the range of Tanaka's formula"),
        ("water?temperature_c=nan", "temperature_c"),
        ("water?temperature_c=warm", "not a finite number"),
        ("water", "temperature_c: missing"),
        ("water?temperature_c=20&pressure_kpa=90", "Did you mean 'pressure_pa'?"),
        ("air?temperature_c=30", '"jaeger_davis" serves'),
        ("air?temperature_c=20&formula=cipm", "Did you mean 'cipm2007'?"),
    ],
)
def test_a_bad_state_is_refused_by_its_parameter(api, path, says):
    assert says in refusal(api.get(f"/v1/properties/{path}"), 422)

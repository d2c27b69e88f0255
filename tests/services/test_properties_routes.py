import GTC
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
        ("water?temperature_c=20&formula=unknown_water", 998.20425, "kg/m3", 0.46),  # the PTB paper's Eq. 4.1
        ("oil?temperature_c=15&commodity=crude&density_15_kg_m3=850&base_uncertainty=0.1", 850, "kg/m3", 0.1),
        (
            "oil?temperature_c=25&formula=linear&density_15_kg_m3=850&expansion_per_k=7e-4&compressibility_per_pa=0",
            844.05,
            "kg/m3",
            0,
        ),
        ("viscosity?temperature_c=20", 1.0016e-3, "Pa s", 5e-6),  # IAPWS 2008
        ("z-factor?temperature_c=20", 1.002854, "mL/g", 4.5e-7),
        ("z-factor?temperature_c=27&air_temperature_c=20&humidity_percent=0", 1.004562, "mL/g", 4.5e-7),  # Table 4
    ],
)
def test_a_state_gives_its_published_figure(api, path, value, unit, uncertainty):
    found = api.ok("GET", f"/v1/properties/{path}")
    assert found["value"] == pytest.approx(value, abs=6e-6 if value > 2 else 1e-6)
    assert (found["unit"], found["standard_uncertainty"]) == (unit, pytest.approx(uncertainty, rel=0.02))
    assert found["formula"]


def test_hot_water_and_unmeasured_air(api):
    hot = api.ok("GET", "/v1/properties/water?temperature_c=90&formula=iapws95")
    assert hot["value"] == pytest.approx(965.3096, abs=5e-5)
    air = api.ok("GET", "/v1/properties/air?altitude_m=500&formula=oiml_r111")
    t, p, h = GTC.ureal(22, 5 / 3**0.5), GTC.ureal(1013.12 - 60, 40 / 3**0.5), GTC.ureal(50, 30 / 3**0.5)  # PTB, 6.3
    expected = (0.34848 * p - 0.009 * h * GTC.exp(0.061 * t)) / (273.15 + t) * GTC.ureal(1, 2.4e-4)
    assert (air["value"], air["standard_uncertainty"]) == pytest.approx((expected.x, expected.u))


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
        ("water?temperature_c=105&formula=iapws95", "pressure_pa: 83.8"),
        ("water?temperature_c=20&formula=iapws95&ipts68=true", "ipts68: has no effect"),
        ("water?temperature_c=20&formula=measured", "rig: missing"),
        ("oil?temperature_c=20&density_15_kg_m3=850", "commodity: missing"),
        ("oil?temperature_c=20&commodity=crude&api_gravity=-131.5", "base density"),
        ("air", "or altitude_m"),
        ("air?temperature_c=30", '"jaeger_davis" serves'),
        ("air?temperature_c=20&formula=cipm", "Did you mean 'cipm2007'?"),
    ],
)
def test_a_bad_state_is_refused_by_its_parameter(api, path, says):
    assert says in refusal(api.get(f"/v1/properties/{path}"), 422)

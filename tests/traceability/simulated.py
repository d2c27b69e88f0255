"""Calibrations of references whose truth is known. Each draws every error that its setup declares.

The physics is written again here, with CoolProp's water, and uses nothing of flowrig.
"""

import numpy as np
from CoolProp.CoolProp import PropsSI

P0 = 101_325.0


def water(t, p=P0):
    t, p = np.broadcast_arrays(t, p)
    return PropsSI("D", "T", t.ravel() + 273.15, "P", p.ravel(), "Water").reshape(t.shape)


def csv(columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(f"{cell:.10g}" for cell in row) for row in rows), ""]).encode()


def shown(values, step):
    return np.rint(np.asarray(values) / step) * step


def table(unit, value=None, **sources):
    """A source is its standard uncertainty, or its keys."""
    listed = [{"name": name} | (x if isinstance(x, dict) else {"standard": x}) for name, x in sources.items()]
    return {"unit": unit, "sources": listed} | ({} if value is None else {"value": value})


def density(random):
    t = np.arange(10.0, 35, 2)
    read = (
        water(t + random.normal(0, 0.005)) * (1 + 235e-6) + random.normal(0, 0.003) + random.normal(0, 0.0004, len(t))
    )
    inputs = {
        "densitometer_density": table("kg/m3", adjustment=0.003),
        "densitometer_temperature": table("degC", calibration=0.005),
    }
    data = csv({"temperature [degC]": t, "density [kg/m3]": shown(read, 1e-4)})
    return data, {"inputs": inputs}, {"density": water(20.0) * (1 + 235e-6)}


def scale(random, factor=1.00021, bend=0.0, last=None, step=0.002):
    """Two 45 kg weights of cast iron, in thin air, over 90 to 630 kg. `bend` is the factor's change at the top."""
    weights, air = 90.0012, 1.05
    felt = weights * (1 + random.normal(0, 4e-6)) * (1 - air / 7200) / (1 - 1.2 / 7200)
    loads = 90 + 90 * np.tile(np.arange(6.0), 3) + random.uniform(-1, 1, 18)
    rises = felt / (factor + bend * (loads + 45 - 360) / 270)
    columns = {
        "scale_start [kg]": shown(loads, step),
        "scale_end [kg]": shown(loads + rises, step),
        "weights [kg]": weights,
    }
    inputs = {
        "scale": table("kg", resolution={"resolution": step}),
        "weights": table("kg", calibration="4 ppm") | {"certificate": {"number": "W-17", "due": "2099-01-01"}},
        "weights_density": {"value": 7200, "unit": "kg/m3"},
        "air_density": {"value": air, "unit": "kg/m3"},
    } | ({"scale_factor": table("1", last, calibration="8 ppm")} if last else {})
    return csv(columns), {"inputs": inputs}, {"scale_factor": factor, "linearity": bend / 4}


def tank_level(litres_at_20):
    """A neck of 0.4996 L/mm whose ruler starts at 1.3 L."""
    return (litres_at_20 - 1.3) / 0.4996


def tank(random):
    litres, in_standard, in_tank = np.tile(np.arange(410.0, 491, 20), 4), 15.0, 15.8
    poured = (
        litres * (1 + random.normal(0, 4e-5)) * (1 + 48e-6 * (in_standard - 20)) * water(in_standard) / water(in_tank)
    )
    level = tank_level(poured / (1 + 51e-6 * (in_tank - 20))) + random.normal(0, 0.08, len(litres))
    columns = {"level [mm]": shown(level, 0.01), "standard_volume [L]": litres}
    columns |= {"standard_temperature [degC]": in_standard, "tank_temperature [degC]": in_tank}
    inputs = {
        "tank_level": table("mm", meniscus={"standard": 0.08, "scope": "reading"}),
        "standard_volume": table("L", calibration="40 ppm") | {"certificate": {"number": "V-4"}},
        "standard_expansion": {"value": 48e-6, "unit": "1/K"},
        "tank_expansion": {"value": 51e-6, "unit": "1/K"},
    }
    truth = {"tank_sensitivity": 0.4996, "tank_volume": (1.3 + 0.4996 * shown(level, 0.01).max()) / 1000}
    return csv(columns), {"inputs": inputs}, truth


def diverter(random, error=0.0123, drift=0.002, flow_noise=2e-4):
    """Two long collections about twenty short ones, while the flow drifts under the eyes of a meter."""
    durations = np.array([100.0, *[5.0] * 20, 100.0]) + random.uniform(0, 0.1, 22)
    flow = 5 * (1 + drift * np.linspace(0, 1, 22) ** 2)
    mass = flow * (shown(durations, 1e-4) + error + random.normal(0, 3e-4, 22))
    rate = 3.6 * flow * (1 + random.normal(0, flow_noise, 22))
    columns = {
        "duration [s]": shown(durations, 1e-4),
        "mass [kg]": shown(mass, 0.002),
        "meter_rate [m3/h]": shown(rate, 1e-4),
    }
    return csv(columns), {}, {"diverter_error": error}


def _section(random):
    """2 m3 of steel pipe: its tables, and the mass that it holds with so much air."""
    volume, modulus = 2.0 * (1 + random.normal(0, 0.01)), 195e9 * (1 + random.normal(0, 0.03))
    inputs = {
        "pipe_volume": table("m3", 2.0, geometry="1 %"),
        "pipe_expansion": {"value": 16e-6, "unit": "1/K"},
        "pipe_diameter": {"value": 200, "unit": "mm"},
        "pipe_wall": {"value": 4, "unit": "mm"},
        "pipe_modulus": table("GPa", 195, handbook="3 %"),
    }

    def held(t, p, air):
        swollen = volume * (1 + (p - P0) * 0.2 / (0.004 * modulus)) * (1 + 48e-6 * (t - 20))
        return water(t, p) * (swollen - air * P0 / p * (t + 273.15) / 293.15)

    return inputs, held


def leak(random, ml_per_h=150.0, warming=0.03):
    """The section warms, so that its pressure falls less than the leak alone would make it."""
    inputs, held = _section(random)
    times = np.arange(0.0, 301, 10)
    t, p = 21.0 + warming * times / 300, np.full(len(times), 9e5)
    left = held(t[0], p[0], 1e-3) - water(21.0, 9e5) * ml_per_h * 1e-6 / 3600 * times
    for _ in range(3):
        now = held(t, p, 1e-3)
        p = p + (left - now) * 100 / (held(t, p + 100, 1e-3) - now)
    columns = {
        "time [s]": times,
        "pressure [barg]": shown((p - P0) / 1e5 + random.normal(0, 5e-4, len(p)), 1e-4),
        "temperature [degC]": shown(t + random.normal(0, 0.02) + random.normal(0, 5e-4, len(t)), 1e-4),
    }
    inputs |= {"trapped_air": {"value": 1, "unit": "L"}, "pipe_temperature": table("degC", calibration=0.02)}
    return csv(columns), {"inputs": inputs}, {"leak": ml_per_h * 1e-6 / 3600}


def trapped_air(random, litres=3.0):
    inputs, held = _section(random)
    p = P0 + 1e5 * np.array([0, 0.5, 1, 2, 3, 5, 7, 9])
    added = 1000 * (held(23.0, p, litres / 1000) - held(23.0, p[0], litres / 1000)) / water(23.0)
    columns = {
        "pressure [barg]": (p - P0) / 1e5,
        "added_volume [L]": shown(added + random.normal(0, 0.005, len(p)), 0.001),
    }
    inputs |= {
        "pipe_temperature": {"value": 23, "unit": "degC"},
        "added_volume": table("L", reading={"standard": 0.005, "scope": "reading"}),
    }
    return csv(columns), {"inputs": inputs}, {"trapped_air": litres / 1000}


PROCEDURES = {
    "density": density,
    "scale": scale,
    "tank": tank,
    "diverter": diverter,
    "leak": leak,
    "trapped-air": trapped_air,
}

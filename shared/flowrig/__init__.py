"""Flow, K-factor and uncertainty budgets for labs that calibrate liquid flow meters.

The names in `__all__` are the public interface. The modules behind them are not, and may change. Each is loaded when
it is first used, so that a command waits only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flowrig.certificates.report import Report
    from flowrig.client.client import Client
    from flowrig.client.errors import ClientError, NotReadyError, RefusedError, UnreachableError
    from flowrig.comparison.evaluate import compare
    from flowrig.errors import FlowrigError, InputError, RangeError
    from flowrig.offline import reduce
    from flowrig.planning.plan import plan
    from flowrig.properties.air import air_density
    from flowrig.properties.iapws import iapws95_density, water_viscosity
    from flowrig.properties.linear import linear_density
    from flowrig.properties.measured import fit_density
    from flowrig.properties.petroleum import petroleum_density
    from flowrig.properties.water import water_density
    from flowrig.properties.z import z_factor
    from flowrig.references.calibrate import calibrate_reference
    from flowrig.results import Point, Reduction, Result, Run
    from flowrig.rig.load import load_rig
    from flowrig.rig.rig import Rig
    from flowrig.uncertainty.custom import Measured, propagate

__version__ = "0.1.0"

__all__ = [
    "Client",
    "ClientError",
    "FlowrigError",
    "InputError",
    "Measured",
    "NotReadyError",
    "Point",
    "RangeError",
    "Reduction",
    "RefusedError",
    "Report",
    "Result",
    "Rig",
    "Run",
    "UnreachableError",
    "air_density",
    "calibrate_reference",
    "compare",
    "fit_density",
    "iapws95_density",
    "linear_density",
    "load_rig",
    "petroleum_density",
    "plan",
    "propagate",
    "reduce",
    "water_density",
    "water_viscosity",
    "z_factor",
]

_MODULES = {
    "certificates.report": ["Report"],
    "client.client": ["Client"],
    "client.errors": ["ClientError", "NotReadyError", "RefusedError", "UnreachableError"],
    "comparison.evaluate": ["compare"],
    "errors": ["FlowrigError", "InputError", "RangeError"],
    "offline": ["reduce"],
    "planning.plan": ["plan"],
    "properties.air": ["air_density"],
    "properties.iapws": ["iapws95_density", "water_viscosity"],
    "properties.linear": ["linear_density"],
    "properties.measured": ["fit_density"],
    "properties.petroleum": ["petroleum_density"],
    "properties.water": ["water_density"],
    "properties.z": ["z_factor"],
    "references.calibrate": ["calibrate_reference"],
    "results": ["Point", "Reduction", "Result", "Run"],
    "rig.load": ["load_rig"],
    "rig.rig": ["Rig"],
    "uncertainty.custom": ["Measured", "propagate"],
}

if not TYPE_CHECKING:  # or a type checker would take any name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"{__name__}.{module}"), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})

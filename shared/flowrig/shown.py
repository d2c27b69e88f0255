"""Results in the units that people read them in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from flowrig.display import rounded
from flowrig.methods.catalogue import RESULTS, numbered
from flowrig.results import Result, Run
from flowrig.rig.rig import Rig

if TYPE_CHECKING:
    from flowrig.stored import BudgetedRun

_OF_A_METER = ("k_factor", "nominal_k_factor", "error", "reynolds_number")
_VOLUMES = {"m3": 1.0, "L": 1e-3, "mL": 1e-6, "µL": 1e-9}
_QUANTITIES = {
    "volume_flow": ("Volume flow", {"m3/h": 1 / 3600, "L/h": 1e-3 / 3600}),
    "mass_flow": ("Mass flow", {"kg/s": 1.0, "g/s": 1e-3}),
    "reference_volume": ("Volume", _VOLUMES),
    "reference_mass": ("Mass", {"kg": 1.0, "g": 1e-3}),
    "volume": ("Volume", {"mL": 1e-6, "µL": 1e-9}),
}
_OTHERS = {
    "z_factor": ("Factor Z", {"mL/g": 1e-3}),
    "meter_factor": ("Meter factor", {"": 1.0}),
    "reynolds_number": ("Reynolds number", {"": 1.0}),
}

AnyRun: TypeAlias = "Run | BudgetedRun"


@dataclass(frozen=True)
class Shown:
    """A result in the unit that people read it in."""

    name: str
    title: str
    unit: str
    factor: float

    @property
    def heading(self) -> str:
        return f"{self.title}\n{self.unit}"

    def cell(self, results: Mapping[str, Result]) -> str:
        if (result := results.get(self.name)) is None:
            return ""
        return " ± ".join(rounded(result.value / self.factor, result.expanded_uncertainty / self.factor))


def shown_results(rig: Rig, runs: Sequence[AnyRun]) -> list[Shown]:
    """The flow or quantity, then each meter's K-factor in the rig file's unit and its error."""
    largest: dict[str, Result] = {}
    for name, result in (item for run in runs for item in run.results.items()):
        largest[name] = max(largest.get(name, result), result, key=lambda found: found.value)
    order = ["volume_flow", "reference_volume"] * (rig.meter_reads == "volume") + [
        "mass_flow",
        "reference_mass",
        "volume",
    ]
    shown = []
    if name := next(filter(largest.__contains__, order), ""):
        title, units = _QUANTITIES[name]
        unit = next((unit for unit, size in units.items() if largest[name].value >= size / 10), list(units)[-1])
        shown.append(Shown(name, title, unit, units[unit]))
    for number in rig.meter_numbers:
        k_factor, nominal, error, reynolds = (numbered(name, number) for name in _OF_A_METER)
        which = f" {number}" if len(rig.meter_numbers) > 1 else ""
        if reynolds in largest:
            shown.append(Shown(reynolds, f"Reynolds{which}", "", 1.0))
        if k_factor in largest:
            own = rig.inputs[rig.sensors[nominal]].unit if nominal in rig.inputs else None
            factor = rig.unit(rig.sensors[nominal]).factor if own else 1.0
            shown.append(Shown(k_factor, f"K-factor{which}", own or largest[k_factor].unit, factor))
        if error in largest:
            shown.append(Shown(error, f"Error{which}", "%", 0.01))
    return shown


def every_result(rig: Rig, runs: Sequence[AnyRun]) -> list[Shown]:
    """Those of `shown_results` as they are there, and the others likewise."""
    shown = {each.name: each for each in shown_results(rig, runs)}
    for name, result in (item for run in runs for item in run.results.items()):
        base, part = RESULTS[name].base, RESULTS[name].part
        title, units = _QUANTITIES.get(base) or _OTHERS.get(base) or (base, {result.unit: 1.0})
        unit = next((unit for unit, size in units.items() if result.value >= size / 10), list(units)[-1])
        shown.setdefault(name, Shown(name, title if part == 1 else f"{title} {part}", unit, units[unit]))
    return list(shown.values())

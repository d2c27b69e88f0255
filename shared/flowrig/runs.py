"""From an observation to its results."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from flowrig.errors import Fault, InputError, fault
from flowrig.methods.catalogue import ENDS, INPUTS, RESULTS, input_of
from flowrig.methods.inputs import Inputs
from flowrig.methods.model import model
from flowrig.observation import Observation
from flowrig.results import Result, Run, RunFacts, Value
from flowrig.rig.rig import Rig
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import linearise, summarise
from flowrig.uncertainty.sources import estimates_of


@dataclass(frozen=True)
class Evaluated:
    """A run with its verdict, and results that still know their errors. Without usable readings it has none."""

    rig: Rig
    observation: Observation
    estimates: dict[str, Estimate]
    is_bad_input: bool = False
    """A reading is absent, impossible or out of range: something to mend, where a failed criterion is a result."""

    def unit(self, result: str) -> str:
        return RESULTS[result].kind_on(self.rig).si

    def values(self) -> dict[str, Value]:
        return {name: Value(value=estimate.value, unit=self.unit(name)) for name, estimate in self.estimates.items()}

    def summary(self, name: str, estimate: Estimate) -> Result:
        return summarise(estimate, self.unit(name), self.rig.coverage_factor)

    def facts(self) -> dict[str, object]:
        return {name: getattr(self.observation, name) for name in RunFacts.model_fields}

    def with_budgets(self) -> Run:
        results = {name: self.summary(name, estimate) for name, estimate in self.estimates.items()}
        return Run.model_validate(self.facts() | {"results": results})


def evaluate(rig: Rig, run: Observation, key: Hashable) -> Evaluated:
    """Never raises for a bad reading: the run gets the reason, and the others go on."""
    explained = {reason.partition(":")[0] for reason in run.reasons}
    absent = dict(_absent(rig, run))
    run = run.failed(missing=[reason for name, reason in absent.items() if name not in explained])
    if absent or run.status == "incomplete":
        return Evaluated(rig, run, {}, is_bad_input=run.status == "incomplete" and bool(absent))
    try:
        return Evaluated(rig, run, _results(rig, run, key))
    except InputError as error:
        return Evaluated(rig, run.failed(rejected=[str(f) for f in error.faults]), {}, is_bad_input=True)


def _results(rig: Rig, run: Observation, key: Hashable) -> dict[str, Estimate]:
    objections = {reading: INPUTS[input_of(reading)].objection(value) for reading, value in run.readings.items()}
    if faults := [Fault(reading, objection) for reading, objection in objections.items() if objection]:
        raise InputError(*faults)
    estimates = linearise(lambda x: model(rig, Inputs(x, rig.sensors)), estimates_of(rig, run, key))
    for name, estimate in estimates.items():
        if not all(abs(x) < 1e100 for x in (estimate.value, *estimate.sizes.values())):
            raise fault(name, "has no finite value. Check the readings for a zero or a wrong unit.")
        if RESULTS[name].objection(estimate.value):
            raise fault(
                name, f"{estimate.value:.6g} is not above zero. Check the readings, and which is start and end."
            )
    return estimates


def _absent(rig: Rig, run: Observation) -> Iterator[tuple[str, str]]:
    for name in rig.measured:
        lacking = [name + end for end in ENDS if name + end not in run.readings]
        is_total = INPUTS[name].role == "total"
        if len(lacking) == 1 or (is_total and lacking):
            yield name, f"{' and '.join(lacking)}: no reading. The run needs {name} at its start and at its end."
        elif lacking and name not in run.readings and rig.fallback(name) is None:
            yield name, f"{name}: no reading. Give one for this run, or a value in the rig's [inputs.{name}]."

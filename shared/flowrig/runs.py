"""From an observation to its results."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import Fault, InputError, RangeError, fault, suggest
from flowrig.methods.catalogue import ENDS, INPUTS, RESULTS, input_of
from flowrig.methods.inputs import Inputs, Steps
from flowrig.methods.model import model
from flowrig.observation import Observation
from flowrig.properties.ranges import Range
from flowrig.results import Result, Run, RunFacts, Simulated, Value, with_monte_carlo
from flowrig.rig.rig import Rig
from flowrig.rig.tables import leaves
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import linearise, summarise
from flowrig.uncertainty.monte_carlo import Case, Sampling, simulate
from flowrig.uncertainty.sources import estimates_of

NO_SERIES = "densitometer: no series of pairs precedes this run. Send one as events, or give [densitometer] in the rig."


@dataclass(frozen=True)
class RunCase(Case):
    workings: Callable[[Mapping[str, Values], Steps], object]
    """The model again, noting its steps."""


@dataclass(frozen=True)
class Evaluated:
    """A run with its verdict, and results that still know their errors. Without usable readings it has none."""

    rig: Rig
    observation: Observation
    estimates: dict[str, Estimate] = field(default_factory=dict)
    case: RunCase | None = None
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

    def simulate(self, sampling: Sampling | None) -> Simulated:
        return simulate([self.case], self.estimates, sampling) if self.case and sampling else {}

    def with_budgets(self, sampling: Sampling | None = None) -> Run:
        results = {name: self.summary(name, estimate) for name, estimate in self.estimates.items()}
        return Run.model_validate(self.facts() | {"results": with_monte_carlo(results, self.simulate(sampling))})


def evaluate(rig: Rig, run: Observation, key: Hashable) -> Evaluated:
    """Never raises for a bad reading: the run gets the reason, and the others go on."""
    run = run.model_copy(update={"water": (run.water or rig.water) if rig.fluid == "measured" else None})
    explained = {reason.partition(":")[0] for reason in run.reasons}
    absent = dict(_absent(rig, run))
    run = run.failed(missing=[reason for name, reason in absent.items() if name not in explained])
    if absent or run.status == "incomplete":
        return Evaluated(rig, run, is_bad_input=run.status == "incomplete" and bool(absent))
    try:
        case = _case(rig, run, key)
        estimates = _checked(linearise(case.model, case.inputs))
    except InputError as error:
        return Evaluated(rig, run.failed(rejected=[str(f) for f in error.faults]), is_bad_input=True)
    warnings = list(dict.fromkeys([*run.warnings, *_remarks(rig, estimates)]))
    return Evaluated(rig, run.model_copy(update={"warnings": warnings}), estimates, case)


def _remarks(rig: Rig, estimates: dict[str, Estimate]) -> Iterator[str]:
    if "duration" in rig.measured and "mass_flow" not in estimates:
        yield "duration: no reading, so the run has its totals and no flow."
    for name, estimate in estimates.items():
        if (RESULTS[name].base, estimate.value) in (("k_factor", 0), ("error", -1)):
            yield f"meter {RESULTS[name].part} has not turned at all."


def _absent(rig: Rig, run: Observation) -> Iterator[tuple[str, str]]:
    for name in rig.measured:
        given = rig.declared[name]
        lacking = [name + end for end in ENDS[given.start is not None :] if name + end not in run.readings]
        if lacking and (len(lacking) == 1 or INPUTS[name].role == "total"):
            yield name, f"{' and '.join(lacking)}: no reading. The run needs {name} at its start and at its end."
        elif lacking and name not in run.readings and rig.needs_data(name):
            yield name, f"{name}: no reading. Give one for this run, or a value in the rig's [inputs.{name}]."
    if rig.fluid == "measured" and run.water is None:
        yield "densitometer", NO_SERIES


def _case(rig: Rig, run: Observation, key: Hashable) -> RunCase:
    objections = {reading: INPUTS[input_of(reading)].objection(value) for reading, value in run.readings.items()}
    if faults := [Fault(reading, objection) for reading, objection in objections.items() if objection]:
        raise InputError(*faults)
    readings = dict(_from_rig(rig, run)) | run.readings | (run.water.means if run.water else {})
    _check_covered(rig, readings)
    readings = {reading: float(rig.instruments[input_of(reading)].corrected(x)) for reading, x in readings.items()}
    read = set(map(input_of, readings))
    sensors = {name: sensor for name, sensor in rig.sensors.items() if sensor in read}
    inputs = estimates_of(rig, run, readings, key)
    values = {name: estimate.value for name, estimate in inputs.items()}
    water = run.water.curve if run.water else None
    positive = [name for name in readings if INPUTS[input_of(name)].sign == "positive" and inputs[name].sizes]

    def run_model(x: Mapping[str, Values], steps: Steps | None = None) -> dict[str, Values]:
        for name in positive:  # only a draw can fail this
            if np.any(impossible := np.real(x[name]) <= 0):
                raise RangeError(Fault(name, "is not above zero."), outside=impossible)
        return model(rig, Inputs(x, sensors, values, rig.curves, water, steps=steps))

    return RunCase(run_model, inputs, run_model)


def _check_covered(rig: Rig, readings: dict[str, float]) -> None:
    for name, certificate in rig.certificates.items():
        for reading, value in readings.items() if certificate.covers else ():
            if (covers := certificate.covers) and input_of(reading) == covers.input:
                unit, covered = rig.unit(reading, covers.unit), Range(reading, covers.low, covers.high, covers.unit)
                mend = "Stay within it, or calibrate it further."
                covered.check(
                    (value - unit.zero) / unit.factor, f"the certificate {certificate.number} of {name}", mend
                )


def steps_of(run: Evaluated) -> Steps:
    """The model's intermediate values."""
    steps: Steps = []
    if run.case:
        values = {name: estimate.value for name, estimate in run.case.inputs.items()}
        for reading, value in (dict(_from_rig(run.rig, run.observation)) | run.observation.readings).items():
            if values[reading] != value:
                steps.append((f"Correction of {reading}", values[reading] - value, run.rig.kind(reading).si))
        run.case.workings(values, steps)
    return steps


def _from_rig(rig: Rig, run: Observation) -> Iterator[tuple[str, float]]:
    """What the rig file gives for the readings that the run lacks."""
    read = set(map(input_of, run.readings))
    for name in rig.own:
        given = rig.declared[name]
        if given.start is not None:
            yield name + ENDS[0], rig.unit(name).to_si(given.start)
        elif name not in read and given.values is not None:
            table, keys = leaves(given.values, len(given.by)), tuple(run.tags.get(tag, "") for tag in given.by)
            if keys not in table:
                mend = suggest(".".join(keys), (".".join(known) for known in table))
                raise fault(name, f"the rig has no value for the {' and '.join(given.by)} {'.'.join(keys)!r}. {mend}")
            yield name, rig.unit(name).to_si(table[keys])
        elif name not in read and (value := rig.fallback(name)) is not None:
            yield name, value


def _checked(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    for name, estimate in estimates.items():
        if not all(abs(x) < 1e100 for x in (estimate.value, *estimate.sizes.values())):
            raise fault(name, "has no finite value. Check the readings for a zero or a wrong unit.")
        if RESULTS[name].objection(estimate.value):
            raise fault(
                name, f"{estimate.value:.6g} is not above zero. Check the readings, and which is start and end."
            )
    return estimates

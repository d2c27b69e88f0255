"""From an observation to its results."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

from flowrig.cases import Keyed, RunCase, computed, form_of, from_rig, width_of
from flowrig.errors import InputError
from flowrig.methods.catalogue import ENDS, INPUTS, RESULTS
from flowrig.methods.inputs import Steps
from flowrig.observation import Observation
from flowrig.progress import working
from flowrig.results import Result, Run, RunFacts, Simulated, Value, with_monte_carlo
from flowrig.rig.rig import Rig
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import most_runs, summarise, summarise_all
from flowrig.uncertainty.monte_carlo import Sampling, simulate

NO_SERIES = "densitometer: no series of pairs precedes this run. Send one as events, or give [densitometer] in the rig."

_FACTS = tuple(RunFacts.model_fields)
_AT_ONCE = 500  # runs
_OF_A_STILL_METER = {
    name: -1 if q.base == "error" else 0 for name, q in RESULTS.items() if q.base in ("k_factor", "error")
}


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
        return {name: getattr(self.observation, name) for name in _FACTS}

    def simulate(self, sampling: Sampling | None) -> Simulated:
        return simulate([self.case], self.estimates, sampling) if self.case and sampling else {}

    def with_budgets(self, sampling: Sampling | None = None) -> Run:
        return with_budgets([self], sampling)[0]


def with_budgets(runs: Sequence[Evaluated], sampling: Sampling | None = None) -> list[Run]:
    """Each with the digits that it has alone."""
    found = []
    with working("Budgets", len(runs)) as advance:
        for start in range(0, len(runs), _AT_ONCE):
            for _, of_one_rig in groupby(runs[start : start + _AT_ONCE], lambda run: id(run.rig)):
                for run, results in _summaries(list(of_one_rig)):
                    simulated = with_monte_carlo(results, run.simulate(sampling)) if sampling else results
                    found.append(Run.model_validate(run.facts() | {"results": simulated}))
                    advance(1)
    return found


def _summaries(runs: list[Evaluated]) -> Iterator[tuple[Evaluated, dict[str, Result]]]:
    units = list(map(cache(runs[0].unit), (name for run in runs for name in run.estimates)))
    estimates = [estimate for run in runs for estimate in run.estimates.values()]
    results = iter(summarise_all(estimates, units, runs[0].rig.coverage_factor))
    return ((run, dict(zip(run.estimates, results, strict=False))) for run in runs)


def evaluate(rig: Rig, run: Observation, key: Hashable) -> Evaluated:
    """Never raises for a bad reading: the run gets the reason. `key` tells it from other runs."""
    return evaluate_all(rig, [(key, run)])[0]


def evaluate_all(rig: Rig, runs: Iterable[Keyed]) -> list[Evaluated]:
    """Each as it is alone, to the last digit. Those of one form go through the model together."""
    forms: defaultdict[Hashable, dict[int, Keyed]] = defaultdict(dict)
    for place, (key, run) in enumerate(runs):
        if (water := (run.water or rig.water) if rig.fluid == "measured" else None) is not run.water:
            run = run.model_copy(update={"water": water})
        forms[form_of(run), run.status == "incomplete"][place] = key, run
    found: dict[int, Evaluated] = {}
    most = most_runs(width_of(rig))
    with working("Runs", sum(map(len, forms.values()))) as advance:
        for alike in forms.values():
            places = list(alike)
            for some in (places[start : start + most] for start in range(0, len(places), most)):
                found.update(zip(some, _of_one_form(rig, [alike[place] for place in some]), strict=True))
                advance(len(some))
    return [found[place] for place in range(len(found))]


def _of_one_form(rig: Rig, runs: list[Keyed]) -> list[Evaluated]:
    """Runs that cannot go together are halved, until a bad one stands alone."""
    first = runs[0][1]
    if (absent := dict(_absent(rig, first))) or first.status == "incomplete":
        return [_lacking(rig, run, absent) for _, run in runs]
    try:
        return [_remarked(case, estimates) for case, estimates in computed(rig, runs)]
    except InputError as error:
        if len(runs) == 1:
            return [Evaluated(rig, first.failed(rejected=[str(f) for f in error.faults]), is_bad_input=True)]
    return _of_one_form(rig, runs[: len(runs) // 2]) + _of_one_form(rig, runs[len(runs) // 2 :])


def _lacking(rig: Rig, run: Observation, absent: dict[str, str]) -> Evaluated:
    explained = {reason.partition(":")[0] for reason in run.reasons}
    run = run.failed(missing=[reason for name, reason in absent.items() if name not in explained])
    return Evaluated(rig, run, is_bad_input=run.status == "incomplete" and bool(absent))


def _remarked(case: RunCase, estimates: dict[str, Estimate]) -> Evaluated:
    run = case.run
    if (warnings := list(dict.fromkeys([*run.warnings, *_remarks(case.rig, estimates)]))) != run.warnings:
        run = run.model_copy(update={"warnings": warnings})
    return Evaluated(case.rig, run, estimates, case)


def _remarks(rig: Rig, estimates: dict[str, Estimate]) -> Iterator[str]:
    if "mass_flow" not in estimates and "duration" in rig.measured:
        yield "duration: no reading, so the run has its totals and no flow."
    for name, estimate in estimates.items():
        if estimate.value == _OF_A_STILL_METER.get(name):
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


def steps_of(run: Evaluated) -> Steps:
    """The model's intermediate values."""
    steps: Steps = []
    if run.case:
        values = {name: estimate.value for name, estimate in run.case.inputs.items()}
        for reading, value in (dict(from_rig(run.rig, run.observation)) | run.observation.readings).items():
            if values[reading] != value:
                steps.append((f"Correction of {reading}", values[reading] - value, run.rig.kind(reading).si))
        run.case.model(values, steps)
    return steps

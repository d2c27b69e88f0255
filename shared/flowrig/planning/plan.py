"""A plan's table: the uncertainty in each row, its smallest fill, and its most rewarding source."""

import math
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

from flowrig.documents import validate
from flowrig.errors import InputError, fault, suggest
from flowrig.files.numbers import parse_number
from flowrig.files.text import read_bytes
from flowrig.methods.catalogue import ENDS
from flowrig.planning.imagined import imagine
from flowrig.planning.request import Plan, split_amount
from flowrig.planning.table import Improvement, Planned, PlanRow
from flowrig.progress import working
from flowrig.rig.load import RigSource, load_rig, parse_document
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.runs import Evaluated
from flowrig.uncertainty.estimates import Cause, Error, Estimate
from flowrig.uncertainty.gum import summarise

_USUAL_RESULTS = ("k_factor", "volume", "error", "mass_flow", "reference_mass")
_SEARCHED = 1000.0  # the smallest fill is looked for within this factor of the plan's


def plan(rig: RigSource, conditions: Plan | str | PathLike[str] | Mapping[str, Any]) -> Planned:
    """The uncertainty that a rig would reach. `conditions` is a plan file, or a dict of its keys."""
    rig = load_rig(rig)
    if isinstance(conditions, Plan | Mapping):
        return _table(rig, validate(Plan, conditions if isinstance(conditions, Plan) else dict(conditions)))
    try:
        return _table(rig, validate(Plan, parse_document(read_bytes(conditions))))
    except InputError as error:
        raise error.within(str(conditions)) from None


def _table(rig: Rig, given: Plan) -> Planned:
    rows, name, unit = [], "", None
    values = given.sweep.values if given.sweep else [None]
    with working("The plan's rows", len(values)) as advance:
        for value in values:
            try:
                varied_rig, varied_plan, unit = _varied(rig, given, value)
                name, row = _row(varied_rig, varied_plan, value)
            except InputError as error:
                raise error if value is None else error.within(f"at {value}") from None
            rows.append(row)
            advance(1)
    return Planned(
        rig=rig.id,
        result=name,
        over=given.sweep.over if given.sweep else None,
        unit=unit,
        target=fraction(given.target) if given.target else None,
        rows=rows,
    )


def _varied(rig: Rig, given: Plan, value: float | str | None) -> tuple[Rig, Plan, str | None]:
    """The rig and the plan with one of the sweep's values in its place, and the unit of such a value."""
    if given.sweep is None:
        return rig, given, None
    over, keys = given.sweep.over, given.model_dump(exclude_defaults=True)
    name, _, source = over.partition(".")
    if over in ("flow", "fill") and over in keys:
        unit = split_amount(keys[over])[1]
        return rig, validate(Plan, keys | {over: value if isinstance(value, str) else f"{value} {unit}"}), unit
    if over in rig.reading_names:
        return rig, validate(Plan, keys | {"assume": _assuming(rig, given.assume, over, value)}), rig.unit_text(over)
    config = rig.model_dump(mode="json", exclude_defaults=True)
    for found in config["inputs"].get(name, {}).get("sources", []):
        if found["name"] == source:
            key = next(key for key in ("standard", "expanded", "half_width", "resolution") if key in found)
            relative = ("%" if "%" in found[key] else "ppm") if isinstance(found[key], str) else None
            found[key] = f"{value} {relative}" if relative and not isinstance(value, str) else value
            return validate(Rig, config), given, relative or rig.unit_text(name)
    sources = [f"{name}.{source.name}" for name, x in rig.inputs.items() for source in x.sources]
    raise fault(
        "sweep.over",
        f"{over!r} cannot be swept here. {suggest(over, [*{'flow', 'fill'} & set(keys), *rig.measured, *sources])}",
    )


def _assuming(rig: Rig, assumed: dict[str, float], name: str, value: float | str | None) -> dict[str, float]:
    """With this reading. Where the plan assumes a start and an end, both move, so that it is their mean."""
    if isinstance(value, str):
        number, _, unit = value.strip().partition(" ")
        own = rig.unit(name)
        value = (rig.unit(name, unit.strip() or None).to_si(parse_number(number, ".")) - own.zero) / own.factor
    if ends := [name + end for end in ENDS if name + end in assumed]:
        mean = sum(assumed[end] for end in ends) / len(ends)
        return assumed | {end: assumed[end] - mean + (value or 0.0) for end in ends}
    return assumed | {name: value or 0.0}


def _row(rig: Rig, given: Plan, swept: float | str | None) -> tuple[str, PlanRow]:
    run = imagine(rig, given)
    name = given.result or next(name for name in _USUAL_RESULTS if name in run.estimates)
    if name not in run.estimates:
        raise fault("result", f"this rig gives no {name!r}. {suggest(name, run.estimates)}")
    whole = 1.0 if name.startswith("error") else None

    def mean(one: Evaluated) -> Estimate:
        """Of the plan's runs, which are all alike: only the errors that are new in each average down."""
        single = one.estimates[name]
        found = Estimate(
            single.value, {e: x / (given.runs**0.5 if e.is_of_one_run else 1) for e, x in single.sizes.items()}
        )
        scatter = fraction(given.repeatability or 0.0) * (whole or found.value) / given.runs**0.5
        return Estimate(found.value, found.sizes | {Error(Cause("repeatability", "runs", "repeatability")): scatter})

    def relative(estimate: Estimate) -> float:
        return summarise(estimate, "", rig.coverage_factor).expanded_uncertainty / (whole or estimate.value)

    estimate = mean(run)
    result, best = run.summary(name, estimate), None
    if (top := result.budget[0]).contribution:

        def with_top(part: float) -> float:
            sizes = {
                e: x * (part if (e.cause.input, e.cause.source) == (top.input, top.source) else 1)
                for e, x in estimate.sizes.items()
            }
            return relative(Estimate(estimate.value, sizes))

        best = Improvement(
            input=top.input, source=top.source, share=top.share, if_halved=with_top(0.5), if_removed=with_top(0)
        )

    def uncertainty_of(scaled: float) -> float:
        other = imagine(rig, given, scaled)
        return 1.0 if other.observation.reasons else relative(mean(other))

    smallest = None
    if given.target and given.fill and (scaled := _smallest(uncertainty_of, fraction(given.target))):
        smallest = scaled * split_amount(given.fill)[0]
    return name, PlanRow(
        swept=swept,
        relative_uncertainty=relative(estimate),
        duration=run.observation.readings.get("duration"),
        result=result,
        best_improvement=best,
        smallest_fill=smallest,
        fill_unit=split_amount(given.fill)[1] if given.fill else None,
        warnings=[f"Such a run would be rejected. {reason}" for reason in run.observation.reasons],
    )


def _smallest(uncertainty: Callable[[float], float], target: float) -> float | None:
    """The least multiple of the plan's fill that meets the target. A fill that cannot be computed does not."""
    from scipy.optimize import brentq  # slow to load, and only a target needs it

    def excess(log_scaled: float) -> float:
        try:
            return uncertainty(math.exp(log_scaled)) - target
        except InputError:
            return 1.0

    reach = math.log(_SEARCHED)
    if excess(-reach) <= 0:
        return 1 / _SEARCHED
    return math.exp(brentq(excess, -reach, reach, xtol=1e-6)) if excess(reach) <= 0 else None

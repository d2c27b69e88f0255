"""A whole comparison, from the labs' results."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from flowrig.comparison.files import read_with_warnings
from flowrig.comparison.inputs import Entry, PointRules, Rules, plain
from flowrig.comparison.nominal import FARTHEST, MeterCurve
from flowrig.comparison.point import CRITERION, compare_point
from flowrig.comparison.results import Evaluation
from flowrig.documents import validate
from flowrig.errors import Fault, InputError, suggest
from flowrig.files.paths import naming
from flowrig.files.stated import AS_ARGUMENT, Stated
from flowrig.files.text import read_bytes
from flowrig.rig.format import Format

MOST_LABS = 100


def compare(
    results: str | PathLike[str] | Iterable[Mapping[str, Any] | Entry],
    *,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **rules: Any,
) -> Evaluation:
    """Reference values, degrees of equivalence and verdicts, from a comparison file or its rows.

    The rules are `estimator`, `reference_lab`, `transfer_uncertainty` and `points`. `decimal`, `encoding` and `sheet`
    settle a file that can be read in two ways. Raises `InputError`.
    """
    checked = validate(Rules, rules)
    if isinstance(results, str | PathLike):
        form = validate(Format, {"decimal": decimal, "encoding": encoding, "sheet": sheet})
        return compare_file(results, Stated(form, AS_ARGUMENT), checked)
    entries = []
    for number, row in enumerate(results, 1):
        try:
            entries.append(row if isinstance(row, Entry) else validate(Entry, row))
        except InputError as error:
            raise error.within(f"result {number}") from None
    return evaluate(entries, checked)


def compare_file(path: str | PathLike[str], stated: Stated, rules: Rules) -> Evaluation:
    with naming(path):
        entries, warnings = read_with_warnings(read_bytes(path), None, stated)
        found = evaluate(entries, rules)
    return found.model_copy(update={"warnings": [*warnings, *found.warnings]})


def evaluate(entries: Sequence[Entry], rules: Rules) -> Evaluation:
    points: defaultdict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        points[entry.point].append(entry)
    nominals = {label: nominal for label in points if (nominal := _nominal(points[label], rules))}
    if faults := [*_faults(entries, rules), *(f for each in points.values() for f in _point_faults(each, nominals))]:
        raise InputError(*faults)
    lacks = {label: lack for label in points if (lack := _lack(points[label], rules))}
    if len(lacks) == len(points):
        raise InputError(*(Fault(f"point {label}", " ".join(lack)) for label, lack in lacks.items()))
    curve = MeterCurve(entries, nominals)
    warnings = [f"Point {label} is left out: it {why}" for label, (why, _) in lacks.items()]
    warnings += [f"Point {label} has no results." for label in rules.points if label not in points]
    return Evaluation(
        estimator=rules.estimator,
        unit=entries[0].unit,
        criterion=CRITERION,
        points=[compare_point(points[name], rules, nominals.get(name), curve) for name in points if name not in lacks],
        warnings=warnings,
    )


def _nominal(entries: Sequence[Entry], rules: Rules) -> float | None:
    flows = [entry.flow for entry in entries if entry.flow]
    return rules.points.get(entries[0].point, PointRules()).nominal or (statistics.median(flows) if flows else None)


def _faults(entries: Sequence[Entry], rules: Rules) -> Iterator[Fault]:
    labs = list(dict.fromkeys(entry.lab for entry in entries))
    if not labs:
        yield Fault("results", "there are none. Give those of two labs or more.")
    if len(labs) > MOST_LABS:
        yield Fault("lab", f"there are over {MOST_LABS} labs. Split the comparison.")
    if len(units := dict.fromkeys(entry.unit or "none" for entry in entries)) > 1:
        yield Fault("unit", f"the results are in mixed units: {', '.join(units)}. Convert them all to one.")
    if rules.reference_lab and rules.reference_lab not in labs:
        yield Fault("reference_lab", f"{rules.reference_lab!r} has no results. {suggest(rules.reference_lab, labs)}")
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(entry.point for entry in entries):
        if (first := spellings.setdefault(plain(label), label)) != label:
            yield Fault("point", f"{first!r} and {label!r} look like one point. Spell them the same, or rename one.")
    if len({entry.lab for entry in entries if entry.stage}) > 1:
        yield Fault("stage", "several labs have one. Give it to the pilot's results alone.")


def _point_faults(entries: Sequence[Entry], nominals: Mapping[str, float]) -> Iterator[Fault]:
    label, stages = entries[0].point, defaultdict(list)
    for entry in entries:
        stages[plain(entry.lab)].append((entry.stage or "", entry.lab))
        if entry.flow and not 1 / FARTHEST <= entry.flow / nominals[label] <= FARTHEST:
            why = f"its flow {entry.flow:g} is over 25 % from the nominal {nominals[label]:g}."
            yield Fault(f"point {label}, lab {entry.lab}", f"{why} Check its unit, or give it another point.")
    for own in stages.values():
        lab = own[0][1]
        if len(own) > 1 and sorted(own) != [("closing", lab), ("opening", lab)]:
            mend = "Keep one result a point; or, for the pilot, give the stages opening and closing."
            yield Fault(f"point {label}, lab {lab}", f"is repeated. {mend}")


def _lack(entries: Sequence[Entry], rules: Rules) -> tuple[str, str] | None:
    """Why the point cannot be compared, and the mend."""
    labs = {entry.lab for entry in entries}
    if len(labs) < 2:
        return "has one lab alone.", "A comparison needs the results of two or more."
    if rules.reference_lab:
        return None if rules.reference_lab in labs else ("lacks the reference lab.", "Add its result.")
    if labs == {entry.lab for entry in entries if not entry.include}:
        return "has no lab that is included in the reference.", "Include one."
    return None

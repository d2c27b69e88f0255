"""Markers in pairs, and what they say of their run."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from flowrig.errors import InputError
from flowrig.events.markers import Marker
from flowrig.logs.series import Span
from flowrig.methods.catalogue import ENDS, INPUTS
from flowrig.observation import Observation
from flowrig.results import Meter
from flowrig.rig.rig import Rig


@dataclass
class Pair:
    """A run's two markers. Either may be lacking."""

    position: int
    start: Marker | None = None
    finish: Marker | None = None

    @property
    def markers(self) -> list[Marker]:
        return [marker for marker in (self.start, self.finish) if marker]

    @property
    def label(self) -> str:
        return self.markers[0].run

    @property
    def name(self) -> tuple[str, str]:
        """What its two markers have in common."""
        return self.label, self.markers[0].detector or ""

    @property
    def span(self) -> Span:
        return Span(self.markers[0].nanoseconds, self.markers[-1].nanoseconds)

    def said(self, key: str) -> object:
        """What the later of the markers that have the key says."""
        return next((value for marker in self.markers[::-1] if (value := getattr(marker, key))), None)


def pair_up(markers: Iterable[tuple[int, Marker]]) -> list[Pair]:
    """Pairs by label and time, whatever the order of arrival. Of two markers for one moment, the later corrects."""
    moments = {(m.run, m.detector or "", m.nanoseconds, m.type): (position, m) for position, m in markers}
    pairs: list[Pair] = []
    for (label, detector, time), _ in groupby(sorted(moments), key=lambda key: key[:3]):
        start, finish = (moments.get((label, detector, time, kind)) for kind in ("run_started", "run_finished"))
        if finish and pairs and pairs[-1].name == (label, detector) and pairs[-1].finish is None:
            pairs[-1].finish, finish = finish[1], None
        if first := start or finish:
            pairs.append(Pair(first[0], start[1] if start else None, finish[1] if finish else None))
    return sorted(pairs, key=lambda pair: (pair.span, pair.name))


def observe_markers(rig: Rig, pair: Pair) -> Observation:
    readings: dict[str, float] = {}
    rejected = [f"void: {why}"] if (why := pair.said("void")) else []
    for marker in pair.markers:
        for name, given in marker.inputs.items():
            try:
                if name not in rig.reading_names:
                    raise InputError(f"this revision of the rig does not take it. Leave it out of {marker.type}.")
                value = rig.unit(name, given.unit).to_si(given.value)
            except InputError as error:
                rejected.append(f"{name}: {error}")
                continue
            if name in readings and name in INPUTS and INPUTS[name].is_averaged:  # two readings, though they be equal
                readings |= {name + ENDS[0]: readings.pop(name), name + ENDS[1]: value}
            elif readings.setdefault(name, value) != value:
                rejected.append(f"{name}: the two markers give different values. Give it in one of them.")
    meter = pair.said("meter")
    facts = {"point": pair.said("point"), "meter": meter and Meter.model_validate(meter, from_attributes=True)}
    facts["date"] = pair.said("date")
    facts["tags"] = {tag: pair.said(tag) for tag in rig.tags if pair.said(tag)}
    lacking = [kind for kind, marker in (("run_started", pair.start), ("run_finished", pair.finish)) if not marker]
    run = Observation.model_validate({"label": pair.label, "readings": readings, **facts})
    return run.failed(missing=[f"{kind}: has not arrived. Send it." for kind in lacking], rejected=rejected)

"""Which uses of a reference a recall corrects. Where that is in doubt, the approver must say."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from flowrig.errors import Fault, InputError
from flowrig.rig.rig import Rig
from flowrig.traceability.places import Place, places_of, subject_of
from flowrig.traceability.recall import Recall
from flowrig_budget.recalls import Made


class Selection:
    def __init__(self, recall: Recall, made: Mapping[str, Made]) -> None:
        self._recall, self._made = recall, made
        self._chosen = {*recall.states, *(made[recall.id].states if recall.id in made else ())}
        self._decided = set(map(subject_of, self._chosen))
        self._used: defaultdict[str, list[Place]] = defaultdict(list)
        self._doubts: dict[Fault, None] = {}
        self._left: dict[str, None] = {}
        self._places: dict[tuple[str, datetime.date], list[Place]] = {}

    def places(self, rig: Rig, day: datetime.date) -> list[Place]:
        """Of a reference that has had its wrong states named, or corrected before, only those."""
        if (key := (rig.digest, day)) not in self._places:
            self._places[key] = self._select(list(places_of(rig, day)), rig)
        return self._places[key]

    def _select(self, places: list[Place], rig: Rig) -> list[Place]:
        named = self._recall.among(places, rig)
        kept = [place for place in named if place.state in self._chosen or subject_of(place.state) not in self._decided]
        for place in places:
            if place in named and place not in kept:
                self.leave(f"{place.name} is left alone where it is {place.about}, as that is not what was recalled.")
            elif place not in named and self._recall.certificate and place.certificate == self._recall.certificate:
                self.leave(f"{place.name} has this certificate too, but is left out by the input, rig or period.")
        return kept

    def leave(self, why: str) -> None:
        self._left[why] = None

    def note(self, places: Iterable[Place], earlier: Iterable[str]) -> None:
        """That a run relies on these, and has had these recalls."""
        recall = self._recall
        for place in places:
            self._used[place.state].append(place)
            if (recall.since and place.first < recall.since) or (recall.until and place.last > recall.until):
                self._doubt(
                    f"{place.name} served a calibration of {_days([place])}, which may be partly outside the period."
                )
            for id_ in filter(self._made.__contains__, earlier):
                if subject_of(place.state) in map(subject_of, self._made[id_].states):
                    again = "To repeat that one, give its own keys and reason."
                    self._doubt(f"{place.name} has been corrected already, by the recall {id_}. {again}")

    def _doubt(self, text: str) -> None:
        if not self._recall.anyway:
            self._doubts[Fault("anyway", f"{text} Set this to correct it all the same.")] = None

    def check(self) -> None:
        if faults := [*self._several_states(), *self._doubts]:
            raise InputError(*faults)

    def _several_states(self) -> Iterator[Fault]:
        for subject in dict.fromkeys(map(subject_of, self._used)):
            states = {state: uses for state, uses in self._used.items() if subject_of(state) == subject}
            if len(states) > 1 and subject not in self._decided:
                listed = "; ".join(f"{state} ({uses[0].about}; {_days(uses)})" for state, uses in states.items())
                name = next(iter(states.values()))[0].name
                yield Fault(
                    "states", f"{name} was not the same throughout. Name the wrong ones, or a period: {listed}."
                )

    @property
    def states(self) -> list[str]:
        return sorted(self._used)

    @property
    def warnings(self) -> list[str]:
        return list(self._left)


def _days(places: list[Place]) -> str:
    first, last = min(place.first for place in places), max(place.last for place in places)
    return f"{last} or before" if first == datetime.date.min else " to ".join(dict.fromkeys(map(str, (first, last))))

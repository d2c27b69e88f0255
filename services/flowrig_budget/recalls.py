"""The recalls that a lab has made, and the runs that they have yet to correct."""

import datetime
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlmodel import Session, col, select

from flowrig.errors import InputError
from flowrig.runs import Evaluated
from flowrig.traceability.impact import RecallFacts
from flowrig.traceability.recall import Recall
from flowrig.traceability.reliance import relied_on
from flowrig_budget.tables import RecallRow


class Made(NamedTuple):
    recall: Recall
    """As it was last asked for."""
    states: set[str]
    """Of the references that it has corrected."""


def recalls_of(session: Session, lab: str) -> dict[str, Made]:
    made: dict[str, Made] = {}
    query = select(RecallRow.facts, RecallRow.states).where(RecallRow.lab == lab).order_by(col(RecallRow.number))
    for text, states in session.exec(query):
        facts = RecallFacts.model_validate_json(text)
        made[facts.id] = Made(facts.recall, {*json.loads(states), *(made[facts.id].states if facts.id in made else ())})
    return made


def uncorrected(session: Session, lab: str, runs: Sequence[Evaluated], day: datetime.date) -> Iterator[str]:
    """Why these runs may not be certified: they came after a recall, and have its reference as it was."""
    for id_, (recall, states) in recalls_of(session, lab).items():
        for run in (run for run in runs if id_ not in run.observation.recalls):
            with suppress(InputError):  # a rig that the recall does not fit
                places = [
                    place for place in recall.places(run.rig, run.observation.date or day) if place.state in states
                ]
                if places and not relied_on(run).isdisjoint(place.path for place in places):
                    mend = "Repeat the recall; with `until`, if the reference was right again by then."
                    yield f"recall {id_}: run {run.observation.label} relies on {places[0].name}, not corrected. {mend}"
                    break

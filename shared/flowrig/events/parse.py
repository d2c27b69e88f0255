"""From JSON to events."""

import json
from collections.abc import Mapping
from typing import cast

from pydantic_core import from_json

from flowrig.documents import validate
from flowrig.errors import Fault, InputError, fault, suggest
from flowrig.events.base import E
from flowrig.events.configured import RigConfigured
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.recalled import ReferenceRecalled
from flowrig.events.received import FileReceived
from flowrig.events.samples import SAMPLE_TYPES, SampleBlock

Live = SampleBlock | Marker | DensityPairs
Measurement = Live | RigConfigured | FileReceived | ReferenceRecalled

LIVE: dict[str, type[Live]] = dict.fromkeys(SAMPLE_TYPES, SampleBlock)
LIVE |= {"run_started": Marker, "run_finished": Marker}
MEASUREMENTS: dict[str, type[Measurement]] = {
    **LIVE,
    "rig_configured": RigConfigured,
    "file_received": FileReceived,
    "reference_recalled": ReferenceRecalled,
}


def parse_json(content: bytes | str) -> object:
    """The fast reader takes plain UTF-8. The standard one takes the rest, or says what is wrong."""
    try:
        return from_json(content, cache_strings="keys")
    except (ValueError, TypeError):
        pass
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}. Send JSON in UTF-8.") from None


def parse_event(data: object, kinds: Mapping[str, type[E]]) -> E:
    if not isinstance(data, dict):
        raise InputError(f"{data!r:.60} is not an event. Send a JSON object.")
    if not isinstance(kind := data.get("type"), str) or kind not in kinds:
        raise fault("type", f"{kind!r:.60} is not a type that is taken here. {suggest(str(kind), kinds)}")
    is_pairs = kind == "densitometer" and data.get("channel") == "density"
    return cast(E, validate(DensityPairs, data)) if is_pairs else validate(kinds[kind], data)


def parse_record(value: bytes | str, kinds: Mapping[str, type[E]]) -> tuple[str, str, E]:
    """The lab, the rig and the event in a record of the event log."""
    event = parse_event(parse_json(value), kinds)
    if event.lab is None or event.rig is None or event.schema_version is None:
        lacking = [key for key in ("lab", "rig", "schema_version") if getattr(event, key) is None]
        raise InputError(*(Fault(key, "missing. A record on Kafka needs it.") for key in lacking))
    return event.lab, event.rig, event

"""Writes schemas/ from the code: `make schemas`. A test fails when the two have drifted apart."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from flowrig import Reduction, Rig, __version__
from flowrig.events.configured import RigConfigured
from flowrig.events.issued import CertificateIssued
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.recalled import ReferenceRecalled
from flowrig.events.received import FileReceived
from flowrig.events.reduced import RunReduced
from flowrig.events.samples import SampleBlock
from flowrig_cli.services import load_services
from flowrig_platform.log.contract import Topic
from flowrig_platform.log.dead_letters import DeadLetter
from flowrig_platform.settings import Settings
from flowrig_platform.web.app import App

FOLDER = Path(__file__).parents[1] / "schemas"

_EVENTS: dict[str, type[BaseModel]] = {
    "samples": SampleBlock,
    "marker": Marker,
    "density_pairs": DensityPairs,
    "rig_configured": RigConfigured,
    "file_received": FileReceived,
    "reference_recalled": ReferenceRecalled,
    "run_reduced": RunReduced,
    "certificate_issued": CertificateIssued,
    "dead_letter": DeadLetter,
}
_TOPICS = {
    Topic.MEASUREMENTS: (
        "Each rig's stream.",
        ["samples", "marker", "density_pairs", "rig_configured", "file_received", "reference_recalled"],
    ),
    Topic.RIGS: ("Every rig revision again, kept for good, so that each gateway knows every rig.", ["rig_configured"]),
    Topic.RUNS: ("Every revision of every run.", ["run_reduced"]),
    Topic.CERTIFICATES: ("The stated results of every certificate, for comparisons.", ["certificate_issued"]),
    Topic.DEAD_LETTERS: ("Records that a service could not handle, with the reason.", ["dead_letter"]),
}
_ON_KAFKA = {
    "required": ["lab", "rig", "schema_version"],
    "properties": {"lab": {"type": "string"}, "rig": {"type": "string"}, "schema_version": {"const": 1}},
}
_KEY = "LAB/RIG, hashed with murmur2 as Kafka's Java client does. With librdkafka, set partitioner=murmur2_random."


def _json_schema(model: type[BaseModel]) -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **model.model_json_schema()}


def _asyncapi() -> dict[str, Any]:
    def message(name: str) -> dict[str, Any]:
        parts = [{"$ref": f"events/{name}.json"}, *([] if name == "dead_letter" else [_ON_KAFKA])]
        return {"payload": {"allOf": parts}, "bindings": {"kafka": {"key": {"type": "string", "description": _KEY}}}}

    def channel(topic: Topic, about: str, names: list[str]) -> dict[str, Any]:
        messages = {name: {"$ref": f"#/components/messages/{name}"} for name in names}
        return {"address": f"flowrig.{topic.value}", "description": about, "messages": messages}

    def operation(action: str, topic: Topic) -> dict[str, Any]:
        return {"action": action, "channel": {"$ref": f"#/channels/{topic.value}"}}

    return {
        "asyncapi": "3.0.0",
        "info": {"title": "flowrig", "version": __version__, "description": "FLOWRIG_KAFKA_PREFIX replaces `flowrig`."},
        "defaultContentType": "application/json",
        "channels": {topic.value: channel(topic, *about) for topic, about in _TOPICS.items()},
        "operations": {
            "reduce": operation("receive", Topic.MEASUREMENTS),
            "announce_rig": operation("send", Topic.RIGS),
            "announce_run": operation("send", Topic.RUNS),
            "announce_certificate": operation("send", Topic.CERTIFICATES),
            "give_up": operation("send", Topic.DEAD_LETTERS),
        },
        "components": {"messages": {name: message(name) for name in _EVENTS}},
    }


def generate() -> dict[str, str]:
    """The text of each file, by its path in schemas/."""
    documents = {f"events/{name}.json": _json_schema(model) for name, model in _EVENTS.items()}
    documents |= {
        "rig.json": _json_schema(Rig),
        "reduction.json": _json_schema(Reduction),
        "asyncapi.json": _asyncapi(),
    }
    documents["openapi.json"] = App(Settings.model_construct(), load_services()).openapi()
    return {name: json.dumps(document, indent=1, ensure_ascii=False) + "\n" for name, document in documents.items()}


if __name__ == "__main__":
    for path, text in generate().items():
        (FOLDER / path).parent.mkdir(parents=True, exist_ok=True)
        (FOLDER / path).write_text(text, encoding="utf-8")

import json

import jsonschema
import pytest

import flowrig
from flowrig_cli.services import NAMES, load_services
from flowrig_platform.settings import Settings
from flowrig_platform.web.app import App
from tests.services.live import Stream
from tests.support import CASES, DYNAMIC, config_of
from tools.schemas import FOLDER, generate


def schema(name):
    return jsonschema.Draft202012Validator(json.loads((FOLDER / name).read_text(encoding="utf-8")))


def test_the_schemas_have_not_drifted_from_the_code():
    stored = {path.relative_to(FOLDER).as_posix(): path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.json")}
    assert stored == generate(), "run `make schemas`"


def test_the_examples_events_and_results_are_valid_by_the_schemas():
    stream = Stream()
    for example in CASES:
        schema("rig.json").validate(config_of(example))
    schema("events/samples.json").validate(stream.samples[0])
    schema("events/marker.json").validate(stream.markers[0] | {"inputs": {"a": 1, "b": {"value": 1, "unit": "kg"}}})
    schema("reduction.json").validate(flowrig.reduce(DYNAMIC / "rig.toml", DYNAMIC / "log.csv").model_dump(mode="json"))
    assert not schema("events/samples.json").is_valid(stream.samples[0] | {"values": "1"})


def test_every_field_of_an_event_or_a_rig_is_described():
    for path in [FOLDER / "rig.json", *FOLDER.glob("events/*.json")]:
        document = schema(path).schema
        for model in (document, *document.get("$defs", {}).values()):
            assert [name for name, field in model.get("properties", {}).items() if not field.get("description")] == []


@pytest.mark.parametrize("name", NAMES)
def test_each_service_is_an_app_of_its_own_with_a_whole_openapi_document(name):
    document = App(Settings.model_construct(), load_services(name)).openapi()
    tags = {tag for path in document["paths"].values() for operation in path.values() for tag in operation["tags"]}
    assert tags == {name, "operations"}
    assert {"/healthz", "/readyz", "/metrics"} <= set(document["paths"])
    references = {part.partition('"')[0] for part in json.dumps(document).split("#/components/schemas/")[1:]}
    assert references <= set(document["components"]["schemas"])

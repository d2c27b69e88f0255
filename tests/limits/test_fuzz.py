"""No request gets a 5xx, or an answer that the served OpenAPI document does not describe."""

import json
import random

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from tests.api import Api
from tests.limits.conftest import token
from tests.limits.mutation import EFFORT, SEED, damaged, mutated
from tests.limits.stock import PROTOCOL

pytestmark = pytest.mark.xdist_group("limits")

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
PINNED = {"seconds": 0.01}  # a stream would last minutes
FORMATS = ("json", "html", "pdf", "xlsx", "csv", "xml")


@pytest.fixture(scope="module")
def schema(served):
    with Api(served.url) as api:
        found = schemathesis.openapi.from_dict(api.ok("GET", "/openapi.json"))
    found.config.update(base_url=served.url)
    return found


def wrong_with(case, response):
    try:
        case.validate_response(response, checks=CHECKS)
    except FailureGroup as failures:
        return [f"{case.operation.label}: {failure.title}: {failure.message:.300}" for failure in failures.exceptions]
    return []


def test_schemathesis_on_every_route(schema, stock):
    found, succeeded, headers = [], set(), {"Authorization": f"Bearer {token()}"}
    for operation in (result.ok() for result in schema.get_all_operations()):
        modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

        @seed(SEED)
        @settings(max_examples=3 * EFFORT, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(st.one_of(modes), st.integers(0, 3))
        def send(case, luck):
            known = PINNED | (stock.ids(case.path) if luck < 3 else {})
            for parameters in (case.path_parameters, case.query):
                if isinstance(parameters, dict):
                    parameters.update({name: value for name, value in known.items() if name in parameters})
            query = {"seconds": PINNED["seconds"]} if case.path.endswith("stream") else None
            response = case.call(headers=headers, params=query, timeout=60, allow_redirects=False)
            found.extend(f"{fault} {case.query} {case.body!r:.300}" for fault in wrong_with(case, response))
            succeeded.update([case.operation.tags[0]] * (response.status_code < 300))

        send()
    assert not found, "\n".join(found)
    assert succeeded == {"gateway", "reduction", "properties", "budget", "comparison", "operations"}


def test_valid_requests_that_are_changed_a_little(schema, stock, api):
    """What is taken is also read back, in each format."""
    chance, found, valid = random.Random(SEED), [], list(stock.requests())
    with_bodies = {
        (method.upper(), route)
        for route, methods in schema.raw_schema["paths"].items()
        for method, operation in methods.items()
        if "requestBody" in operation
    }
    assert {(each.method, each.route) for each in valid} == with_bodies

    def send(method, route, ids, body=None, **query):
        text = body if isinstance(body, str) else json.dumps(body)
        content = None if body is None else text.encode(errors="surrogatepass")
        response = api.request(method, route.format(**ids), content=content, params=query)
        faults = wrong_with(schema[route][method].Case(path_parameters=ids), response)
        found.extend(f"{fault} {query} {text:.3000}" for fault in faults)
        return response

    for each in valid:
        first = send(each.method, each.route, each.ids, each.body)
        assert first.is_success or "bench" in each.route, (each.path, first.text)
        for turn in range(4 * EFFORT):
            body = (damaged if isinstance(each.body, str) else mutated)(each.body, chance)
            if "events" in each.route:
                body = json.loads(json.dumps(body).replace('"id": "', f'"id": "{turn}'))
            if not send(each.method, each.route, each.ids, body).is_success:
                continue
            if each.route.endswith(("details", "lab", "exclusions")):
                send("GET", "/v1/calibrations/{id}/report", {"id": stock.calibration}, format=chance.choice(FORMATS))
            elif each.route.endswith("results"):
                estimator = chance.choice(["weighted_mean", "largest_consistent_subset", "mandel_paule"])
                protocol = PROTOCOL | {"title": str(turn), "estimator": estimator}
                ids = {"id": api.ok("POST", "/v1/comparisons", json=protocol)["id"]}
                send("PUT", each.route, ids, body)
                send("POST", "/v1/comparisons/{id}/close", ids)
                send("GET", "/v1/comparisons/{id}/report", ids, format=chance.choice(["json", "html", "pdf", "csv"]))
        if each.route.endswith(("details", "lab")):  # the last change may be one that bars a certificate
            assert send(each.method, each.route, each.ids, each.body).is_success
    assert not found, "\n".join(found)

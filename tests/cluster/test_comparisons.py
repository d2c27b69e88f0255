"""A comparison on Kafka and PostgreSQL."""

import pytest

from tests.certificates.lifecycle import calibrate
from tools.processes import wait_for


def test_a_certificate_reaches_a_comparison(cluster):
    api = cluster.api
    protocol = {"title": "Trial", "meter": "T-1", "flow_unit": "kg/s", "points": {"1": {"nominal": 10}}}
    path = f"/v1/comparisons/{api.ok('POST', '/v1/comparisons', json=protocol | {'guests': ['Guest']})['id']}"
    api.ok("PUT", f"{path}/results", json=[{"lab": "Guest", "value": 0.11, "standard_uncertainty": 0.01}])
    api.ok("POST", f"{calibrate(api, {10: [0.1, 0.1]}, meter='T-1')}/certificates")
    wait_for(lambda: api.ok("GET", "/v1/comparisons")["items"][-1]["results"], "the certificate")
    api.ok("POST", f"{path}/close")
    (point,) = api.ok("GET", f"{path}/report")["points"]
    assert [each["value"] for each in point["labs"]] == pytest.approx([0.1, 0.11])

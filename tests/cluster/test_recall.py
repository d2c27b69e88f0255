"""A recall on Kafka and PostgreSQL."""

import pytest

from tests.traceability.lab import Lab


def test_a_recall_goes_from_the_budget_service_through_the_record_and_back(cluster):
    lab = Lab(cluster.api, diameter=0.6002)
    number = lab.issue(behind := lab.customer(1))
    report = lab.recall(certificate=lab.number, value=0.6002, unit="m")
    assert [(each["id"], each["exceeds"]) for each in report["certificates"]] == [(number, True)]
    for error in (run["results"]["error"] for run in lab.runs(behind)):
        assert error["value"] == pytest.approx(1e-3, abs=error["expanded_uncertainty"])

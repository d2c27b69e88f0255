"""A recall on Kafka and PostgreSQL."""

from tests.traceability.test_recall import find_exactly_the_affected


def test_a_recall_goes_from_the_budget_service_through_the_record_and_back(cluster):
    find_exactly_the_affected(cluster.api, str(cluster.api.base_url))

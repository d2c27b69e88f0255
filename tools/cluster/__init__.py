"""Kafka, PostgreSQL and one process a service on loopback, with no Docker: `make cluster`, and the tests."""

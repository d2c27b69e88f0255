"""The event log that joins the services: an SQLite table, or Kafka."""

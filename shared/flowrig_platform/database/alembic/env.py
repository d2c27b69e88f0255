"""Alembic's entry point. `migrate` hands it an open transaction and the owner's version table."""

from alembic import context

attributes = context.config.attributes
context.configure(connection=attributes["connection"], version_table=attributes["version_table"])
with context.begin_transaction():
    context.run_migrations()

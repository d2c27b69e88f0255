import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel

from flowrig import FlowrigError
from flowrig_cli.services import load_services
from flowrig_platform.database.engine import Database
from flowrig_platform.log import embedded

OWNERS = [embedded.TABLES, *(service.tables for service in load_services() if service.tables)]


def assert_tables_match(tables, database):
    def is_ours(_, name, kind, *__):
        return kind != "table" or name.startswith(f"{tables.owner}_")

    options = {"include_object": is_ours, "version_table": f"{tables.owner}_version"}
    with closing(database), database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=options), SQLModel.metadata) == []


@pytest.mark.parametrize("tables", OWNERS, ids=lambda tables: tables.owner)
def test_the_migrations_give_the_models_tables_and_can_run_again(tables, tmp_path):
    database = Database.local(tmp_path / "100% a folder?", tables.owner)
    tables.migrate(database)
    tables.migrate(database)
    assert_tables_match(tables, database)


def test_tables_from_a_later_release_are_left_alone(tmp_path):
    with closing(Database.local(tmp_path, "log")) as database:
        embedded.TABLES.migrate(database)
        with closing(sqlite3.connect(tmp_path / "log.sqlite3")) as connection, connection:
            connection.execute("UPDATE log_version SET version_num = '9999'")
        with pytest.raises(FlowrigError, match="later release"):
            embedded.TABLES.migrate(database)

"""Adding and changing many rows at once, without an object for each."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic_core import to_json
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session, SQLModel

Row = Sequence[Any]

_ROWS_A_STATEMENT = 200
_FEWEST_TO_COPY = 4


def add_rows(session: Session, table: type[SQLModel], columns: Sequence[str], rows: Sequence[Row]) -> None:
    """In this order, in the session's transaction."""
    connection = session.connection()
    target = f"""{table.__tablename__} ("{'", "'.join(columns)}")"""
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite or len(rows) < _FEWEST_TO_COPY:
        for values, parameters in as_values(rows, "?" if is_sqlite else "%s"):
            connection.exec_driver_sql(f"INSERT INTO {target} {values}", parameters)
        return
    statement, failure = f"COPY {target} FROM STDIN", connection.dialect.loaded_dbapi.Error
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
    except failure as error:  # as SQLAlchemy would raise it, so that an outage is told from bad data
        if driver.closed:
            connection.invalidate(error)
        raise DBAPIError.instance(statement, None, error, failure) from error


def change_rows(session: Session, table: type[SQLModel], keys: Sequence[str], rows: Sequence[dict[str, Any]]) -> None:
    """Each row has its `keys`, and the same other columns to set. Their values are text or numbers."""
    if not rows:
        return
    connection, name = session.connection(), table.__tablename__
    is_sqlite = connection.dialect.name == "sqlite"
    given = ":{}" if is_sqlite else "given.{}"
    changes = ", ".join(f"{column} = {given.format(column)}" for column in rows[0] if column not in keys)
    found = " AND ".join(f"{name}.{key} = {given.format(key)}" for key in keys)
    if is_sqlite:
        connection.exec_driver_sql(f"UPDATE {name} SET {changes} WHERE {found}", list(rows))
    else:
        source = f"json_populate_recordset(NULL::{name}, %s) AS given"
        connection.exec_driver_sql(
            f"UPDATE {name} SET {changes} FROM {source} WHERE {found}", (to_json(rows).decode(),)
        )


def as_values(rows: Sequence[Row], mark: str = "?") -> Iterator[tuple[str, tuple[Any, ...]]]:
    """VALUES clauses with their parameters. With a statement a row, the thread would wait its turn after each."""
    for first in range(0, len(rows), _ROWS_A_STATEMENT):
        part = rows[first : first + _ROWS_A_STATEMENT]
        one = f"({','.join([mark] * len(part[0]))})"
        yield f"VALUES {','.join([one] * len(part))}", tuple([value for row in part for value in row])

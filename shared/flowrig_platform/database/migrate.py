"""Bringing an owner's tables up to date."""

from dataclasses import dataclass
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from flowrig.errors import FlowrigError
from flowrig_platform.database.engine import Database

_LOCK = 0x666C6F77  # one advisory lock, so that replicas which start together take turns


@dataclass(frozen=True)
class Tables:
    """One owner's tables: their names start with the owner's, and `folder` has their migrations."""

    owner: str
    folder: Path

    def migrate(self, database: Database) -> None:
        """In one transaction: a migration that is cut short leaves the tables as they were."""
        config = Config()
        config.set_main_option("script_location", _literal(Path(__file__).with_name("alembic")))
        config.set_main_option("path_separator", "newline")
        config.set_main_option("version_locations", _literal(self.folder))
        try:
            with database.write() as session:
                connection = session.connection()
                if not database.is_sqlite:
                    connection.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _LOCK})
                config.attributes.update(connection=connection, version_table=f"{self.owner}_version")
                command.upgrade(config, "head")
        except CommandError as error:
            mend = "They come from a later release of flowrig: run that one."
            raise FlowrigError(f"the {self.owner} tables cannot be opened ({error}). {mend}") from None
        except DBAPIError as error:
            where = database.engine.url.database if database.is_sqlite else "FLOWRIG_DATABASE"
            cause = str(error.orig).partition("\n")[0]
            raise FlowrigError(f"{where}: {cause}. Check that the database is running and may be written.") from None


def _literal(path: Path) -> str:
    return str(path).replace("%", "%%")

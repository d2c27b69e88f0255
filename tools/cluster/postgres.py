"""One PostgreSQL server."""

import os
import secrets
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from tools.processes import Missing, Process


def programs() -> Path:
    """Debian keeps the server's programs off the path."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    if not (initdb := shutil.which("initdb") or (installed and installed[-1])):
        raise Missing("PostgreSQL is not installed: apt-get install postgresql")
    return Path(initdb).resolve().parent


class Postgres(Process):
    """PostgreSQL refuses to run as root. For root it runs as `nobody`, who must be able to reach the folder."""

    stop_signal = signal.SIGINT  # its fast shutdown, which does not wait for clients

    def __init__(self, folder: Path, port: int, user: str = "flowrig", password: str | None = None) -> None:
        home, self._port, self._user = folder / "postgres", port, user
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not (secret := home / "password").exists():
            secret.write_text(password or secrets.token_hex(16))
        self.password = secret.read_text()
        options: dict[str, Any] = {"cwd": "/"}
        if os.geteuid() == 0:
            shutil.chown(home, "nobody")
            shutil.chown(secret, "nobody")
            options["user"] = "nobody"
        if not (home / "data" / "PG_VERSION").exists():
            flags = ["-U", user, "--auth=scram-sha-256", f"--pwfile={secret}", "-E", "UTF8", "--no-locale", "--no-sync"]
            done = subprocess.run(
                [programs() / "initdb", *flags, home / "data"], capture_output=True, text=True, **options
            )
            if done.returncode:
                raise Missing(
                    f"PostgreSQL could not be set up. As root, use a folder that others can reach.\n{done.stderr}"
                )
        command = [programs() / "postgres", "-D", home / "data", "-h", "127.0.0.1", "-p", port, "-k", ""]
        super().__init__(command, folder / "postgres.log", self._answers, **options)

    def url(self, database: str) -> str:
        return f"postgresql://{self._user}:{self.password}@127.0.0.1:{self._port}/{database}"

    def create(self, database: str) -> str:
        """Its URL. It is made if it is not there."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            if not connection.execute("SELECT 1 FROM pg_database WHERE datname = %s", [database]).fetchone():
                connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(database)))
        return self.url(database)

    def _answers(self) -> bool:
        try:
            psycopg.connect(self.url("postgres"), connect_timeout=2).close()
        except psycopg.OperationalError:
            return False
        return True

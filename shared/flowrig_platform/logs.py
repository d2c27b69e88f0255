"""Structured logs: one JSON object a line, on stderr."""

import json
import logging
import re
from datetime import UTC, datetime
from urllib.parse import unquote

from flowrig_platform.settings import Settings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}


class _JsonLines(logging.Formatter):
    def __init__(self, secrets: list[str]) -> None:
        super().__init__()
        self._secrets = secrets

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self._clean(record.getMessage()),
        }
        if record.exc_info:
            line["exception"] = self._clean(self.formatException(record.exc_info))
        return json.dumps(line | {name: x for name, x in vars(record).items() if name not in _STANDARD}, default=str)

    def _clean(self, text: str) -> str:
        """flowrig logs no secret itself. This is for the messages of libraries."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def configure_logs(settings: Settings) -> None:
    secrets = [
        secret.get_secret_value() for secret in (settings.key, settings.token, settings.kafka_password) if secret
    ]
    if settings.database and (password := re.search(r"://[^:/]*:(.+)@", settings.database.get_secret_value())):
        secrets += [password[1], unquote(password[1])]
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines(secrets))
    logging.basicConfig(handlers=[handler], level=settings.log_level.upper(), force=True)
    logging.captureWarnings(True)
    # aiokafka logs each retry of an outage, which the jobs report once; at debug level it would log a SASL exchange.
    for name, level in (
        ("aiokafka", logging.CRITICAL),
        ("pymodbus", logging.CRITICAL),
        ("alembic", logging.WARNING),
        ("httpx", logging.WARNING),
    ):
        logging.getLogger(name).setLevel(level)

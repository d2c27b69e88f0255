"""Column types that mean the same on SQLite and PostgreSQL."""

from typing import Any

from sqlalchemy import BigInteger, Integer
from sqlmodel import Field


def serial() -> Any:
    """A 64-bit key that counts up. SQLite numbers only a key whose type is spelt INTEGER."""
    return Field(default=None, primary_key=True, sa_type=BigInteger().with_variant(Integer, "sqlite"))


def big(**options: Any) -> Any:
    return Field(sa_type=BigInteger, **options)

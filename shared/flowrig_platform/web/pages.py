"""Lists in pages. A cursor holds the sort key of the last item, so a page costs the same however deep it is."""

import base64
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel, Field
from sqlalchemy import tuple_
from sqlmodel import Session
from sqlmodel.sql.expression import SelectOfScalar

from flowrig.errors import InputError, fault

T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    items: list[T] = Field(description="In the list's order.")
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


@dataclass(frozen=True)
class _Paging:
    limit: Annotated[int, Query(ge=1, le=1000, description="The most items to return.")] = 100
    cursor: Annotated[str | None, Query(max_length=4000, description="`next` of the page before.")] = None

    def fetch(
        self, session: Session, query: SelectOfScalar[T], *order: Any, falling: bool = False
    ) -> tuple[Sequence[T], str | None]:
        """One page of the query in the order of these columns, which together must be unique.

        With `falling`, the first of them, a whole number, counts down.
        """
        first, *rest = order
        if (after := self.after(*order, falling=falling)) and falling:
            query = query.where(first <= after[0], (first < after[0]) | (tuple_(*rest) > tuple(after[1:])))
        elif after:
            query = query.where(tuple_(*order) > tuple(after))
        rows = session.exec(query.order_by(first.desc() if falling else first, *rest).limit(self.limit + 1)).all()
        if len(rows) <= self.limit:
            return rows, None
        last = _signed([getattr(rows[self.limit - 1], column.key) for column in order], falling)
        return rows[: self.limit], base64.urlsafe_b64encode(json.dumps(last).encode()).decode().rstrip("=")

    def part_of(self, items: Sequence[T]) -> tuple[Sequence[T], str | None]:
        """One page of a list that is short enough to be made whole."""
        if not re.fullmatch(r"\d{1,9}", self.cursor or "0", re.ASCII):
            raise _bad_cursor()
        stop = (start := int(self.cursor or 0)) + self.limit
        return items[start:stop], str(stop) if stop < len(items) else None

    def after(self, *order: Any, falling: bool = False) -> list[Any] | None:
        """These columns of the last item of the page before, if there was one."""
        if not self.cursor:
            return None
        try:
            key = json.loads(base64.urlsafe_b64decode(self.cursor + "==="))
            if all(_fits(value, column) for value, column in zip(key, order, strict=True)):
                return _signed(list(key), falling)
        except (ValueError, TypeError, RecursionError):
            pass
        raise _bad_cursor()


def _signed(key: list[Any], falling: bool) -> list[Any]:
    return [-key[0], *key[1:]] if falling else key


def _bad_cursor() -> InputError:
    return fault("cursor", "is not one that this list gave. Pass `next` as it came, or leave it out.")


def _fits(value: object, column: Any) -> bool:
    if "INT" in str(column.type):
        return type(value) is int and abs(value) < 2**63
    return isinstance(value, str) and b"\x00" not in value.encode()


Paging = Annotated[_Paging, Depends()]

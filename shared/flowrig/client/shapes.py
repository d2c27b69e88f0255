"""A list, as the client reads it."""

from typing import Generic, TypeVar

from flowrig.results import Shape

S = TypeVar("S", bound=Shape)


class Page(Shape, Generic[S]):
    items: list[S]
    next: str | None

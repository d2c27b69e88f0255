"""A way past FastAPI's dependencies, for a route that is asked so often that they would cost more than its work."""

from starlette.routing import Match, Route
from starlette.types import Scope

from flowrig.documents import is_name


class Shortcut(Route):
    """Stands before the route proper, which is the one in OpenAPI, and leaves it a query or a bad name to refuse."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        if match != Match.FULL or scope["query_string"] or not all(map(is_name, found["path_params"].values())):
            return Match.NONE, {}
        return match, {**found, "route": self}

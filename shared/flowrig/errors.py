"""The one exception tree, and the wording that its messages share."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

MOST_SHOWN = 20
MOST_FAULTS = 100
"""A check may stop when it has found so many, so that a large input that is all wrong is refused quickly."""


class FlowrigError(Exception):
    """Base of every error that flowrig raises on purpose."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and its cause with the mend."""

    place: str
    message: str

    def __post_init__(self) -> None:
        # Both may quote bad input, which can hold half a surrogate pair that no encoder takes.
        for name, most in (("place", 500), ("message", 2000)):
            object.__setattr__(self, name, getattr(self, name)[:most].encode(errors="backslashreplace").decode())

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(FlowrigError, ValueError):
    """A rig file, data file, event or argument that cannot be used as it is."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(f if isinstance(f, Fault) else Fault("", f) for f in faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_SHOWN]]
        if len(self.faults) > MOST_SHOWN:
            lines.append(f"... and {len(self.faults) - MOST_SHOWN} more")
        return "\n".join(lines)

    def within(self, place: str) -> "InputError":
        """The same faults, with an outer place (a file, say) put before their own."""
        return InputError(*(Fault(f"{place}, {f.place}" if f.place else place, f.message) for f in self.faults))


class RangeError(InputError):
    """A state outside a formula's range. The fault's place is the quantity that left it."""

    def __init__(self, *faults: Fault | str, outside: Any = True) -> None:
        super().__init__(*faults)
        self.outside = outside
        """For an array of states: which of them."""


def fault(place: str, message: str) -> InputError:
    return InputError(Fault(place, message))


def suggest(name: str, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else all of them."""
    names = sorted(known)
    same_letters = [other for other in names if other.lower() == name.lower()]
    nearest = same_letters or get_close_matches(name[:100], names, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Use one of: {', '.join(names)}." if names else "Remove it."

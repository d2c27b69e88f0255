"""A figure to reproduce, and the register of those who give them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"

_THIRD_PARTY = {"load_cell": "load_cell_log.csv", "pycnometers": "pycnometers.csv"}


class Absent(Exception):
    """Data that other people made, which is not part of this repository."""


def outside(name: str) -> Path:
    if not (path := ROOT.parent / "shared" / "outside" / name).exists():
        raise Absent(f"{name} is third-party data, and is not beside this checkout")
    return path


def data_of(example: Path) -> Path:
    return next(example.glob("*.csv"), None) or outside(_THIRD_PARTY[example.name])


@dataclass(frozen=True)
class Figure:
    what: str
    published: str
    """As printed: unless `within` is given, ours must round to it."""
    ours: float
    within: float | None = None

    @property
    def _digit(self) -> float:
        return float(10.0 ** int(Decimal(self.published).as_tuple().exponent))

    @property
    def tolerance(self) -> float:
        return self._digit / 2 if self.within is None else self.within

    @property
    def agrees(self) -> bool:
        return abs(self.ours - float(self.published)) <= self.tolerance * (1 + 1e-9)

    @property
    def shown(self) -> str:
        """Ours, to one digit more than the published figure or its tolerance has."""
        places = 1 - min(
            int(Decimal(self.published).as_tuple().exponent), Decimal(f"{2 * self.tolerance or 1:.0e}").adjusted()
        )
        if "e" in self.published:
            return f"{self.ours:.{max(places + Decimal(self.published).adjusted(), 1)}e}"
        return f"{round(self.ours, places) + 0.0:.{max(places, 0)}f}"


Section = Callable[[], Iterator[Figure]]
"""The first line of its docstring is its title, and the rest says where the figures are from."""

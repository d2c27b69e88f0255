"""A series of densitometer pairs: what the fluid `measured` is made from."""

from datetime import datetime
from functools import lru_cache

from flowrig.documents import digest_of
from flowrig.properties.measured import DensityCurve, fit_density
from flowrig.results import Shape

_fit = lru_cache(maxsize=256)(fit_density)


class DensitySeries(Shape):
    """In order of temperature."""

    temperatures: tuple[float, ...]
    """In °C."""
    densities: tuple[float, ...]
    """In kg/m3, at atmospheric pressure."""
    label: str | None = None
    """The series' name in its events; null for the one in the rig file."""
    time: datetime | None = None
    """Of its last pair."""

    @classmethod
    def of(
        cls, pairs: list[tuple[float, float]], label: str | None = None, time: datetime | None = None
    ) -> "DensitySeries":
        ordered = sorted(pairs)
        return cls(
            temperatures=tuple(t for t, _ in ordered), densities=tuple(d for _, d in ordered), label=label, time=time
        )

    @property
    def curve(self) -> DensityCurve:
        return _fit(self.temperatures, self.densities)

    @property
    def key(self) -> str:
        """Runs with the same pairs share the errors of their fit."""
        return digest_of(self.temperatures, self.densities)

    @property
    def means(self) -> dict[str, float]:
        """The readings that carry the densitometer's own sources."""
        curve = self.curve
        return {
            "densitometer_temperature": float(curve.temperatures.mean()),
            "densitometer_density": float(curve.densities.mean()),
        }

"""A densitometer's pairs of temperature and density, for the fluid `measured`."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowrig.clock import HOUR, SECOND, to_datetime
from flowrig.densitometer import DensitySeries
from flowrig.documents import Text
from flowrig.errors import InputError, fault
from flowrig.events.base import Event, UnitText
from flowrig.events.samples import Offset, Reading
from flowrig.logs.series import Span
from flowrig.properties.measured import FEWEST_PAIRS, check_pairs, distinct_temperatures
from flowrig.units import Kind, parse_unit

MOST_PAIRS = 200
_LONGEST_PAUSE = 6 * HOUR


class DensityPairs(Event):
    """A whole series, or the next of its pairs."""

    type: Literal["densitometer"]
    """Always this."""
    channel: Literal["density"]
    """Always this. With another channel, a densitometer event is a block of samples."""
    unit: UnitText
    """Of the values."""
    offsets: Annotated[list[Offset], Field(min_length=1, max_length=MOST_PAIRS)]
    """Seconds after `time`, one for each pair."""
    values: list[Reading]
    """The densities."""
    temperatures: list[Reading]
    """The densitometer's temperature for each."""
    temperature_unit: UnitText = "degC"
    """Of the temperatures."""
    series: Text | None = None
    """Events with one label, under six hours apart, are one series. When absent, this event is a series by itself."""
    pairs: Annotated[int, Field(strict=True, ge=FEWEST_PAIRS, le=MOST_PAIRS)] | None = None
    """How many the series will have. It is not used before they are there."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not len(self.offsets) == len(self.values) == len(self.temperatures):
            raise fault("values", "offsets, values and temperatures differ in length. Give one of each for a pair.")
        _, temperatures, densities = zip(*self.in_si(), strict=True)
        check_pairs(temperatures, densities)
        if self.series is None and distinct_temperatures(temperatures) < FEWEST_PAIRS:
            raise InputError(f"a curve needs {FEWEST_PAIRS} temperatures. Send them together, or name their `series`.")
        return self

    def in_si(self) -> list[tuple[int, float, float]]:
        """The time, temperature and density of each pair."""
        degrees, density = parse_unit(self.temperature_unit, Kind.TEMPERATURE), parse_unit(self.unit, Kind.DENSITY)
        written = zip(self.offsets, self.temperatures, self.values, strict=True)
        return [(self.nanoseconds + round(s * SECOND), degrees.to_si(t), density.to_si(d)) for s, t, d in written]

    @property
    def span(self) -> Span:
        times = [time for time, _, _ in self.in_si()]
        return Span(min(times), max(times))


def series_of(events: Iterable[DensityPairs], until: int | None = None) -> list[DensitySeries]:
    """The series that were whole by then, oldest first."""
    labelled: defaultdict[str, dict[tuple[int, float, float], int]] = defaultdict(dict)
    for event in events:
        for pair in event.in_si():
            if until is None or pair[0] <= until:
                labelled[event.series or event.id][pair] = event.pairs or len(event.values)
    found = []
    for label, promised in labelled.items():
        pairs = sorted(promised)
        starts = [0, *(i for i in range(1, len(pairs)) if pairs[i][0] - pairs[i - 1][0] > _LONGEST_PAUSE)]
        for group in (pairs[a:b] for a, b in zip(starts, [*starts[1:], len(pairs)], strict=True)):
            is_whole = len(group) >= max(promised[pair] for pair in group)
            if is_whole and distinct_temperatures([t for _, t, _ in group]) >= FEWEST_PAIRS:
                found.append((group[-1][0], label, [(t, density) for _, t, density in group]))
    return [DensitySeries.of(pairs, label, to_datetime(time)) for time, label, pairs in sorted(found)]

"""Axes and marks, for plots in SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape

from flowrig.reports import wording

WIDTH = 680
INK, AMBER, RED, BAND = "#17456b", "#a8660f", "#b3261e", "#d9e6f1"
_LOG_FROM = 30
"""The ratio of the largest flow to the smallest from which the axis is logarithmic."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float
    end: float
    is_log: bool
    ticks: dict[float, str]

    def __call__(self, value: float) -> float:
        share = ((math.log10(value) if self.is_log else value) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 2)


def axis(values: Sequence[float], factor: float, start: float, end: float, may_log: bool = False) -> Axis:
    """Takes SI values, and has its ticks at round figures of the unit that is `factor` of them."""
    low, high = min(values), max(values)
    if may_log and low > 0 and high > _LOG_FROM * low:
        low, high = math.log10(low / 1.3), math.log10(high * 1.3)
        powers = range(math.floor(low - math.log10(factor)), math.ceil(high - math.log10(factor)) + 1)
        marks = [m * 10.0**power for power in powers for m in ((1, 2, 5) if high - low < 4 else (1,))]
        ticks = {m * factor: f"{m:g}" for m in marks if low <= math.log10(m * factor) <= high}
        return Axis(low, high, start, end, True, ticks)
    margin = 0.08 * (high - low) if high - low > 1e-12 * abs(high) else 0.05 * abs(high) or factor
    low, high = low - margin, high + margin
    rough = (high - low) / factor / 7
    power = math.floor(math.log10(rough))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= rough)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / factor / step), math.floor(high / factor / step) + 1)
    return Axis(low, high, start, end, False, {n * step * factor: f"{n * step:.{places}f}" for n in counts})


def label(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {more}>{escape(wording.printable(words))}</text>'


def path(corners: Sequence[tuple[float, float]], style: str) -> str:
    return f'<path d="M{" L".join(f"{x:.2f} {y:.2f}" for x, y in corners)}" {style}/>'


def marker(x: float, y: float, low: float, high: float, colour: str, is_hollow: bool) -> str:
    bar = f'<path d="M{x} {low}V{high}m-3 0h6M{x} {low}m-3 0h6" stroke="{colour}"/>'
    return f'{bar}<circle cx="{x}" cy="{y}" r="3" fill="{"white" if is_hollow else colour}" stroke="{colour}"/>'


def levels(y: Axis, left: float, right: float, title: str) -> Iterator[str]:
    """The upright axis with its grid, and the box around the plot."""
    for value, words in y.ticks.items():
        yield path([(left, y(value)), (right, y(value))], f'stroke="#1d2733{"14" if value else "70"}"')
        yield label(left - 7, y(value) + 4, words.replace("-", "−"), "end")
    yield f'<path d="M{left} {y.end}H{right}V{y.start}H{left}z" fill="none" stroke="#8a96a3"/>'
    yield label(-(y.start + y.end) / 2, 13, title, more='transform="rotate(-90)"')


def picture(height: float, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-size="12.5" fill="#1d2733" '
        f'font-family="Libertinus Serif, Georgia, serif">{"".join(parts)}</svg>'
    )

"""The plot of a calibration, as an SVG that the HTML and the PDF share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from flowrig.certificates.report import Column, Report, ReportedPoint
from flowrig.reports import wording

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 680, 290, 78, 664, 30, 246
_INK, _FOUND, _BAND = "#17456b", "#a8660f", "#d9e6f1"
_LIMIT = 'fill="none" stroke="#b3261e" stroke-dasharray="6 3"'
_LOG_FROM = 30
"""The ratio of the largest flow to the smallest from which the axis is logarithmic."""


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    start: float
    end: float
    is_log: bool
    ticks: dict[float, str]

    def __call__(self, value: float) -> float:
        share = ((math.log10(value) if self.is_log else value) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 2)


def _axis(values: Sequence[float], factor: float, start: float, end: float, may_log: bool = False) -> _Axis:
    """Takes SI values, and has its ticks at round figures of the unit that is `factor` of them."""
    low, high = min(values), max(values)
    if may_log and low > 0 and high > _LOG_FROM * low:
        low, high = math.log10(low / 1.3), math.log10(high * 1.3)
        powers = range(math.floor(low - math.log10(factor)), math.ceil(high - math.log10(factor)) + 1)
        marks = [m * 10.0**power for power in powers for m in ((1, 2, 5) if high - low < 4 else (1,))]
        ticks = {m * factor: f"{m:g}" for m in marks if low <= math.log10(m * factor) <= high}
        return _Axis(low, high, start, end, True, ticks)
    margin = 0.08 * (high - low) if high - low > 1e-12 * abs(high) else 0.05 * abs(high) or factor
    low, high = low - margin, high + margin
    rough = (high - low) / factor / 7
    power = math.floor(math.log10(rough))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= rough)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / factor / step), math.floor(high / factor / step) + 1)
    return _Axis(low, high, start, end, False, {n * step * factor: f"{n * step:.{places}f}" for n in counts})


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {more}>{escape(wording.printable(words))}</text>'


def _path(corners: Sequence[tuple[float, float]], style: str) -> str:
    return f'<path d="M{" L".join(f"{x:.2f} {y:.2f}" for x, y in corners)}" {style}/>'


def _marker(x: float, y: float, low: float, high: float, is_earlier: bool) -> str:
    colour = _FOUND if is_earlier else _INK
    bar = f'<path d="M{x} {low}V{high}m-3 0h6M{x} {low}m-3 0h6" stroke="{colour}"/>'
    return f'{bar}<circle cx="{x}" cy="{y}" r="3" fill="{"white" if is_earlier else colour}" stroke="{colour}"/>'


def _label(column: Column) -> str:
    return f"{column.title} ({column.unit})" if column.unit else column.title


def _frame(x: _Axis, y: _Axis, across: Column, up: Column) -> Iterator[str]:
    for value, words in x.ticks.items():
        yield _path([(x(value), _TOP), (x(value), _BOTTOM)], 'stroke="#1d273314"')
        yield _text(x(value), _BOTTOM + 16, words)
    for value, words in y.ticks.items():
        yield _path([(_LEFT, y(value)), (_RIGHT, y(value))], f'stroke="#1d2733{"14" if value else "70"}"')
        yield _text(_LEFT - 7, y(value) + 4, words.replace("-", "−"), "end")
    yield f'<path d="M{_LEFT} {_TOP}H{_RIGHT}V{_BOTTOM}H{_LEFT}z" fill="none" stroke="#8a96a3"/>'
    yield _text((_LEFT + _RIGHT) / 2, _HEIGHT - 7, _label(across))
    yield _text(-(_TOP + _BOTTOM) / 2, 13, _label(up), more='transform="rotate(-90)"')


def _legend(report: Report, has_limits: bool) -> Iterator[str]:
    x = _LEFT
    for n, (name, _) in enumerate(wording.series(report)):
        yield _marker(x + 10, 14, 7, 21, n > 0) + _text(x + 20, 18, f"{name} ± U", "start")
        x += 115
    if report.curve:
        yield f'<path d="M{x} 8h22v12h-22z" fill="{_BAND}"/><path d="M{x} 14h22" stroke="{_INK}"/>'
        yield _text(x + 28, 18, "curve ± U", "start")
        x += 115
    if has_limits:
        yield _path([(x, 14), (x + 22, 14)], _LIMIT) + _text(x + 28, 18, "limits", "start")


def _limits(points: Sequence[ReportedPoint], across: str, x: _Axis, y: _Axis) -> Iterator[str]:
    """Joined where neighbours share a limit: the report does not say where between two points it steps."""
    places = [x(point.results[across].value) for point in points]
    for n, point in enumerate(points):
        if point.limit:
            is_joined = n + 1 < len(points) and points[n + 1].limit == point.limit
            end = places[n + 1] - 18 if is_joined else min(places[n] + 18, _RIGHT)
            for level in (y(point.limit), y(-point.limit)):
                yield _path([(max(places[n] - 18, _LEFT), level), (max(end, _LEFT), level)], _LIMIT)


def svg(report: Report) -> str | None:
    """None where there is nothing to plot."""
    across, up, curve = report.abscissa, report.judged, report.curve
    if not across or not up:
        return None
    now, before = (
        [p for p in ps if across in p.results and up in p.results] for ps in (report.points, report.as_found)
    )
    if not now:
        return None
    xs = [point.results[across].value for point in now + before]
    spans = [(point.results[up].value, point.results[up].expanded_uncertainty) for point in now + before]
    limits = [(0.0, point.limit) for point in now if point.limit]
    band = list(zip(curve.y, curve.band, strict=True)) if curve else []
    ys = [middle + sign * half for middle, half in spans + limits + band for sign in (-1, 1)]
    x = _axis(xs + (curve.x if curve else []), report.columns[across].factor, _LEFT, _RIGHT, may_log=True)
    y = _axis(ys, report.columns[up].factor, _BOTTOM, _TOP)
    parts = []
    if curve:
        upper, line, lower = (
            [(x(a), y(b + s * u)) for a, (b, u) in zip(curve.x, band, strict=True)] for s in (1, 0, -1)
        )
        parts += [_path(upper + lower[::-1], f'fill="{_BAND}"'), _path(line, f'fill="none" stroke="{_INK}"')]
    parts += [*_frame(x, y, report.columns[across], report.columns[up]), *_limits(now, across, x, y)]
    for n, (at, (value, u)) in reversed(list(enumerate(zip(xs, spans, strict=True)))):
        parts.append(_marker(x(at), y(value), y(value - u), y(value + u), n >= len(now)))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" font-size="12.5" fill="#1d2733" '
        f'font-family="Libertinus Serif, Georgia, serif">{"".join([*parts, *_legend(report, bool(limits))])}</svg>'
    )

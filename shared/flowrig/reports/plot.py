"""The plot of a calibration, as an SVG that the HTML and the PDF share."""

from collections.abc import Iterator, Sequence

from flowrig.certificates.report import Column, Report, ReportedPoint
from flowrig.reports import wording
from flowrig.reports.drawing import AMBER, BAND, INK, Axis, axis, label, levels, marker, path, picture

_HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 290, 78, 664, 30, 246
_SERIES = ((INK, False), (AMBER, True))
"""Colour and hollowness: of the points, and of those before an adjustment."""
_LIMIT = 'fill="none" stroke="#b3261e" stroke-dasharray="6 3"'


def _titled(column: Column) -> str:
    return f"{column.title} ({column.unit})" if column.unit else column.title


def _frame(x: Axis, y: Axis, across: Column, up: Column) -> Iterator[str]:
    for value, words in x.ticks.items():
        yield path([(x(value), _TOP), (x(value), _BOTTOM)], 'stroke="#1d273314"')
        yield label(x(value), _BOTTOM + 16, words)
    yield from levels(y, _LEFT, _RIGHT, _titled(up))
    yield label((_LEFT + _RIGHT) / 2, _HEIGHT - 7, _titled(across))


def _legend(report: Report, has_limits: bool) -> Iterator[str]:
    x = _LEFT
    for n, (name, _) in enumerate(wording.series(report)):
        yield marker(x + 10, 14, 7, 21, *_SERIES[n > 0]) + label(x + 20, 18, f"{name} ± U", "start")
        x += 115
    if report.curve:
        yield f'<path d="M{x} 8h22v12h-22z" fill="{BAND}"/><path d="M{x} 14h22" stroke="{INK}"/>'
        yield label(x + 28, 18, "curve ± U", "start")
        x += 115
    if has_limits:
        yield path([(x, 14), (x + 22, 14)], _LIMIT) + label(x + 28, 18, "limits", "start")


def _limits(points: Sequence[ReportedPoint], across: str, x: Axis, y: Axis) -> Iterator[str]:
    """Joined where neighbours share a limit: the report does not say where between two points it steps."""
    places = [x(point.results[across].value) for point in points]
    for n, point in enumerate(points):
        if point.limit:
            is_joined = n + 1 < len(points) and points[n + 1].limit == point.limit
            end = places[n + 1] - 18 if is_joined else min(places[n] + 18, _RIGHT)
            for level in (y(point.limit), y(-point.limit)):
                yield path([(max(places[n] - 18, _LEFT), level), (max(end, _LEFT), level)], _LIMIT)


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
    x = axis(xs + (curve.x if curve else []), report.columns[across].factor, _LEFT, _RIGHT, may_log=True)
    y = axis(ys, report.columns[up].factor, _BOTTOM, _TOP)
    parts = []
    if curve:
        upper, line, lower = (
            [(x(a), y(b + s * u)) for a, (b, u) in zip(curve.x, band, strict=True)] for s in (1, 0, -1)
        )
        parts += [path(upper + lower[::-1], f'fill="{BAND}"'), path(line, f'fill="none" stroke="{INK}"')]
    parts += [*_frame(x, y, report.columns[across], report.columns[up]), *_limits(now, across, x, y)]
    for n, (at, (value, u)) in reversed(list(enumerate(zip(xs, spans, strict=True)))):
        parts.append(marker(x(at), y(value), y(value - u), y(value + u), *_SERIES[n >= len(now)]))
    return picture(_HEIGHT, [*parts, *_legend(report, bool(limits))])

"""A point's degrees of equivalence, as an SVG that the HTML and the PDF share."""

from collections.abc import Iterator, Sequence

from flowrig.comparison.results import ComparedPoint, ScoredLab
from flowrig.reports.drawing import AMBER, BAND, INK, RED, axis, label, levels, marker, path, picture

_LEFT, _RIGHT, _TOP, _BOTTOM = 78, 664, 30, 200
_COLOURS = {"pass": INK, "fail": RED, "inconclusive": AMBER, None: "#566372"}
_LETTER = 6.5
"""About the width of one."""


def _short(name: str) -> str:
    """Names often differ only at their ends."""
    return name if len(name) <= 20 else f"{name[:12]}…{name[-7:]}"


def _legend(labs: Sequence[ScoredLab]) -> Iterator[str]:
    verdicts = {lab.verdict for lab in labs}
    keys: list[tuple[str, str, bool]] = [(v or "reference", ink, False) for v, ink in _COLOURS.items() if v in verdicts]
    keys += [("left out", _COLOURS[None], True)] * any(not lab.included for lab in labs)
    x: float = _LEFT
    for words, colour, is_hollow in keys:
        yield marker(x + 6, 14, 7, 21, colour, is_hollow) + label(x + 16, 18, words, "start")
        x += 34 + _LETTER * len(words)
    yield f'<path d="M{x} 8h22v12h-22z" fill="{BAND}"/>' + label(x + 28, 18, "reference value ± 2u", "start")


def svg(point: ComparedPoint, unit: str) -> str:
    """The labs stand in the order of the table, which has their names in full."""
    half = 2 * point.reference.standard_uncertainty
    ends = [
        (lab.difference - lab.expanded_uncertainty, lab.difference + lab.expanded_uncertainty) for lab in point.labs
    ]
    y = axis([-half, half, *(end for pair in ends for end in pair)], 1, _BOTTOM, _TOP)
    names = [_short(lab.lab) for lab in point.labs]
    room, longest = (_RIGHT - _LEFT) / len(names), _LETTER * max(map(len, names))
    is_slanted = longest > room - 6
    parts = [
        path([(_LEFT, y(half)), (_RIGHT, y(half)), (_RIGHT, y(-half)), (_LEFT, y(-half))], f'fill="{BAND}"'),
        *levels(y, _LEFT, _RIGHT, f"D ± U(D) ({unit})" if unit else "D ± U(D)"),
        *_legend(point.labs),
    ]
    for n, (lab, name, (low, high)) in enumerate(zip(point.labs, names, ends, strict=True)):
        x, below = round(_LEFT + room * (n + 0.5), 2), _BOTTOM + 16
        parts.append(marker(x, y(lab.difference), y(low), y(high), _COLOURS[lab.verdict], not lab.included))
        slant = f'transform="rotate(-50 {x + 4} {below - 4})"'
        parts.append(label(x + 4, below - 4, name, "end", slant) if is_slanted else label(x, below, name))
    return picture(_BOTTOM + 24 + round(0.77 * longest) * is_slanted, parts)

"""A plan's table as a picture."""

import io

from flowrig.errors import FlowrigError
from flowrig.planning.table import Planned

FORMATS = ("png", "svg", "pdf")

_SOURCES_SHOWN = 5


def plot(planned: Planned, form: str) -> bytes:
    """The relative expanded uncertainty against the swept value, with its largest sources' parts in it."""
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
    except ImportError:
        raise FlowrigError("a plot needs matplotlib. Install flowrig with its extra: pip install '.[plot]'") from None

    def plain(text: str) -> str:
        return text.replace("$", r"\$")  # or matplotlib would read it as mathematics

    numbers = [row.swept for row in planned.rows if isinstance(row.swept, float)]
    is_numeric = len(numbers) == len(planned.rows)
    rows = (
        [row for _, row in sorted(zip(numbers, planned.rows, strict=True), key=lambda x: x[0])]
        if is_numeric
        else planned.rows
    )
    x = sorted(numbers) if is_numeric else list(range(len(rows)))
    parts = [
        {(b.input, b.source): 100 * row.relative_uncertainty * b.share**0.5 for b in row.result.budget} for row in rows
    ]
    largest = sorted({key for part in parts for key in part}, key=lambda key: (-max(p.get(key, 0) for p in parts), key))

    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    axes.plot(
        x, [100 * row.relative_uncertainty for row in rows], "o-", color="black", linewidth=2, label="All sources"
    )
    for key in largest[:_SOURCES_SHOWN]:
        axes.plot(x, [part.get(key, 0) for part in parts], ".--", linewidth=1.2, label=plain(": ".join(key)))
    if planned.target:
        axes.axhline(100 * planned.target, color="grey", linestyle=":", label="Target")
    if not is_numeric:
        axes.set_xticks(x, [plain(str(row.swept or "")) for row in rows])
    elif x[0] > 0 and x[-1] >= 10 * x[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    unit = f" [{planned.unit}]" if is_numeric and planned.unit not in (None, "1") else ""
    axes.set(xlabel=plain(f"{planned.over or ''}{unit}"), ylabel="Relative expanded uncertainty [%]", ylim=(0, None))
    axes.set_title(f"{planned.rig}: planned uncertainty of {planned.result}", loc="left")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=form, dpi=130)
    return picture.getvalue()

"""The calibrations of references that the papers print."""

from collections.abc import Iterator

import flowrig
from tools.validation.figures import Figure

_TABLES = {
    2: (
        (79.89, 159.66, 239.63, 319.65, 399.97, 479.40, 559.40, 639.50, 719.45),
        (9.99, 19.96, 29.95, 39.96, 50.00, 59.93, 69.93, 79.94, 89.93),
        range(10, 91, 10),
        ("-0.046", "0.0087"),
    ),
    3: (
        (820.00, 839.80, 860.30, 880.05, 899.95, 919.70, 939.70, 959.75, 979.75),
        (410.00, 419.90, 430.15, 440.03, 449.98, 459.85, 469.85, 479.86, 489.86),
        range(410, 491, 10),
        ("-0.058", "0.035"),
    ),
}


def tank() -> Iterator[Figure]:
    """A tank against standard volumes

    Sârbu, Tables 2 and 3, through `flowrig reference tank`. The figures are those that the tables' rows give; the
    paper prints −0.04 and −0.06 for the means, and 0.0089 and 0.033 for their standard deviations.
    """
    for number, (levels, measured, standard, published) in _TABLES.items():
        rows = [",".join(map(str, row)) for row in zip(levels, measured, standard, strict=True)]
        data = "\n".join(["level [mm],measured volume [dm3],standard volume [dm3]", *rows])
        figures = flowrig.calibrate_reference("tank", data.encode()).figures
        for name, text in zip(("mean_deviation", "standard_deviation_of_mean"), published, strict=True):
            yield Figure(f"Table {number}: {name.replace('_', ' ')}, dm³", text, 1000 * figures[name].value)

"""A densitometer's series as a file, with the columns `temperature` and `density`."""

from pathlib import Path

import numpy as np

from flowrig.errors import Fault, InputError, fault
from flowrig.files import limits
from flowrig.files.cells import read_numbers, settle
from flowrig.files.formats import read_table
from flowrig.files.headings import Wanted
from flowrig.files.stated import Stated
from flowrig.files.text import read_bytes
from flowrig.rig.rig import Rig

_HEADINGS = {"densitometer_temperature": "temperature", "densitometer_density": "density"}


def read_pairs(path: Path, rig: Rig) -> dict[str, list[float]]:
    """As the rig's `[densitometer]` would hold them, in the units of its two inputs."""
    if rig.fluid != "measured":
        raise fault("densitometer", 'has no effect: it applies only to fluid = "measured". Remove it.')
    try:
        wanted = Wanted(_HEADINGS, (), "Head the columns temperature and density.", limits.RUNS)
        table = read_table(read_bytes(path), wanted, stated := Stated(rig.format))
        if lacking := [heading for name, heading in _HEADINGS.items() if name not in table.columns]:
            raise fault(f"column {lacking[0]!r}", "missing. Add it.")
        faults: list[Fault] = []
        columns = read_numbers(rig, table, _HEADINGS, settle(table, _HEADINGS, stated), faults)
        for name in columns:
            blank = [row for row, cell in enumerate(table.columns[name].cells) if not cell]
            faults += [Fault(table.place(row, name), "is empty. Fill it in, or remove the row.") for row in blank]
        if faults:
            raise InputError(*faults)
    except InputError as error:
        raise error.within(f"densitometer.file {path.name}") from None
    converted = []
    for name, values in columns.items():
        written, own = rig.unit(name, table.columns[name].unit), rig.unit(name)
        converted.append(values if written == own else (written.to_si(values) - own.zero) / own.factor)
    return dict(zip(("temperatures", "densities"), np.array(converted).tolist(), strict=True))

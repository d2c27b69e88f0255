"""The checks of a volumetric rig in the tank paper's introduction: items c and f."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from flowrig.errors import InputError, fault
from flowrig.references.data import Data
from flowrig.references.outcome import Task
from flowrig.references.results import Check
from flowrig.rig.sources import fraction
from flowrig.units import Kind, parse_unit

_STEADY_FOR, _TIGHT_FOR = 300.0, 600.0  # seconds
_STATES = ("rest", "load")


@contextmanager
def _in_file(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(name) from None


def _lasting(data: Data, rows: list[int], seconds: float, what: str) -> None:
    if (span := np.ptp(data.numbers["time"][rows])) < seconds:
        raise InputError(f"{what} lasts {span:g} s. Record it for {seconds:g} s or more.")


def instability(task: Task) -> Iterator[Check]:
    """At each flow, for five minutes or more: the largest indication less the smallest, over their mean."""
    if "flows" not in task.extras:
        return
    limit = task.setup.limits.instability
    with _in_file("flows"):
        data = task.read(["time", "date", "flow", "point"], extra="flows")
        data.need("time", "flow")
        for point, rows in data.groups("point").items():
            _lasting(data, rows, _STEADY_FOR, f"the point {point!r}" if point else "the log")
            if (flows := data.numbers["flow"][rows]).min() <= 0:
                raise fault(data.table.place(rows[int(flows.argmin())], "flow"), "is no flow. Remove the row.")
            name = f"flow instability at {point}" if point else "flow instability"
            yield Check.of(name, np.ptp(flows) / flows.mean(), None if limit is None else fraction(limit))


def tightness(task: Task, largest: float, sensitivity: float | None) -> Iterator[Check]:
    """For ten minutes at rest, and ten at the highest load: how much the volume or the level has moved."""
    if "tightness" not in task.extras:
        return
    with _in_file("tightness"):
        data = task.read(["time", "date", "state", "volume", "tank_level"], {"tank_level": "level"}, "tightness")
        name = "tank_level" if sensitivity and "volume" not in data.numbers else "volume"
        data.need("time", "state", name)
        column = data.table.columns[name]
        with _in_file(f"column {column.heading!r}"):
            unit = parse_unit(column.unit or "", Kind.VOLUME if name == "volume" else Kind.LENGTH)
        volumes = unit.to_si(data.numbers[name]) * (1.0 if name == "volume" else sensitivity or 0.0)
        states = {state.lower(): rows for state, rows in data.groups("state").items()}
        if sorted(states) != sorted(_STATES) or len(states) < len(data.groups("state")):
            raise fault("column 'state'", "needs rows of `rest` and rows of `load`, and no others. Correct it.")
        for state, rows in states.items():
            _lasting(data, rows, _TIGHT_FOR, f"the test at {state}")
            limit = largest * fraction(task.setup.limits.tightness)
            yield Check.of(f"tightness at {state}", np.ptp(volumes[rows]), limit, Kind.VOLUME.si)

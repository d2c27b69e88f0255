"""A commented rig file and an empty sheet. It makes up no value and no uncertainty."""

import json
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flowrig.files.peek import Peeked
from flowrig.files.table import key_of, split_unit
from flowrig.logs.channels import channels_of
from flowrig.methods.catalogue import DURATIONS, ENDS, FROM_SERIES, INPUTS, input_of
from flowrig.methods.model import needs_of
from flowrig.methods.options import Options
from flowrig.onboarding.advice import ADVICE, BY_MASS, SOURCES, USUAL
from flowrig.onboarding.matching import match
from flowrig.rig.load import load_rig
from flowrig.units import Kind, is_unit, kind_of

_OUTPUTS = {"pulses", "meter_total", "meter_rate"}
_HEAD = """\
# A rig for flowrig. `flowrig check` says what it still lacks, and the manual's page "The rig file" has every key.
#
# Each input comes from a column of the data, or from a `value` here if it is constant.
# An input without `sources` is taken as exact, so fill them in: each ? is a number in the input's unit,
# or a part of each reading, such as "0.01 %".
"""
_TAIL = """
# More inputs refine the model: the pipe between the meter and the reference (pipe_volume), a leak (leak), and others
# that the manual's page "Methods" lists. An input may also carry its certificate:
# certificate = { number = "T-17", date = 2026-03-01, due = 2027-03-01 }
"""


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


@dataclass(frozen=True)
class Starter:
    id: str
    options: Options
    """Without `meter_reads`, a flow method gets a meter that reads volume, unless its data have no meter."""
    columns: Sequence[Peeked] | None = None
    """Of the lab's own data file."""

    @cached_property
    def _matched(self) -> dict[str, list[Peeked]]:
        readings = [name + end for name in INPUTS if INPUTS[name].part == 1 for end in ("", *ENDS)]
        as_sheet = match(self.columns or (), ["run", "point", *readings], is_log=False)
        if self.options.method != "dynamic_weighing" or "scale_start" in as_sheet:
            return {name: found for name, found in as_sheet.items() if name not in ("scale", "meter_total")}
        return match(
            self.columns or (), ["time", "date", *(name for name in INPUTS if name not in DURATIONS)], is_log=True
        )

    @property
    def is_log(self) -> bool:
        return self.options.method == "dynamic_weighing" and "scale_start" not in self._matched

    @cached_property
    def _options(self) -> Options:
        has_meter = self.columns is None or not _OUTPUTS.isdisjoint(map(input_of, self._matched))
        if self.options.meter_reads or self.options.method == "gravimetric_volume" or not has_meter:
            return self.options
        units = [found[0].unit or "" for name, found in self._matched.items() if input_of(name) in BY_MASS]
        by_mass = any(is_unit(unit) and kind_of(unit) in (Kind.MASS, Kind.MASS_FLOW, Kind.PER_MASS) for unit in units)
        return self.options.model_copy(update={"meter_reads": "mass" if by_mass else "volume"})

    @cached_property
    def inputs(self) -> list[str]:
        """Those of the data and the usual ones that the model reads, and whatever else it cannot do without."""
        found = [name for name in map(input_of, self._matched) if name in ADVICE]
        outputs = [] if _OUTPUTS & set(found) - {"pulses"} else ["pulses", "nominal_k_factor"]
        declared = dict.fromkeys([*found, *USUAL[self.options.method], *outputs])
        while True:
            needed = needs_of(self._options, declared, ()).inputs
            wanted = dict.fromkeys(name for name in needed if name in declared or INPUTS[name].default is None)
            if wanted.keys() == declared.keys():
                return [name for name in ADVICE if name in wanted and not (self.is_log and name == "duration")]
            declared = wanted

    @cached_property
    def fed(self) -> dict[str, Peeked]:
        """The columns that are proposed, by our name."""
        used = {
            name: found
            for name, found in self._matched.items()
            if input_of(name) in self.inputs or input_of(name) not in INPUTS
        }
        return {name: found[0] for name, found in used.items() if len(found) == 1}

    @property
    def renamed(self) -> dict[str, str]:
        """The `[columns]`."""
        return {name: c.heading for name, c in self.fed.items() if key_of(split_unit(c.heading)[0]) != name}

    @property
    def doubts(self) -> list[str]:
        several = [
            f"{name} may be any of {', '.join(repr(column.heading) for column in found)}. Name one under [columns]."
            for name, found in self._matched.items()
            if len(found) > 1 and (input_of(name) in self.inputs or input_of(name) not in INPUTS)
        ]
        left = [repr(column.heading) for column in self.columns or () if column not in self.fed.values()]
        return several + [f"These columns feed nothing yet: {', '.join(left)}."] * bool(left)

    def _unit(self, name: str) -> tuple[str, bool]:
        """And whether it is known. That of a column which names none is not: a scale may well read in g."""
        usual = BY_MASS.get(name, ADVICE[name].unit) if self._options.meter_reads == "mass" else ADVICE[name].unit
        columns = [column for reading, found in self._matched.items() if input_of(reading) == name for column in found]
        written = [column.unit for column in columns if column.unit and is_unit(column.unit)]
        return (written[0], True) if len(set(written)) == 1 else (usual, not columns)

    def rig(self) -> str:
        return "\n".join(
            [_HEAD, *self._keys(), *self._columns(), *(line for n in self.inputs for line in self._input(n)), _TAIL]
        )

    def _keys(self) -> Iterator[str]:
        options = self._options
        yield f"id = {_quoted(self.id)}"
        yield f'method = "{options.method}"'
        yield f'fluid = "{options.fluid}"'
        if options.commodity:
            yield f'commodity = "{options.commodity}"'
        if options.meter_reads:
            yield f'meter_reads = "{options.meter_reads}"  # volume or mass'
            yield '# meter_position = "downstream"  # of the reference; upstream unless given'

    def _columns(self) -> Iterator[str]:
        if self.columns is not None:
            yield "\n# Proposed from the headings and their units. Check each line: our name = the file's heading."
            yield "[columns]"
            yield from (f"{name} = {_quoted(heading)}" for name, heading in self.renamed.items())
            yield from (f"# {doubt}" for doubt in self.doubts)

    def _input(self, name: str) -> Iterator[str]:
        advice, (unit, is_known) = ADVICE[name], self._unit(name)
        yield f"\n# {advice.about}.\n[inputs.{name}]"
        if unit and not is_known:
            yield f'# unit = "{unit}"  # the data name none, so say which it is'
        elif unit:
            is_open = (
                INPUTS[name].kind is Kind.PRESSURE
                and name != "air_pressure"
                and not unit.rstrip(")").endswith(("g", "a"))
            )
            yield (
                f"unit = {_quoted(unit)}" + "\n# gauge = true  # if the readings are above the air's pressure" * is_open
            )
        if INPUTS[name].role == "state" and name not in FROM_SERIES and name not in map(input_of, self.fed):
            yield "# value = ?"
        if advice.sources:
            yield f"# sources = [{', '.join(SOURCES[source] for source in advice.sources)}]"

    def sheet(self) -> str:
        """Its headings, with their units."""
        headings = ["time [s]"] if self.is_log else ["run", "point"]
        for name in channels_of(load_rig(tomllib.loads(self.rig()))) if self.is_log else self.inputs:
            if name not in FROM_SERIES and INPUTS[name].default is None:
                unit, ends = self._unit(name)[0], ENDS if INPUTS[name].role == "total" and not self.is_log else ("",)
                headings += [f"{name}{end} [{unit}]".removesuffix(" []") for end in ends]
        return ",".join(headings) + "\n"

"""A data file, matched against a rig."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flowrig.errors import Fault, InputError, suggest
from flowrig.files import limits
from flowrig.files.formats import only, read_tables
from flowrig.files.headings import Wanted
from flowrig.files.log import Written, read_log
from flowrig.files.sheet import read_sheet
from flowrig.files.stated import Stated
from flowrig.files.table import Table, key_of, split_unit
from flowrig.logs.channels import channels_of
from flowrig.logs.series import Series
from flowrig.methods.catalogue import DURATIONS, ENDS, INPUTS, input_of
from flowrig.recording import Log, Sheet
from flowrig.rig.checks import LABEL_COLUMNS
from flowrig.rig.rig import Rig

_AS_INPUTS = "Name the columns after the rig's inputs, or map them in its [columns]."
_TIME = ("timestamp", "time_stamp", "datetime", "date_time", "date/time", "x_value")


@dataclass(frozen=True)
class DataFile:
    written: Sheet | Log
    """Its numbers as they stand in the file."""
    units: dict[str, str]
    warnings: list[str]

    def in_si(self, rig: Rig) -> Sheet | Log:
        units = {name: rig.unit(name, unit) for name, unit in self.units.items()}
        if isinstance(self.written, Log):
            channels = {name: Series(s.times, units[name].to_si(s.values)) for name, s in self.written.channels.items()}
            return replace(self.written, channels=channels)
        return Sheet(
            [
                row.model_copy(update={"readings": {name: units[name].to_si(x) for name, x in row.readings.items()}})
                for row in self.written.rows
            ]
        )


def read_data(rig: Rig, content: bytes, windows: Sequence[Written] = ()) -> DataFile:
    """The whole file or none of it: the error lists every cell that cannot be read."""
    sheet_names = ["run", "point", *rig.tags, *["date"] * bool(rig.certificates), *rig.reading_names]
    log_names = ["time", "date", *channels_of(rig)] if rig.fits_fills else []
    tables = read_tables(content, _wanted(rig, sheet_names + log_names, content.startswith(b"PK")), Stated(rig.format))
    is_log = rig.fits_fills and not any(name in t.columns for t in tables for name in ("scale_start", "scale_end"))
    every, used = tables, log_names if is_log else sheet_names
    for table in tables:
        if table.timing and not is_log:
            del table.columns["time"]
        table.unused += [table.columns.pop(name).heading for name in list(table.columns) if name not in used]
        table.warnings += [table.within(_about_unused(rig, heading)) for heading in table.unused]
    unused = [heading for table in tables for heading in table.unused]
    if len(tables) > 1:
        idle = [table for table in tables if set(table.columns) <= set(LABEL_COLUMNS)]
        every[-1].warnings += [f"{table.source} is not used: nothing in it feeds an input." for table in idle]
        tables = [table for table in tables if not any(table is other for other in idle)] or tables[:1]
    if not is_log:
        tables = [only(tables, Stated(rig.format))]
    if faults := _lacking(rig, tables, unused, is_log):
        raise InputError(*faults)
    written: Sheet | Log
    if is_log:
        written, units, remarks = read_log(rig, tables, windows)
    elif windows:
        raise InputError("a window needs a log, and this is a run sheet. Leave the window out.")
    else:
        written, columns, remarks = read_sheet(rig, tables[0]), tables[0].columns, _filled_in(rig, tables[0])
        units = {name: rig.unit_text(name, c.unit) for name, c in columns.items() if name not in LABEL_COLUMNS}
    return DataFile(written, units, [warning for table in every for warning in table.warnings] + remarks)


def _wanted(rig: Rig, names: list[str], may_be_several: bool) -> Wanted:
    """Files that come together need not head their times alike."""
    spare = {}
    if rig.fits_fills and (may_be_several or "time" not in rig.columns):
        spare = dict.fromkeys(("time", *_TIME), "time") | {"date": "date"}
    labels = [name for name in LABEL_COLUMNS if name != "time"]
    return Wanted(_headings(rig, names), labels, _AS_INPUTS, limits.ROWS if rig.fits_fills else limits.RUNS, spare)


def _headings(rig: Rig, names: list[str]) -> dict[str, str]:
    """Our name = the heading to look for. A heading that [columns] maps no longer feeds its own name."""
    mapped = set(map(key_of, rig.columns.values()))
    return {name: name for name in names if key_of(name) not in mapped} | rig.columns


def _lacking(rig: Rig, tables: list[Table], unused: list[str], is_log: bool) -> list[Fault]:
    present = {name for table in tables for name in table.columns}
    wanted = dict.fromkeys(name for name in rig.columns if name not in ("run", "point") or not is_log)
    if is_log:
        wanted |= dict.fromkeys(
            ["time", *(name for name in rig.measured if rig.needs_data(name) and name not in DURATIONS)]
        )
    else:
        for name in rig.measured:
            if name not in present:
                wanted |= dict.fromkeys(rig.declared[name].by)
            if rig.declared[name].start is not None:
                wanted[name + ENDS[1]] = None
            elif INPUTS[name].role == "total" or any(name + end in present for end in ENDS):
                wanted |= dict.fromkeys(name + end for end in ENDS)
            elif rig.needs_data(name):
                wanted[name] = None
    faults = []
    for name in wanted:
        is_in_each = is_log and name == "time" and len(tables) > 1
        places = [t.source for t in tables if name not in t.columns] if is_in_each else [""] * (name not in present)
        for place in places:
            heading = rig.columns.get(name, name)
            near = suggest(heading, unused)
            mend = f'Add it, or name the heading that has it in the rig file: [columns] {name} = "...".'
            if name in rig.measured and INPUTS[name].role == "state":
                mend += f" If it is constant, give [inputs.{name}] a value."
            hint = f" {near}" if near.startswith("Did") else ""
            faults.append(Fault(f"{place}, column {heading!r}".removeprefix(", "), f"missing.{hint} {mend}"))
    return faults


def _filled_in(rig: Rig, table: Table) -> list[str]:
    return [
        f"{table.place(column.cells.index(''), name)}: is empty. Such cells take the rig's value."
        for name, column in table.columns.items()
        if name in rig.measured and rig.fallback(name) is not None and "" in column.cells
    ]


def _about_unused(rig: Rig, heading: str) -> str:
    name = input_of(key_of(split_unit(heading)[0]))
    if name in rig.inputs and rig.inputs[name].same_as:
        hint = f" The rig takes {name} from {rig.inputs[name].same_as}."
    elif name in INPUTS and name not in rig.declared:
        hint = f" To use it, add [inputs.{name}] to the rig file."
    else:
        near = suggest(name, rig.measured)
        hint = f" {near}" if near.startswith("Did") and name not in rig.measured else ""
    return f"column {heading!r} feeds no input.{hint}"

"""A procedure's data file: a full column of numbers for each of its names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from flowrig.arrays import Floats
from flowrig.clock import SECOND
from flowrig.errors import Fault, InputError, fault, suggest
from flowrig.files import limits
from flowrig.files.axis import read_clock
from flowrig.files.cells import read_column, settle
from flowrig.files.formats import read_table
from flowrig.files.headings import Wanted
from flowrig.files.stated import IN_THE_SETUP, Stated
from flowrig.files.table import Table, key_of
from flowrig.rig.format import Format

_LABELS = ("point", "state", "date")
_ALIAS = "="


@dataclass(frozen=True)
class Data:
    table: Table
    numbers: dict[str, Floats]
    """As written; `time` in seconds from the first row."""

    @property
    def rows(self) -> int:
        return len(self.table.lines)

    @property
    def warnings(self) -> list[str]:
        table = self.table
        return [*table.warnings, *table.timing_doubts, *(f"column {name!r} feeds no input." for name in table.unused)]

    def need(self, *names: str) -> None:
        for name in names:
            if name not in self.table.columns:
                near = suggest(name, self.table.unused)
                mend = f'Add it, or name its heading in the setup: [columns] {name} = "...".'
                raise fault(f"column {name!r}", f"missing. {near + ' ' if near.startswith('Did') else ''}{mend}")

    def groups(self, label: str) -> dict[str, list[int]]:
        """The rows under each text of a column; all under "" if it is not there."""
        groups: dict[str, list[int]] = {}
        for row, cell in enumerate(
            self.table.columns[label].cells if label in self.table.columns else [""] * self.rows
        ):
            groups.setdefault(" ".join(cell.split()), []).append(row)
        return groups


def read_data(
    content: bytes, names: Collection[str], aliases: Mapping[str, str], columns: Mapping[str, str], stated: Format
) -> Data:
    """`aliases` gives a second heading for some of the names, and `columns` the lab's own."""
    headings = {name: name for name in names} | {_ALIAS + name: alias for name, alias in aliases.items()}
    own = {name: heading for name, heading in columns.items() if name in names}
    taken = set(map(key_of, own.values()))
    headings = {name: heading for name, heading in headings.items() if key_of(heading) not in taken} | own
    mend = f"Name the columns as the procedure does: {', '.join(list(names)[:8])}."
    told, most = Stated(stated, IN_THE_SETUP), limits.ROWS if "time" in names else limits.RUNS
    table = read_table(content, Wanted(headings, _LABELS, mend, most), told)
    for alias in [name for name in table.columns if name.startswith(_ALIAS)]:
        column = table.columns.pop(alias)
        if table.columns.setdefault(alias.removeprefix(_ALIAS), column) is not column:
            table.unused.append(column.heading)
    numeric = [name for name in table.columns if name not in _LABELS]
    mark, faults = settle(table, numeric, told), list[Fault]()
    for name in numeric:
        for row in (row for row, cell in enumerate(table.columns[name].cells) if not cell):
            limits.note(faults, table.place(row, name), "is empty. Fill it in, or remove the row.")
    numbers = {name: read_column(table, name, mark, faults) for name in numeric if name != "time"}
    if "time" in numeric and not faults:
        times = read_clock(table, mark, told, faults).times
        numbers["time"] = (times - times[:1]) / SECOND
    if faults:
        raise InputError(*faults)
    return Data(table, numbers)

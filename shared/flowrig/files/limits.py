"""How large a file may be. Each limit is far above real use: a log of 80 hours has 3 million rows in 90 MB."""

from flowrig.errors import MOST_FAULTS, Fault, InputError, fault

MIB = 1 << 20

FILE_BYTES = 256 * MIB
"""Of a data file, or of all that are given together, or that one ZIP holds."""
UNPACKED_BYTES = 512 * MIB
"""Of the workbooks that are given together."""
PACKING = 200
"""How many times its own size a ZIP or workbook may hold, once that is over 32 MiB. Real ones hold 5 to 20."""
DOCUMENT_BYTES = 16 * MIB
"""Of a TOML or JSON file."""
NESTING = 32
FILES = 1000
"""Given together. Also the sheets of a workbook."""
PARTS = 10_000
"""In a ZIP or a workbook, data or not."""
ROWS = 10_000_000
COLUMNS = 1000
"""Also the channels of an LVM or TDMS file."""
CELL_CHARACTERS = 32_767
CELLS = 100_000_000
"""Of one sheet of a workbook, with the empty ones among them. Also the values of a TDMS file."""
SEGMENTS = 1_000_000
"""Of an LVM or TDMS file."""
RUNS = 20_000
"""In one sheet or log. Also the rows of a comparison file."""
READ_RUNS, REPORTED_RUNS = 5000, 2000
"""Of a stored calibration: to read it whole, and for its report or certificate."""


def past(limit: int, what: str, mend: str = "Split it.", place: str = "") -> InputError:
    """
    >>> print(past(ROWS, "rows"))
    it has over 10,000,000 rows, which is the limit. Split it.
    """
    return fault(place, f"it has over {limit:,} {what}, which is the limit. {mend}")


def too_large(limit: int, what: str = "") -> InputError:
    return past(limit // MIB, f"MiB {what}".strip())


def about_runs(count: int) -> list[str]:
    """What the services cannot do with a file of so many runs."""
    if count <= REPORTED_RUNS:
        return []
    lack = f"make a report or certificate of {REPORTED_RUNS:,} at most"
    lack += f", and give the points of {READ_RUNS:,}" * (count > READ_RUNS)
    return [f"it has {count:,} runs. The services keep each with its budget, but {lack}. For that, split the file."]


def note(faults: list[Fault], place: str, message: str) -> None:
    """Adds a fault, and gives up on a file that is all faults."""
    faults.append(Fault(place, message))
    if len(faults) >= MOST_FAULTS:
        raise InputError(*faults)

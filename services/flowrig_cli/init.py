"""`flowrig init`."""

import shlex
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

from flowrig.documents import validate
from flowrig.errors import InputError, fault
from flowrig.files.paths import files_of
from flowrig.files.peek import Peeked, peek
from flowrig.files.text import read_bytes
from flowrig.methods.options import Options
from flowrig.onboarding.starter import Starter
from flowrig.rig.format import Format
from flowrig.rig.load import load_rig
from flowrig_cli.output import print_table, printable


def run_init(options: Mapping[str, str | None], id_: str, data: Sequence[Path], folder: Path) -> None:
    starter = Starter(id_, validate(Options, dict(options)), _columns(data) if data else None)
    files = {folder / "rig.toml": starter.rig()}
    load_rig(tomllib.loads(files[folder / "rig.toml"]))  # refuses options that do not go together
    if not data:
        files[folder / ("log.csv" if starter.is_log else "runs.csv")] = starter.sheet()
    if taken := [path for path in files if path.exists()]:
        raise fault(str(taken[0]), "is there already, and is left as it is. Choose another folder with --out.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise fault(str(folder), f"cannot be written: {error.strerror}. Choose another with --out.") from None
    if data:
        rows = [[column.heading, name, column.unit or ""] for name, column in starter.fed.items()]
        print_table("Proposed columns: check each", ["Heading", "Feeds", "Unit"], rows, 3)
    check = shlex.join(["flowrig", "check", *map(str, [*files, *data])])
    print(
        *map(printable, [*starter.doubts, f"Wrote {' and '.join(map(str, files))}. Fill in, then: {check}"]), sep="\n"
    )


def _columns(data: Sequence[Path]) -> list[Peeked]:
    """Of all the files, each heading once."""
    found: dict[str, Peeked] = {}
    for path in files_of(data):
        try:
            found |= {column.heading: column for column in peek(read_bytes(path), Format())}
        except InputError as error:
            raise error.within(str(path)) from None
    return list(found.values())

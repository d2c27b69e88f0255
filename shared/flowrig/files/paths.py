"""The data that a command or a function is given: a file, several, or a folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from flowrig.errors import InputError
from flowrig.files.text import read_bytes

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


def listed(data: Paths) -> list[Path]:
    return [Path(data)] if isinstance(data, str | PathLike) else [Path(each) for each in data]


def files_of(data: Paths) -> list[Path]:
    """Each file that is named, and the data files that lie directly in each folder."""
    files = []
    for path in listed(data):
        if path.is_dir():
            from flowrig.files.archive import is_data

            try:
                files += sorted(each for each in path.iterdir() if is_data(each.name) and each.is_file())
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
        else:
            files.append(path)
    return files


def content_of(data: Paths) -> bytes:
    """The bytes that every reader and the gateway take: a file's own, or one ZIP of several."""
    if len(paths := listed(data)) == 1 and not paths[0].is_dir():
        return read_bytes(paths[0])
    from flowrig.files.archive import check_sizes, pack

    files, members = files_of(paths), []
    check_sizes([file.stat().st_size if file.is_file() else 0 for file in files], "in all")
    for file in files:
        try:
            members.append((file.name.encode(errors="replace").decode(), read_bytes(file)))
        except InputError as error:
            raise error.within(str(file)) from None
    return pack(members)


def title_of(data: Paths) -> str:
    """For messages. Those about one file of several go on to name it."""
    if isinstance(data, str):
        return data
    return str(paths[0]) if len(paths := listed(data)) == 1 else f"{len(paths)} files"


def name_of(data: Paths) -> str:
    """What is kept with the runs."""
    names = sorted(path.name or path.resolve().name for path in listed(data))
    return ", ".join(names).encode(errors="replace").decode()[:200]


@contextmanager
def naming(data: Paths) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(title_of(data)) from None

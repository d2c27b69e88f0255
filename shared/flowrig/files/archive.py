"""Several files as one ZIP, and the checks that any ZIP passes before it is unpacked."""

import hashlib
import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath

from flowrig.errors import InputError
from flowrig.files import limits

Member = tuple[str, bytes]

_NO_DATA = (".toml", ".json", ".md", ".pdf", ".html", ".xml", ".png", ".jpg", ".svg", ".py", ".ini", ".db", "_index")
_WORKBOOKS = {"xl/workbook.xml": True, "xl/workbook.bin": False, "content.xml": False, "word/document.xml": False}
SAVE_AS = "this kind of file is not read. Save it as XLSX or CSV, with no password."


def is_data(name: str) -> bool:
    """What lies beside data is passed over: the rig file, reports, and what the system or Excel hides there."""
    path = PurePosixPath(name)
    return not (path.name.startswith((".", "~$")) or "__MACOSX" in path.parts or name.lower().endswith(_NO_DATA))


def pack(members: Iterable[Member]) -> bytes:
    """The same bytes for the same files, in whatever order and on whatever machine."""
    packed, seen = io.BytesIO(), Counter[str]()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(set(members)):
            seen[name] += 1
            entry = zipfile.ZipInfo(name if seen[name] == 1 else f"{seen[name]}/{name}")
            entry.create_system = 0
            archive.writestr(entry, content)
    return packed.getvalue()


class Archive:
    """The library unpacks no more than an entry declares, so the declared sizes bound the work."""

    def __init__(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > 10 * limits.PARTS:
            raise limits.past(limits.PARTS, "parts")
        with _damage():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        if len(self._zip.filelist) > limits.PARTS:
            raise limits.past(limits.PARTS, "parts")
        self.entries = {entry.filename.replace("\\", "/").lstrip("/"): entry for entry in self._zip.filelist}
        if len(self.entries) < len(self._zip.filelist):
            raise InputError("the ZIP holds two files of one name. Rename one, and pack it again.")
        kind = next((is_read for part, is_read in _WORKBOOKS.items() if part in self.entries), None)
        if kind is False:
            raise InputError(SAVE_AS)
        self.is_workbook = bool(kind)
        self.size = sum(entry.file_size for entry in self.entries.values())
        if self.is_workbook and self.size > limits.UNPACKED_BYTES:
            raise limits.too_large(limits.UNPACKED_BYTES, "when unpacked")
        self._is_bomb = self.size > max(limits.PACKING * len(content), 32 * limits.MIB)

    def chunks(self, name: str) -> Iterator[bytes]:
        if self._is_bomb:
            raise limits.past(limits.PACKING, "times its own size when unpacked", "Check that it is the right file.")
        if name not in self.entries:
            raise InputError(f"the file is damaged: it lacks its part {name!r:.100}. Save it again.")
        if self.entries[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the ZIP has an unusual compression. Pack it again with the usual one, Deflate.")
        with _damage(), self._zip.open(self.entries[name]) as part:
            while chunk := part.read(1 << 16):
                yield chunk

    def members(self) -> list[Member]:
        names = sorted(name for name in self.entries if name and not name.endswith("/") and is_data(name))
        check_sizes([self.entries[name].file_size for name in names], "when unpacked")
        return [(name, b"".join(self.chunks(name))) for name in names]


def check_sizes(sizes: Sequence[int], how: str) -> None:
    if not sizes:
        raise InputError("it holds no data file. Check that it is the right one.")
    if len(sizes) > limits.FILES:
        raise limits.past(limits.FILES, "files", "Join some of them, or give fewer.")
    if sum(sizes) > limits.FILE_BYTES:
        raise limits.too_large(limits.FILE_BYTES, how)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def fingerprint(content: bytes) -> str:
    """SHA-256 of a file. That of a ZIP is the same however its files were packed."""
    if is_zip(content) and not (archive := Archive(content)).is_workbook:
        content = pack((PurePosixPath(name).name, member) for name, member in archive.members())
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError) as error:
        cause = f"this is not a text file, and not a sound ZIP or workbook ({error!s:.200})."
        raise InputError(f"{cause} Save it again, with no password.") from None

"""The elements of one part of a workbook."""

from collections.abc import Iterator
from xml.parsers import expat

from flowrig.errors import InputError
from flowrig.files import limits
from flowrig.files.archive import Archive

Element = tuple[str, str, dict[str, str], str]
"""Its parent's tag, its own, its attributes, and the text after its last child."""


def damaged(cause: object) -> InputError:
    return InputError(f"the workbook is damaged ({cause!s:.200}). Open it, and save it again.")


def elements(archive: Archive, part: str) -> Iterator[tuple[int, list[Element]]]:
    """In batches, as they end, so children come before their parent. With each batch, the bytes read so far."""
    ended: list[Element] = []
    path: list[tuple[str, dict[str, str]]] = [("", {})]
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append((tag.rpartition(":")[2] if ":" in tag else tag, attributes))
        text.clear()

    def end(_: str) -> None:
        tag, attributes = path.pop()
        ended.append((path[-1][0], tag, attributes, "".join(text)))
        text.clear()

    def refuse(*_: object) -> None:
        raise ValueError("it declares entities")

    parser, read, last = expat.ParserCreate(), 0, 0
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    parser.StartDoctypeDeclHandler, parser.buffer_text = refuse, True
    for chunk in archive.chunks(part):
        read += len(chunk)
        try:
            parser.Parse(chunk, False)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise damaged(error) from None
        if len(path) > limits.NESTING:
            raise limits.past(limits.NESTING, "levels of nesting", "Open it, and save it again.")
        if ended:
            yield (last := read), ended[:]
            ended.clear()
        elif read - last > limits.MIB:
            raise too_long()
    if len(path) > 1:
        raise damaged(f"{part} is cut short")


def each(archive: Archive, part: str) -> Iterator[Element]:
    return (element for _, batch in elements(archive, part) for element in batch)


def too_long() -> InputError:
    return limits.past(limits.CELL_CHARACTERS, "characters in one cell", "Shorten it.")

"""The parts of a page, as plain text that the HTML and the PDF both lay out."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from flowrig.reports.wording import printable

Block = dict[str, Any]


def _lines(texts: Iterable[str]) -> list[str]:
    return [printable(line) for line in texts]


def text(kind: str, words: str) -> list[Block]:
    """An `annex`, `heading`, `subheading`, `paragraph` or `note`; nothing for no words."""
    return [{"kind": kind, "text": printable(words)}] if words else []


def section(title: str, blocks: list[Block], kind: str = "heading") -> list[Block]:
    """Nothing if it would be empty."""
    return text(kind, title) + blocks if blocks else []


def bullets(lines: Iterable[str]) -> list[Block]:
    return [{"kind": "bullets", "lines": found}] if (found := _lines(lines)) else []


def facts(pairs: Iterable[tuple[str, str]]) -> list[Block]:
    return [{"kind": "facts", "rows": rows}] if (rows := [_lines(pair) for pair in pairs]) else []


def table(head: Sequence[str], rows: Sequence[Sequence[str]], words: Collection[int] = (0,)) -> list[Block]:
    """The columns in `words` are set left, and the others, which hold figures, right. An empty column is dropped."""
    kept = [n for n in range(len(head)) if any(row[n] for row in rows)]
    columns = [
        {
            "head": printable(head[n]),
            "left": n in words,
            "width": 3 + min(36, max(map(len, [*head[n].splitlines(), *(row[n] for row in rows)]))),
        }
        for n in kept
    ]
    return [{"kind": "table", "columns": columns, "rows": [_lines(r[n] for n in kept) for r in rows]}] if kept else []

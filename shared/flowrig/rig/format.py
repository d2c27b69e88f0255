"""The `[format]` table: how data files are written."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator

from flowrig.documents import Document, Text
from flowrig.errors import InputError


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f'{name!r} is not a text encoding. Write one such as "cp1252" or "shift_jis".') from None
    return codecs.lookup(name).name


Encoding = Annotated[Text, AfterValidator(_encoding)]


class Format(Document):
    """Settles what a data file leaves ambiguous."""

    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other one may then group thousands."""
    date_order: Literal["dmy", "mdy"] | None = None
    """How to read a date such as 03/04/2026."""
    encoding: Encoding | None = None
    """For files that are not UTF-8 and carry no byte-order mark."""
    sheet: Text | None = None
    """The sheet of a workbook, or the group of a TDMS file, where several have data."""

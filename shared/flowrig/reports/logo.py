"""The lab's logo, once it is known to be a whole picture."""

import base64
import json
import re
import zlib
from functools import lru_cache

import typst

from flowrig.certificates.details import Lab
from flowrig.errors import fault

_MOST_PIXELS = 25_000_000
_LARGEST_PROFILE = 8 << 20
_MARKER = re.compile(rb"\xff[^\x00\xff]")
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_SCAN = 0xDA
_TRIAL = b"#image(bytes(json(bytes(sys.inputs.logo))), width: 1cm, height: 1cm)"


def logo(lab: Lab | None) -> bytes | None:
    return _decoded(lab.logo) if lab and lab.logo else None


def _pixels(picture: bytes) -> int:
    """As its header says, before a decoder makes room for them. 0 if it does not say."""
    if picture.startswith(b"\x89PNG"):
        return int.from_bytes(picture[16:20]) * int.from_bytes(picture[20:24]) if picture[12:16] == b"IHDR" else 0
    most, at = 0, 2
    while (marker := _MARKER.search(picture, at)) and (kind := marker[0][1]) != _SCAN:
        at = marker.end()
        if kind == 0x01 or 0xD0 <= kind <= 0xD9:  # these have no length, and no place in a header
            return 0
        if kind in _FRAMES:
            most = max(most, int.from_bytes(picture[at + 3 : at + 5]) * int.from_bytes(picture[at + 5 : at + 7]))
        at += int.from_bytes(picture[at : at + 2])
    return most


def _profile_fits(picture: bytes) -> bool:
    """A PNG's colour profile is compressed, and a decoder unpacks it whole."""
    at, room = 8, _LARGEST_PROFILE
    while picture.startswith(b"\x89PNG") and at < len(picture) and room > 0:
        end = at + 8 + int.from_bytes(picture[at : at + 4])
        if picture[at + 4 : at + 8] == b"iCCP":
            try:
                room -= len(zlib.decompressobj().decompress(picture[at + 8 : end].partition(b"\0")[2][1:], room))
            except zlib.error:
                return False
        at = end + 4
    return room > 0


@lru_cache(maxsize=8)
def _decoded(text: str) -> bytes:
    picture = base64.b64decode(text)
    if not 0 < _pixels(picture) <= _MOST_PIXELS:
        raise fault("lab.logo", "is damaged, or has over 25 million pixels. Save it again as a smaller PNG or JPEG.")
    if not _profile_fits(picture):
        raise fault("lab.logo", "has a colour profile that is damaged, or over 8 MiB. Save it again without one.")
    try:
        typst.compile(_TRIAL, sys_inputs={"logo": json.dumps(list(picture))}, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise fault("lab.logo", "is a damaged picture. Save it again as a PNG or JPEG, or leave it out.") from error
    return picture

"""The lab's logo, once it is known to be a whole picture."""

import base64
import json
from functools import lru_cache

import typst

from flowrig.certificates.details import Lab
from flowrig.errors import fault

_MOST_PIXELS = 25_000_000
_TRIAL = b"#image(bytes(json(bytes(sys.inputs.logo))), width: 1cm, height: 1cm)"


def logo(lab: Lab | None) -> bytes | None:
    return _decoded(lab.logo) if lab and lab.logo else None


@lru_cache(maxsize=8)
def _decoded(text: str) -> bytes:
    picture = base64.b64decode(text)
    if picture[12:16] == b"IHDR" and int.from_bytes(picture[16:20]) * int.from_bytes(picture[20:24]) > _MOST_PIXELS:
        raise fault("lab.logo", "is damaged, or has over 25 million pixels. Save it again as a smaller PNG or JPEG.")
    try:
        typst.compile(_TRIAL, sys_inputs={"logo": json.dumps(list(picture))}, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise fault("lab.logo", "is a damaged picture. Save it again as a PNG or JPEG, or leave it out.") from error
    return picture

"""`flowrig token`."""

import re
from datetime import timedelta

from flowrig.documents import validate
from flowrig.errors import fault
from flowrig_platform.settings import load_settings
from flowrig_platform.tokens import Caller, issue

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def make_token(lab: str, role: str, name: str, expires: str) -> str:
    key = load_settings().key
    if key is None:
        raise fault(
            "FLOWRIG_KEY", "is not set. Set it to the key that the services have; openssl rand -hex 32 makes one."
        )
    if not (lifetime := re.fullmatch(r"([1-9]\d{0,4})([smhd])", expires)):
        raise fault("--expires", f"{expires!r} is not a length of time. Write one such as 90s, 15m, 12h or 30d.")
    caller = validate(Caller, {"lab": lab, "role": role, "name": name})
    return issue(key.get_secret_value(), caller, timedelta(seconds=int(lifetime[1]) * _SECONDS[lifetime[2]]))

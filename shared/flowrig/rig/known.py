"""Events carry the same rig again and again. It is checked once, and then shared with all that it has worked out."""

import json
from functools import lru_cache
from typing import Annotated

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from flowrig.rig.rig import Rig

_USUAL, _LARGE = 20_000, 500_000  # characters of JSON


def _parse(text: str) -> Rig:
    return Rig.model_validate(json.loads(text))


_usual, _large = lru_cache(maxsize=512)(_parse), lru_cache(maxsize=16)(_parse)


def _known(given: object, check: ValidatorFunctionWrapHandler) -> object:
    if isinstance(given, Rig):
        return given
    try:
        text = json.dumps(given)
    except (TypeError, ValueError, RecursionError):
        return check(given)
    return check(given) if len(text) > _LARGE else (_large if len(text) > _USUAL else _usual)(text)


KnownRig = Annotated[Rig, WrapValidator(_known)]

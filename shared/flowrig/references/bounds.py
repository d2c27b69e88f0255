"""A figure that no rig could have ends a procedure as bad input, wherever it overflows."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pydantic import ValidationError

from flowrig.errors import InputError

_OF_SIZE = {"less_than", "greater_than", "finite_number"}


@contextmanager
def in_bounds() -> Iterator[None]:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (ArithmeticError, ValidationError) as error:
        if isinstance(error, ValidationError) and any(each["type"] not in _OF_SIZE for each in error.errors()):
            raise
        mend = "Check the exponents and units in the data, and in the inputs' values and sources."
        raise InputError(f"a number is far too large or too small to compute with. {mend}") from error

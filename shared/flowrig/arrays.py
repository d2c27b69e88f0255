"""Type names for numbers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Values: TypeAlias = Any
"""What a formula takes and gives: a float, or a NumPy array that is real, or complex for sensitivities."""

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

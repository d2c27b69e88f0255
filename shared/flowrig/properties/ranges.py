"""Valid ranges, enforced: a formula refuses a state that it was not made for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import Fault, RangeError

_SLACK = 1e-12  # relative; 104 °F is 40 °C, whatever the conversion rounds to


@dataclass(frozen=True)
class Range:
    quantity: str
    low: float
    high: float
    unit: str

    @cached_property
    def _limits(self) -> tuple[float, float]:
        slack = _SLACK * min(self.high - self.low, 1000)
        return self.low - slack, self.high + slack

    def outside(self, values: Values) -> Values:
        """True for each value that is out of range or NaN."""
        real, (low, high) = np.real(values), self._limits
        return np.logical_not((real >= low) & (real <= high))

    def check(self, values: Values, formula: str, mend: str) -> Values:
        """The values as a number or an array, if all are in range."""
        values = values if isinstance(values, float) else np.asarray(values)[()]
        real, (low, high) = np.real(values), self._limits
        if np.size(real) and not low <= np.minimum.reduce(real, None) <= np.maximum.reduce(real, None) <= high:
            outside = self.outside(values)
            index = int(np.argmax(outside))
            item = f" (item {index})" if np.size(values) > 1 and np.isrealobj(values) else ""
            found = f"{np.real(values).flat[index] if np.ndim(values) else np.real(values):.8g} {self.unit}{item}"
            span = f"{self.low:.8g} to {self.high:.8g} {self.unit}"
            raise RangeError(
                Fault(self.quantity, f"{found} is outside the range of {formula}, {span}. {mend}"), outside=outside
            )
        return values

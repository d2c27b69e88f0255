"""Valid ranges, enforced: a formula refuses a state that it was not made for."""

from dataclasses import dataclass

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

    def outside(self, values: Values) -> Values:
        """True for each value that is out of range or NaN."""
        real = np.real(values)
        slack = _SLACK * min(self.high - self.low, 1000)
        return np.logical_not((real >= self.low - slack) & (real <= self.high + slack))

    def check(self, values: Values, formula: str, mend: str) -> Values:
        """The values as a number or an array, if all are in range."""
        values = values if isinstance(values, float) else np.asarray(values)[()]
        outside = self.outside(values)
        if outside.any():
            index = int(np.argmax(outside))
            item = f" (item {index})" if np.size(values) > 1 and np.isrealobj(values) else ""
            found = f"{np.real(values).flat[index] if np.ndim(values) else np.real(values):.8g} {self.unit}{item}"
            span = f"{self.low:.8g} to {self.high:.8g} {self.unit}"
            raise RangeError(
                Fault(self.quantity, f"{found} is outside the range of {formula}, {span}. {mend}"), outside=outside
            )
        return values

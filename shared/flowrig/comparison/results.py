"""An evaluated comparison. Every figure is in the unit of the labs' results."""

from typing import Literal

from flowrig.comparison.inputs import Estimator
from flowrig.results import Shape


class Reference(Shape):
    value: float
    """By the comparison's estimator."""
    standard_uncertainty: float
    """Of that value."""


class Equivalence(Shape):
    """A degree of equivalence."""

    lab: str
    """Whose it is."""
    difference: float
    """Its value less the reference's, or the other lab's."""
    expanded_uncertainty: float
    """Of the difference, for about 95 %."""
    en: float | None
    """The difference over that uncertainty; null for the lab that is the reference."""


class Bilateral(Equivalence):
    other: str
    """The lab that it is against."""
    en_nist: float
    """By the NIST paper's Eq. 14, which adds the transfer standard's part without expanding it."""


class ScoredLab(Equivalence):
    value: float
    """At the nominal flow."""
    standard_uncertainty: float
    """The lab's own claim."""
    comparison_uncertainty: float
    """What the transfer standard and the step to the nominal flow add: a standard uncertainty."""
    correction: float
    """The step to the nominal flow, which is in `value`."""
    included: bool
    """It is part of the reference value."""
    verdict: Literal["pass", "fail", "inconclusive"] | None
    """Null for the lab that is the reference."""


class TransferDrift(Shape):
    change: float
    """The pilot's closing result less its opening one."""
    standard_uncertainty: float
    """What that adds to each lab's result."""


class ComparedPoint(Shape):
    label: str
    """As the results give it."""
    nominal: float | None
    """The flow or Reynolds number that the results were brought to."""
    reference: Reference
    """The comparison's reference value."""
    chi_squared: float
    """Of the included labs about their weighted mean."""
    degrees_of_freedom: int
    """Of that test."""
    p_value: float | None
    """Null for one included lab."""
    consistent: bool
    """The test passes at 5 %."""
    dark_uncertainty: float
    """The spread between labs beyond their claims; 0 for an estimator that has none."""
    drift: TransferDrift | None
    """Null without both of the pilot's results."""
    labs: list[ScoredLab]
    """In the order of the results."""
    pairs: list[Bilateral]
    """Each pair of labs once."""
    warnings: list[str]
    """What a person should know. They name no lab."""


class Evaluation(Shape):
    estimator: Estimator
    """Of the reference values."""
    unit: str | None
    """As the results give it."""
    criterion: str
    """The verdict's rule and its source, in words."""
    points: list[ComparedPoint]
    """Those that two labs or more have measured."""
    warnings: list[str]
    """What a person should know. They name no lab."""

"""What goes into a comparison: the labs' results, and the pilot's rules."""

import unicodedata
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowrig.documents import Document, Flag, Number, Text
from flowrig.errors import fault

Estimator = Literal[
    "weighted_mean", "largest_consistent_subset", "median", "dersimonian_laird", "mandel_paule", "reference_lab"
]
Positive = Annotated[Number, Field(gt=0, le=1e30)]
Size = Annotated[Number, Field(ge=0, le=1e30)]
Signed = Annotated[Number, Field(ge=-1e30, le=1e30)]


def plain(name: str) -> str:
    """The same for two spellings of one lab or point."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


class Entry(Document):
    """One lab's result at one point."""

    lab: Text
    """Its name."""
    point: Text = "1"
    """The point's label."""
    value: Signed
    """In `unit`."""
    standard_uncertainty: Positive | None = None
    """The lab's own claim, without the transfer standard's part."""
    expanded_uncertainty: Positive | None = None
    """Or this, with `k`."""
    k: Annotated[Number, Field(ge=1, le=100)] | None = None
    """The coverage factor of `expanded_uncertainty`."""
    dof: Annotated[Number, Field(ge=1)] | None = None
    """Degrees of freedom; infinite when absent."""
    include: Flag = True
    """False leaves it out of the reference value. It is scored all the same."""
    unit: Text | None = None
    """Of the value and its uncertainty. All results must have the same."""
    flow: Positive | None = None
    """The flow or Reynolds number that it ran at, in the unit of the point's `nominal`."""
    stage: Literal["opening", "closing"] | None = None
    """For the pilot's two results at a point."""

    @model_validator(mode="after")
    def _one_uncertainty(self) -> Self:
        if (self.standard_uncertainty is None) == (self.expanded_uncertainty is None):
            raise fault("standard_uncertainty", "give either this, or expanded_uncertainty with k.")
        if (self.expanded_uncertainty is None) != (self.k is None):
            raise fault("k", "goes with expanded_uncertainty. Give both, or neither.")
        if self.u < 1e-30:
            raise fault("standard_uncertainty", "is too small to compute with. Give the results in a smaller unit.")
        return self

    @property
    def u(self) -> float:
        return self.standard_uncertainty or (self.expanded_uncertainty or 0.0) / (self.k or 1.0)


class PointRules(Document):
    nominal: Positive | None = None
    """The flow or Reynolds number that results are brought to; when absent, the median of the labs'."""
    transfer_uncertainty: Size | None = None
    """At this point, in place of the comparison's."""


class Rules(Document):
    """How a comparison is evaluated."""

    estimator: Estimator = "weighted_mean"
    """Of the reference value."""
    reference_lab: Text | None = None
    """For the estimator of that name."""
    transfer_uncertainty: Size = 0.0
    """The transfer standard's reproducibility: a standard uncertainty, in the results' unit."""
    points: dict[Text, PointRules] = {}
    """By label."""

    @model_validator(mode="after")
    def _named(self) -> Self:
        if (self.estimator == "reference_lab") != (self.reference_lab is not None):
            raise fault("reference_lab", "goes with the estimator reference_lab. Give both, or neither.")
        return self

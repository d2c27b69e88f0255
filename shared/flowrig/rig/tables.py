"""The tables of a rig file."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from flowrig.documents import Document, Flag, Number, Text
from flowrig.errors import InputError, fault
from flowrig.rig.certificate import Adjustment, Certificate
from flowrig.rig.sources import Size, Source, fraction
from flowrig.units import Kind, Unit, parse_unit

Tag = Literal["section", "detector", "direction"]
TAGS: tuple[Tag, ...] = get_args(Tag)


class Curve(Document):
    """A master meter's error against its indicated flow."""

    flow_unit: Annotated[str, Field(max_length=40)]
    """Of the flows."""
    flows: Annotated[tuple[Number, ...], Field(min_length=2, max_length=1000)]
    """Rising. Between them the curve is straight, and beyond them it is refused."""
    values: tuple[Number, ...]
    """One for each flow, in the input's unit."""
    interpolation: tuple[Annotated[Number, Field(ge=0, lt=1e100)], ...] = ()
    """For each pair of neighbours: the half-width by which the truth may leave the line midway, in the input's unit."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.values) != len(self.flows):
            raise fault("values", f"{len(self.values)} for {len(self.flows)} flows. Give one for each.")
        if len(self.interpolation) not in (0, len(self.flows) - 1):
            raise fault("interpolation", f"has {len(self.interpolation)} figures. Give one fewer than there are flows.")
        if any(low >= high for low, high in pairwise(self.flows)):
            raise fault("flows", "do not rise. Put the points in order of flow, each flow once.")
        return self


class Densitometer(Document):
    """A series of pairs for the fluid `measured`, in the units of the two densitometer inputs."""

    temperatures: Annotated[tuple[Number, ...], Field(max_length=200)]
    """Five or more."""
    densities: tuple[Number, ...]
    """One for each temperature."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.densities) != len(self.temperatures):
            raise fault(
                "densities", f"{len(self.densities)} for {len(self.temperatures)} temperatures. Give one for each."
            )
        return self


def leaves(tree: object, depth: int, path: tuple[str, ...] = ()) -> dict[tuple[str, ...], float]:
    """The numbers in tables nested so deep, by their keys."""
    if depth and isinstance(tree, dict) and tree:
        return {keys: x for key, branch in tree.items() for keys, x in leaves(branch, depth - 1, (*path, key)).items()}
    if not depth and isinstance(tree, int | float) and not isinstance(tree, bool) and abs(tree) < 1e100:
        return {path: float(tree)}
    raise fault(".".join(("values", *path)), "does not fit `by`. Give one level of tables for each tag, then a number.")


class Input(Document):
    """A named quantity in the method's model."""

    unit: Annotated[str, Field(max_length=40)] | None = None
    """Of `value`, of the sources' sizes, and of data that names no unit itself."""
    value: Number | None = None
    """Used when the data has none."""
    start: Number | None = None
    """For a scale or register that is set to zero first: its first reading, when the data has none."""
    by: tuple[Tag, ...] = ()
    """For a prover: the tags of a run that pick its value from `values`."""
    values: dict[Text, Any] | None = None
    """Tables nested in the order of `by`, with a number at the end of each."""
    curve: Curve | None = None
    """For `master_error`."""
    gauge: Flag = False
    """The readings are gauge pressures, to which 101 325 Pa is added."""
    sources: Annotated[tuple[Source, ...], Field(max_length=100)] = ()
    """Its causes of error."""
    certificate: Certificate | None = None
    """That of its sensor or standard."""
    adjustment: Adjustment | None = None
    """A factor and an offset on every reading."""
    same_as: Text | None = None
    """Another input whose sensor serves this one too: same reading, same errors."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(given := [key for key in ("value", "values", "curve") if getattr(self, key) is not None]) > 1:
            raise fault(given[0], f"has no effect beside {given[1]}. Keep one of the two.")
        if bool(self.by) != (self.values is not None):
            raise fault("by", "goes with `values`. Give both, or neither.")
        if self.values is not None:
            leaves(self.values, len(self.by))
        if self.curve and any(source.is_relative for source in self.sources):
            raise fault("sources", "a relative size has no effect on a curve. Give a number.")
        if self.same_as and self.model_dump(exclude_defaults=True).keys() - {"same_as"}:
            raise fault("same_as", f"takes unit, value and sources from {self.same_as}. Remove the other keys here.")
        names = [source.name for source in self.sources]
        if twice := [name for name in names if names.count(name) > 1]:
            raise fault("sources", f"two are called {twice[0]!r}. Give each its own name.")
        if certificate := self.certificate:
            if certificate.correction and self.curve:
                raise fault("certificate.correction", "has no effect beside a curve. Put it into the curve's values.")
            points = certificate.correction or self.curve
            certificate.check_points(len(points.values) if points else 1)
        return self

    @property
    def source_count(self) -> int:
        """Its own, its certificate's and its curve's. One that is apart at each point counts for each."""
        inherited = self.certificate.sources if self.certificate else ()
        between = self.curve.interpolation if self.curve else ()
        return len(self.sources) + sum(len(each.sizes) if each.apart else 1 for each in inherited) + len(between)

    def conversion(self, kind: Kind, written: str | None = None) -> Unit:
        """To SI, from the unit that the data names or else from its own."""
        gauge = self.gauge or (kind is Kind.PRESSURE and parse_unit(self.unit or "Pa", kind).zero != 0)
        return parse_unit((self.unit if written is None else written) or "1", kind, gauge)


def _limit(size: float | str) -> float | str:
    if not 0 < fraction(size) < 1:
        raise InputError(f'{size!r} is not between 0 and 100 %. Write a limit such as "0.009 %".')
    return size


Limit = Annotated[Size, AfterValidator(_limit)]


class Criteria(Document):
    """What a run from samples must meet to be accepted. A limit is text such as "0.009 %", or a fraction."""

    slope_uncertainty: Limit = "0.009 %"
    """The most that the standard uncertainty of the scale's slope may be."""
    flow_variation: Limit = "0.1 %"
    """The most that the flow in a part of the window may depart from the mean, beyond what noise explains."""
    meter_variation: Limit = "1 %"
    """The same for the meter's pulses or register."""
    readings: Annotated[int, Field(strict=True, ge=4)] = 10
    """The fewest scale readings in the window."""

"""A rig's model, and what it needs. The needs are learnt by running the model, so they cannot drift from it."""

from collections.abc import Collection
from dataclasses import dataclass

from flowrig.arrays import Values
from flowrig.methods.catalogue import RESULTS
from flowrig.methods.inputs import Inputs, Tracer
from flowrig.methods.meter import at_meter
from flowrig.methods.options import Options
from flowrig.methods.prover import piston_prover
from flowrig.methods.weighing import dynamic_weighing

_REFERENCES = {"dynamic_weighing": dynamic_weighing, "piston_prover": piston_prover}


def model(options: Options, x: Inputs) -> dict[str, Values]:
    """Every result of one run, in SI. The value and the sensitivities both come from here."""
    results = at_meter(options, x, _REFERENCES[options.method](options, x))
    return {name: results[name] for name in RESULTS if name in results}


@dataclass(frozen=True)
class Needs:
    inputs: tuple[str, ...]
    """Every input that the model reads, declared or not."""
    at_ends: frozenset[str]
    """Those that it reads at the start and at the end."""
    formulas: tuple[str, ...]
    """The formulas whose own errors count."""


def needs_of(options: Options, declared: Collection[str]) -> Needs:
    tracer = Tracer(declared)
    model(options, tracer)
    return Needs(tuple(tracer.asked), frozenset(tracer.asked_at_ends), tuple(tracer.formulas))

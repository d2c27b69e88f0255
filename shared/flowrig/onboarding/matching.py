"""Which of a file's columns may feed which input. It is only ever a proposal, for a person to check."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from flowrig.errors import InputError
from flowrig.files.peek import Peeked
from flowrig.files.table import key_of, split_unit
from flowrig.methods.catalogue import ENDS, INPUTS, input_of
from flowrig.units import Kind, is_unit, kind_of

_QUANTITIES = {
    "humidity": "humidity hum rh feuchte",
    "temperature": "temperature temp tmp temperatur",
    "pressure": "pressure press pres baro barometer druck",
    "density": "density rho dichte",
    "k_factor": "kfactor factor",
    "pulses": "pulses pulse count counts counter impulses impulse",
    "total": "total totalizer totaliser register index",
    "rate": "rate flow flowrate",
    "scale": "scale weight mass balance tare gross gewicht masse waage",
    "level": "level height",
    "volume": "volume vol",
    "length": "length",
    "diameter": "diameter bore",
    "time": "time timestamp stamp datetime seconds zeit duration elapsed timer dauer",
    "date": "date day datum",
    "point": "point setpoint",
    "run": "run no nr number test repeat",
}
_OF_A_UNIT = {
    Kind.TEMPERATURE: "temperature",
    Kind.PRESSURE: "pressure",
    Kind.DENSITY: "density",
    Kind.MASS: "scale",
    Kind.TIME: "time",
    Kind.VOLUME_FLOW: "rate",
    Kind.MASS_FLOW: "rate",
    Kind.PER_VOLUME: "k_factor",
    Kind.PER_MASS: "k_factor",
}
_PLACES = {
    "air": "air ambient amb room baro barometer barometric atm atmospheric luft",
    "wall": "wall",
    "tank": "tank vessel",
    "prover": "prover",
    "master": "master ref reference",
    "pipe": "pipe",
    "meter": "meter mut dut uut line water liquid fluid oil wasser",
}
_ENDS = dict(
    zip(
        ENDS,
        ("start begin initial before first tare empty anfang", "end stop final after last gross full ende"),
        strict=True,
    )
)
_UNPLACED = {
    "humidity": "air_humidity",
    "level": "tank_level",
    "k_factor": "nominal_k_factor",
    "length": "prover_length",
}


def _first(vocabulary: dict[str, str], words: Collection[str]) -> str | None:
    return next((name for name, known in vocabulary.items() if not set(known.split()).isdisjoint(words)), None)


def _guesses(column: Peeked, is_log: bool) -> Iterator[str]:
    """The likeliest first."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", split_unit(column.heading)[0])
    words = re.findall(r"[^\W\d_]+", text.casefold())
    by_unit = _OF_A_UNIT.get(kind_of(column.unit)) if column.unit and is_unit(column.unit) else None
    named, place, end = _first(_QUANTITIES, words), _first(_PLACES, words), _first(_ENDS, words) or ""
    for quantity in filter(None, (named, by_unit)):
        if quantity == "time":
            timed = "master_" if place == "master" else "pulse_" if named == "pulses" else ""
            yield from ["time"] if is_log else [] if end else [f"{timed}duration"]
        elif quantity == "scale":
            yield from [f"meter_total{end}"] if place == "meter" and "meter" in words else [f"scale{end}"]
        elif quantity == "volume" and end:
            yield f"meter_total{end}"
        elif place in (None, "meter"):
            usual = (_UNPLACED.get(quantity), f"meter_{quantity}", f"water_{quantity}", quantity)
            yield from (name + end for name in usual if name)
        else:
            yield f"{place}_{quantity}{end}"


def _fits(name: str, unit: str | None) -> bool:
    if unit is None or input_of(name) not in INPUTS:
        return True
    with suppress(InputError):
        INPUTS[input_of(name)].check_unit(unit)
        return True
    return not is_unit(unit)  # a word in brackets is part of the name


def match(columns: Sequence[Peeked], names: Collection[str], is_log: bool) -> dict[str, list[Peeked]]:
    """By our name. A name that has several columns is left to a person."""
    found: defaultdict[str, list[Peeked]] = defaultdict(list)
    exact = {key: column for column in columns if (key := key_of(split_unit(column.heading)[0])) in names}
    for column in columns:
        if column not in exact.values():
            guesses = (name for name in _guesses(column, is_log) if name in names and _fits(name, column.unit))
            if (name := next(guesses, None)) and name not in exact:
                found[name].append(column)
    return {name: [column] for name, column in exact.items()} | found

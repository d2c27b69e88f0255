"""Live events, checked against their rig."""

from collections.abc import Sequence

from flowrig.errors import MOST_FAULTS, Fault, InputError, fault, suggest
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.parse import LIVE, Live, parse_event, parse_json
from flowrig.events.plain import PlainBlock, plain_blocks
from flowrig.events.samples import SampleBlock
from flowrig.logs.channels import channels_of
from flowrig.rig.rig import Rig
from flowrig.rig.tables import TAGS
from flowrig_platform.web.bodies import check_shape

_MOST_REMEMBERED = 100


def read_events(body: bytes, lab: str, rig: Rig, fitting: set[tuple[str, str | None]]) -> Sequence[Live | PlainBlock]:
    """All of them or none: the error lists the faults of the events, up to 100.

    `fitting` has the channels and units that are known to fit the rig, and gains those of these blocks.
    """
    blocks = plain_blocks(body)
    if blocks and all(
        (b.channel, b.unit) in fitting and b.lab in (None, lab) and b.rig in (None, rig.id) and b.file is None
        for b in blocks
    ):
        return blocks
    check_shape(body)
    items = parse_json(body)
    if not isinstance(items, list):
        raise InputError("the body is not a JSON array. Put the events in [ ], even a single one.")
    events: list[Live] = []
    faults: list[Fault] = []
    for index, item in enumerate(items):
        try:
            events.append(event := parse_event(item, LIVE))
            _check_address(event, lab, rig)
            feed = (event.channel, event.unit) if type(event) is SampleBlock else None
            if feed not in fitting:
                _check(event, rig)
                if feed and len(fitting) < _MOST_REMEMBERED:
                    fitting.add(feed)
        except InputError as error:
            faults += error.within(f"event {index}").faults
            if len(faults) >= MOST_FAULTS:
                break
    if faults:
        raise InputError(*faults)
    return events


def _check_address(event: Live, lab: str, rig: Rig) -> None:
    for key, ours in (("lab", lab), ("rig", rig.id), ("file", None)):
        if getattr(event, key) not in (None, ours):
            raise fault(key, "is the gateway's to set, and does not match the request. Leave it out.")


def _check(event: Live, rig: Rig) -> None:
    if isinstance(event, DensityPairs):
        if rig.fluid != "measured":
            raise fault("channel", f'the rig {rig.id} takes no pairs. Give it fluid = "measured" first.')
        return
    if isinstance(event, Marker) and (tags := [tag for tag in TAGS if getattr(event, tag) and tag not in rig.tags]):
        raise fault(tags[0], "is only for a prover. Leave it out.")
    if isinstance(event, SampleBlock):
        fed, known = {"channel": (event.channel, event.unit)}, channels_of(rig)
    else:
        fed, known = {f"inputs.{name}": (name, x.unit) for name, x in event.inputs.items()}, list(rig.reading_names)
    for place, (name, unit) in fed.items():
        if name not in known:
            is_read_once = isinstance(event, SampleBlock) and {name, f"{name}_end"} & set(rig.reading_names)
            mend = "Give it in the run's markers." if is_read_once else suggest(name, known)
            raise fault(place, f"the rig {rig.id} does not take {name!r} here. {mend}")
        try:
            rig.unit(name, unit)
        except InputError as error:
            raise error.within(place) from None

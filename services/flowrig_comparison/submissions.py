"""Results that a lab sends, checked against the protocol so that they cannot spoil the evaluation."""

from collections.abc import Collection, Iterator

from flowrig.comparison.files import read_with_warnings
from flowrig.comparison.inputs import Entry, PointRules
from flowrig.comparison.nominal import FARTHEST
from flowrig.comparison.protocol import Protocol
from flowrig.documents import validate
from flowrig.errors import MOST_FAULTS, Fault, InputError, suggest
from flowrig.events.parse import parse_json
from flowrig.files.stated import IN_THE_QUERY, Stated
from flowrig.rig.format import Format


def departure(flow: float, point: PointRules) -> float:
    """The larger of the flow and the nominal, over the smaller."""
    assert point.nominal is not None
    return max(flow, point.nominal) / min(flow, point.nominal)


def read_submission(body: bytes, lab: str, form: Format) -> tuple[list[Entry], list[str]]:
    """With a file's warnings."""
    if not body.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"[", b"{")):
        return read_with_warnings(body, lab, Stated(form, IN_THE_QUERY))
    if not isinstance(items := parse_json(body), list):
        raise InputError('the body is not an array of results. Send [{"point": ..., "value": ...}, ...], or CSV.')
    entries: list[Entry] = []
    faults: list[Fault] = []
    for number, item in enumerate(items, 1):
        try:
            entries.append(validate(Entry, {"lab": lab} | item if isinstance(item, dict) else item))
        except InputError as error:
            faults += error.within(f"result {number}").faults
            if len(faults) >= MOST_FAULTS:
                break
    if faults:
        raise InputError(*faults)
    return entries, []


def checked(entries: list[Entry], protocol: Protocol, lab: str, pilot: str) -> dict[str, list[Entry]]:
    """By lab. No results at all stand for the caller's own, which that withdraws."""
    allowed = [lab, *protocol.guests] if lab == pilot else [lab]
    found: dict[str, list[Entry]] = {}
    stages: dict[tuple[str, str], list[str | None]] = {}
    faults: list[Fault] = []
    for number, entry in enumerate(entries, 1):
        own = list(_faults(entry, protocol, allowed, pilot))
        earlier = stages.setdefault((entry.lab, entry.point), [])
        if earlier and (len(earlier) > 1 or {earlier[0], entry.stage} != {"opening", "closing"}):
            mend = "Give one result a point; the pilot may give an opening and a closing one."
            own.append(Fault("point", f"{entry.point!r} is there twice. {mend}"))
        earlier.append(entry.stage)
        faults += InputError(*own).within(f"result {number}").faults
        if len(faults) >= MOST_FAULTS:
            break
        found.setdefault(entry.lab, []).append(entry.model_copy(update={"unit": protocol.unit}))
    if faults:
        raise InputError(*faults)
    return found or {lab: []}


def _faults(entry: Entry, protocol: Protocol, allowed: Collection[str], pilot: str) -> Iterator[Fault]:
    if entry.lab not in allowed:
        yield Fault("lab", f"you may not submit for {entry.lab!r}. {suggest(entry.lab, allowed)}")
    elif not entry.include and entry.lab not in protocol.left_out:
        yield Fault("include", "the protocol's left_out says who is out of the reference value. Leave this out.")
    if entry.unit not in (None, protocol.unit):
        yield Fault("unit", f"{entry.unit!r} is not the protocol's. Give the result in {protocol.unit}.")
    if entry.stage and entry.lab != pilot:
        yield Fault("stage", "is for the pilot's own results. Leave it out.")
    if not (point := protocol.points.get(entry.point)):
        yield Fault("point", f"{entry.point!r} is not in the protocol. {suggest(entry.point, protocol.points)}")
    elif entry.flow and departure(entry.flow, point) > FARTHEST:
        nominal = f"{point.nominal:g} {protocol.flow_unit or ''}".strip()
        yield Fault("flow", f"{entry.flow:g} is over 25 % from the nominal {nominal}. Check the point and the unit.")

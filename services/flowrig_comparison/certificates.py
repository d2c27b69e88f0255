"""Certificates as results. They are kept as they come and entered when read, so their order does not matter."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from flowrig.comparison.inputs import Entry
from flowrig.comparison.nominal import FARTHEST
from flowrig.comparison.protocol import Protocol
from flowrig.documents import validate
from flowrig.errors import InputError
from flowrig.events.issued import CertificateIssued
from flowrig.events.markers import MeterName
from flowrig.events.parse import parse_record
from flowrig.uncertainty.gum import degrees_of_freedom
from flowrig_comparison.submissions import departure
from flowrig_comparison.tables import IssuedRow
from flowrig_platform.log.contract import Record

_KINDS = {"certificate_issued": CertificateIssued}


def keep(session: Session, records: Sequence[Record]) -> int:
    new = 0
    for record in records:
        lab, _, event = parse_record(record.value, _KINDS)
        if not session.get(IssuedRow, (lab, event.id)):
            row = IssuedRow(
                lab=lab,
                id=event.id,
                time=event.nanoseconds,
                serial=event.meter.serial if event.meter else None,
                supersedes=event.supersedes,
                event=record.value.decode(),
            )
            session.add(row)
            new += 1
    return new


def standing(session: Session, lab: str, meter: MeterName, since: int, until: int) -> list[CertificateIssued]:
    """The lab's certificates of this meter in this span, oldest first. A correction takes its original's place."""
    within = IssuedRow.lab == lab, IssuedRow.time >= since, IssuedRow.time <= until
    wanted = (col(IssuedRow.serial) == meter.serial) | col(IssuedRow.supersedes).is_not(None)
    places: dict[str, tuple[int, IssuedRow]] = {}
    for row in session.exec(select(IssuedRow).where(*within, wanted).order_by(col(IssuedRow.time), IssuedRow.id)):
        place, _ = places.pop(row.supersedes or "", (row.time, row))
        places[row.id] = place, row
    events = [CertificateIssued.model_validate_json(row.event) for _, row in sorted(places.values(), key=_place)]
    return [event for event in events if event.meter and event.meter.may_be(meter)]


def _place(placed: tuple[int, IssuedRow]) -> int:
    return placed[0]


def entries_of(certificate: CertificateIssued, lab: str, protocol: Protocol) -> list[Entry]:
    """Each of its points goes to the nearest nominal, and of two at one nominal the nearer counts."""
    found: dict[str, tuple[float, Entry]] = {}
    for point in certificate.points:
        result, across = point.get(protocol.measurand), point.get(protocol.by)
        if not (result and across and across.value > 0 and (factor := protocol.factor_from(result.unit))):
            continue
        flow = across.value / protocol.flow_factor
        off, label = min((departure(flow, rules), label) for label, rules in protocol.points.items())
        if off > FARTHEST or (label in found and found[label][0] <= off):
            continue
        figures = {"value": result.value / factor, "expanded_uncertainty": result.expanded_uncertainty / factor}
        facts = {"lab": lab, "point": label, "k": result.coverage_factor, "unit": protocol.unit, "flow": flow}
        facts["dof"] = degrees_of_freedom(result.coverage_factor)
        try:
            found[label] = off, validate(Entry, figures | facts)
        except InputError:  # such as a point that claims no uncertainty
            continue
    return [entry for _, entry in found.values()]

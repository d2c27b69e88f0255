"""Opening, joining, submitting and closing. A lab that a protocol does not name cannot tell that it exists."""

import secrets
import time

from fastapi import HTTPException
from pydantic import TypeAdapter, ValidationError
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from flowrig.clock import LATEST, to_nanoseconds
from flowrig.comparison.inputs import Entry
from flowrig.comparison.protocol import Protocol
from flowrig.documents import Name, digest_of
from flowrig.errors import fault
from flowrig_comparison.submissions import checked
from flowrig_comparison.tables import ComparisonRow, MemberRow
from flowrig_platform.database.engine import Database

ENTRIES = TypeAdapter(list[Entry])
_LAB_ID: TypeAdapter[str] = TypeAdapter(Name)


def visible_to(lab: str) -> SelectOfScalar[ComparisonRow]:
    named = select(MemberRow.comparison).where(MemberRow.lab == lab, col(MemberRow.is_guest).is_(False))
    return select(ComparisonRow).where(col(ComparisonRow.id).in_(named))


def find(session: Session, lab: str, id_: str, lock: bool = False) -> ComparisonRow:
    query = visible_to(lab).where(ComparisonRow.id == id_)
    if not (row := session.exec(query.with_for_update() if lock else query).first()):
        raise HTTPException(404, "There is no such comparison. GET /v1/comparisons lists your lab's.")
    return row


def is_closed(row: ComparisonRow) -> bool:
    return row.closes <= time.time_ns()


def open_comparison(database: Database, pilot: str, protocol: Protocol) -> str:
    """Its id, which is the same each time."""
    protocol.check_for(pilot)
    for lab in protocol.labs:
        try:
            _LAB_ID.validate_python(lab)
        except ValidationError:
            raise fault(
                "labs", f"{lab!r} is not a lab's id. Give the one in its tokens, or name it in guests."
            ) from None
    id_, now = digest_of(pilot, protocol.model_dump(mode="json"))[:20], time.time_ns()
    closes = to_nanoseconds(protocol.closes_at) if protocol.closes_at else LATEST
    try:
        with database.write() as session:
            if session.get(ComparisonRow, id_):
                return id_
            if closes <= now:
                raise fault("closes_at", "has passed. Give a later time, or leave it out.")
            text, salt = protocol.model_dump_json(), secrets.token_hex(16)
            session.add(ComparisonRow(id=id_, pilot=pilot, protocol=text, opened=now, closes=closes, salt=salt))
            session.add_all(
                MemberRow(comparison=id_, lab=lab, is_guest=lab in protocol.guests, joined=lab == pilot)
                for lab in protocol.members(pilot)
            )
    except IntegrityError:  # the same request, at another replica
        with database.read() as session:
            find(session, pilot, id_)
    return id_


def _refuse_if_closed(row: ComparisonRow) -> None:
    if is_closed(row):
        raise HTTPException(409, "This comparison is closed, and takes nothing more. Ask its pilot to open another.")


def join(session: Session, lab: str, id_: str) -> None:
    row = find(session, lab, id_, lock=True)
    if not (member := session.get_one(MemberRow, (id_, lab))).joined:
        _refuse_if_closed(row)
        member.joined = True


def submit(session: Session, lab: str, id_: str, entries: list[Entry]) -> None:
    _refuse_if_closed(row := find(session, lab, id_, lock=True))
    for name, own in checked(entries, Protocol.model_validate_json(row.protocol), lab, row.pilot).items():
        member = session.get_one(MemberRow, (id_, name))
        member.joined, member.entries, member.submitted = True, ENTRIES.dump_json(own).decode(), time.time_ns()


def close(session: Session, lab: str, id_: str) -> None:
    if (row := find(session, lab, id_, lock=True)).pilot != lab:
        raise HTTPException(403, f"Only the pilot may close a comparison. Ask the lab {row.pilot}.")
    row.closes = min(row.closes, time.time_ns())

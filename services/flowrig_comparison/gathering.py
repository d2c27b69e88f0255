"""A lab's results in a comparison: what it last submitted, and the certificates that it has issued since."""

from dataclasses import dataclass

from sqlmodel import Session

from flowrig.comparison.inputs import Entry
from flowrig.comparison.protocol import Protocol
from flowrig_comparison.certificates import entries_of, standing
from flowrig_comparison.membership import ENTRIES
from flowrig_comparison.tables import ComparisonRow, MemberRow


@dataclass(frozen=True)
class Gathered:
    entry: Entry
    simulated: bool = False


def gather(session: Session, row: ComparisonRow, protocol: Protocol, member: MemberRow) -> list[Gathered]:
    """In the order of the protocol's points. Nothing, for a lab that has not joined."""
    if not member.joined:
        return []
    submitted = sorted(ENTRIES.validate_json(member.entries), key=lambda entry: entry.stage == "closing")
    found = [Gathered(entry) for entry in submitted]
    if not member.is_guest:
        for issued in standing(session, member.lab, protocol.meter, max(row.opened, member.submitted), row.closes):
            found += [Gathered(entry, issued.simulated) for entry in entries_of(issued, member.lab, protocol)]
    results = []
    for label in protocol.points:
        here = [each for each in found if each.entry.point == label]
        if member.lab == row.pilot and len(here) > 1:
            counted = [(here[0], "opening"), (here[-1], "closing")]
        else:
            counted = [(each, "") for each in here[-1:]]
        for each, stage in counted:
            marks = {"stage": stage or None, "include": member.lab not in protocol.left_out}
            results.append(Gathered(each.entry.model_copy(update=marks), each.simulated))
    return results

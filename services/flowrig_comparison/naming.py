"""What the labs are called before one another."""

import re

from flowrig.comparison.protocol import Protocol
from flowrig.comparison.results import ComparedPoint, Evaluation
from flowrig.documents import digest_of
from flowrig_comparison.tables import ComparisonRow

_CODE = re.compile(r"Lab \d{3}")


class Naming:
    """An anonymous comparison is evaluated under codes, so that no name or order can get into what it says."""

    def __init__(self, row: ComparisonRow, protocol: Protocol, reader: str) -> None:
        members, self._protocol = protocol.members(row.pilot), protocol
        if protocol.anonymous:
            members.sort(key=lambda lab: digest_of(row.salt, lab))
        self.codes = {lab: f"Lab {n:03}" if protocol.anonymous else lab for n, lab in enumerate(members, 1)}
        """By lab, in the report's order. No lab's id has a space, so none is a code."""
        self._hides = protocol.anonymous and reader != row.pilot
        self._known = {code: lab for lab, code in self.codes.items() if lab == reader or not self._hides}

    def _shown(self, code: str) -> str:
        return self._known.get(code, code)

    def protocol(self) -> Protocol:
        """With the guests among the labs, for those who see codes."""
        if not self._hides:
            return self._protocol
        shown = {lab: self._shown(code) for lab, code in self.codes.items()}
        return self._protocol.model_copy(
            update={
                "labs": tuple(shown.values()),
                "guests": (),
                "left_out": tuple(name for lab, name in shown.items() if lab in self._protocol.left_out),
                "reference_lab": shown.get(self._protocol.reference_lab or ""),
            }
        )

    def text(self, message: str) -> str:
        return _CODE.sub(lambda code: self._shown(code[0]), message)

    def evaluation(self, coded: Evaluation) -> Evaluation:
        return coded.model_copy(update={"points": [self._point(point) for point in coded.points]})

    def _point(self, point: ComparedPoint) -> ComparedPoint:
        labs = [each.model_copy(update={"lab": self._shown(each.lab)}) for each in point.labs]
        pairs = [p.model_copy(update={"lab": self._shown(p.lab), "other": self._shown(p.other)}) for p in point.pairs]
        return point.model_copy(update={"labs": labs, "pairs": pairs})

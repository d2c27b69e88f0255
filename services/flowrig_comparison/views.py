"""A comparison as one lab may see it. Until it closes, no lab's figures are shown to another."""

from functools import lru_cache

from fastapi import HTTPException
from sqlmodel import Session, select

from flowrig.clock import to_datetime
from flowrig.comparison.evaluate import evaluate
from flowrig.comparison.inputs import Entry, Rules
from flowrig.comparison.protocol import Comparison, Protocol
from flowrig.comparison.results import Evaluation
from flowrig.errors import InputError
from flowrig_comparison.gathering import gather
from flowrig_comparison.membership import is_closed
from flowrig_comparison.naming import Naming
from flowrig_comparison.tables import ComparisonRow, MemberRow

SIMULATED = "Some of the results are a simulator's, not measurements."


def _evaluated(entries: tuple[Entry, ...], rules: str) -> Evaluation:
    return evaluate(entries, Rules.model_validate_json(rules))


# An evaluation holds every pair of labs, so a large one takes tens of megabytes.
_SMALL, _LARGE = lru_cache(maxsize=64)(_evaluated), lru_cache(maxsize=2)(_evaluated)


class View:
    def __init__(self, session: Session, row: ComparisonRow, reader: str) -> None:
        self.protocol = Protocol.model_validate_json(row.protocol)
        self._row, self._reader, self._is_closed = row, reader, is_closed(row)
        self._naming = Naming(row, self.protocol, reader)
        self._reads_all = self._is_closed or reader == row.pilot
        members = {each.lab: each for each in session.exec(select(MemberRow).where(MemberRow.comparison == row.id))}
        self._joined = members[reader].joined
        labs = self._naming.codes if self._reads_all else [reader]
        self._results = {lab: gather(session, row, self.protocol, members[lab]) for lab in labs}
        self.simulated = any(each.simulated for own in self._results.values() for each in own)

    def comparison(self) -> Comparison:
        is_pilot = self._reader == self._row.pilot
        return Comparison(
            id=self._row.id,
            pilot=self._row.pilot,
            protocol=self._naming.protocol(),
            state="closed" if self._is_closed else "open",
            joined=self._joined,
            submitted=[lab for lab, own in self._results.items() if own and (is_pilot or lab == self._reader)],
            results=[each.entry for each in self._results[self._reader]],
            problem=self._problem() if self._reads_all else None,
        )

    def evaluation(self) -> Evaluation:
        if not self._is_closed:
            raise HTTPException(409, "The results are blind until the comparison closes. Ask again then.")
        if not self._joined:
            raise HTTPException(403, "Your lab did not join this comparison, so it has no report. Ask the pilot.")
        try:
            return self._naming.evaluation(self._evaluate())
        except InputError as error:
            raise HTTPException(409, f"It cannot be evaluated: {self._naming.text(str(error))}") from None

    def facts(self) -> list[tuple[str, str]]:
        """For the head of the report."""
        protocol, meter = self.protocol, self.protocol.meter
        across = {"mass_flow": "Mass flow", "volume_flow": "Volume flow", "reynolds_number": "Reynolds number"}
        return [
            ("Meter", " ".join(filter(None, (meter.maker, meter.model, meter.serial)))),
            ("Measurand", f"{'Error' if protocol.measurand == 'error' else 'K-factor'}, in {protocol.unit}"),
            (
                "Points",
                across[protocol.by] + ("" if protocol.by == "reynolds_number" else f", in {protocol.flow_unit}"),
            ),
            ("Opened", f"{to_datetime(self._row.opened):%Y-%m-%d %H:%M} UTC"),
            ("Closed", f"{to_datetime(self._row.closes):%Y-%m-%d %H:%M} UTC"),
        ]

    def _problem(self) -> str | None:
        """While it is open, no figure goes into the answer."""
        try:
            self._evaluate() if self._is_closed else self._comparable()
        except InputError as error:
            return self._naming.text(str(error))
        return None

    def _comparable(self) -> list[str]:
        """The points that have two labs and a reference. One that lacks them does not hold up the rest."""
        protocol, labels = self.protocol, []
        basis = {protocol.reference_lab} if protocol.reference_lab else set(self._results) - set(protocol.left_out)
        for label in protocol.points:
            labs = {lab for lab, own in self._results.items() if any(each.entry.point == label for each in own)}
            if len(labs) > 1 and labs & basis:
                labels.append(label)
        if not labels:
            mend = "Labs must join, and issue a certificate or submit results, before it closes."
            raise InputError(f"no point has results of two labs, one of which counts for the reference value. {mend}")
        return labels

    def _evaluate(self) -> Evaluation:
        codes, labels = self._naming.codes, self._comparable()
        entries = tuple(
            each.entry.model_copy(update={"lab": codes[lab]})
            for label in labels
            for lab, own in self._results.items()
            for each in own
            if each.entry.point == label
        )
        points = {label: self.protocol.points[label] for label in labels}
        coded = {"reference_lab": codes.get(self.protocol.reference_lab or ""), "points": points}
        evaluated = _SMALL if len(entries) * len(codes) <= 4000 else _LARGE
        found = evaluated(entries, self.protocol.rules().model_copy(update=coded).model_dump_json())
        lacking = [label for label in self.protocol.points if label not in labels]
        warnings = [f"Point {label} is left out: it lacks a second lab, or a reference." for label in lacking]
        return found.model_copy(update={"warnings": [*([SIMULATED] * self.simulated), *warnings, *found.warnings]})

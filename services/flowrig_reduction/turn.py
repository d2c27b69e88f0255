"""One turn of work on a live stream: what its marked runs and its found fills share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from flowrig.clock import HOUR, to_datetime
from flowrig.errors import InputError
from flowrig.logs.at_rest import AT_REST, SETTLING
from flowrig.logs.channels import Channels
from flowrig.logs.coverage import NEIGHBOURS_BEFORE, Findings
from flowrig.logs.series import Span
from flowrig.methods.catalogue import INPUTS
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated, evaluate
from flowrig.stored import stored_id
from flowrig.traceability.dates import dated
from flowrig_reduction.progress import Progress
from flowrig_reduction.record import Stream
from flowrig_reduction.revisions import Ledger
from flowrig_reduction.tables import RunRow


@dataclass
class Turn:
    stream: Stream
    ledger: Ledger
    progress: Progress
    heard_at: float
    now: float
    grace: float
    waited_since: dict[str, float]
    """As the turn before left it."""
    deadlines: list[float] = field(default_factory=list)

    def must_wait(self, span: Span, since: float) -> bool:
        """Whether the grace time that began then is still running. If so, the span comes up again."""
        if self.now >= since + self.grace:
            return False
        self.progress.touch(span)
        self.deadlines.append(since + self.grace)
        return True

    def run_must_wait(self, key: str, span: Span) -> bool:
        since = self.waited_since.get(key, self.heard_at)
        if waits := self.must_wait(span, since):
            self.progress.waiting_since[key] = since
        return waits

    def reduce(
        self,
        key: str,
        span: Span,
        rig: Rig,
        names: Sequence[str],
        bare: Observation,
        observe: Callable[[Channels], Observation],
        stored: RunRow | None,
    ) -> Evaluated | None:
        """The run from these channels; or None while one of them lags or has a hole, and the grace time lasts."""
        is_overdue = stored is not None and stored.status == "incomplete"
        if not is_overdue and not self._have_passed(rig, names, span) and self.run_must_wait(key, span):
            return None
        try:
            self.stream.clock_offsets.clear()
            read = span if rig.fits_fills else Span(span.start - AT_REST, span.end + SETTLING)
            heard = [name for name in names if name in self.progress.channels]
            observed = observe({name: self.stream.series(rig, name, read, NEIGHBOURS_BEFORE) for name in heard})
        except InputError as error:
            return Evaluated(rig, bare.failed(rejected=[str(fault) for fault in error.faults]))
        clocks = [
            f"{name}: its gateway's clock is off by {off:+g} s. Set it, and restart the gateway."
            for name, off in self.stream.clock_offsets.items()
        ]
        observed = dated(rig, observed, to_datetime(span.start).date())
        run = evaluate(rig, Findings(warnings=clocks).added_to(observed, water=self.stream.water(rig, span.start)), key)
        more_may_come = bool(names) and run.observation.status == "incomplete"
        return None if more_may_come and not is_overdue and self.run_must_wait(key, span) else run

    def _have_passed(self, rig: Rig, names: Sequence[str], span: Span) -> bool:
        """An input with a value in the rig file is waited for only if its channel has been live."""
        for name in names:
            channel = self.progress.channels.get(name)
            is_live = channel is not None and channel.last >= span.start - HOUR
            if (channel.last < span.end) if channel and is_live else rig.needs_data(name):
                return False
        return True

    def id_for(self, *parts: object) -> str:
        """For a new run. Revisions can move a run away from what its id was made of, and another into its place."""
        id_ = stored_id(self.stream.lab, self.stream.rig, *parts)
        while (row := self.stream.session.get(RunRow, id_)) and not row.withdrawn:
            id_ = stored_id(id_)
        return id_

    def calibration(self, rig: Rig, run: Observation, start: int, label: object = None) -> str:
        """A meter that the markers do not name is told from the next by its nominal K-factor."""
        names = sorted(name for name in rig.measured if INPUTS[name].base == "nominal_k_factor")
        nominal = [run.readings.get(name, rig.fallback(name)) for name in names]
        meter = run.meter.serial if run.meter else None, rig.meter_reads, nominal
        return stored_id(self.stream.lab, self.stream.rig, meter, label or to_datetime(start).date().isoformat())


def match(spans: Sequence[Span], rows: Sequence[RunRow]) -> tuple[list[RunRow | None], list[RunRow]]:
    """For each span the stored run that it revises, by the same start or else by overlap; then the runs left over."""
    left = list(rows)
    found: list[RunRow | None] = [None] * len(spans)
    for exact in (True, False):
        for i, span in enumerate(spans):
            fitting = (row for row in left if (row.start_time == span.start if exact else row.span.overlaps(span)))
            if found[i] is None and (row := next(fitting, None)):
                found[i], left = row, [other for other in left if other is not row]
    return found, left

"""`flowrig.Client`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal, Self

from flowrig.certificates.report import CertificateFacts, Report
from flowrig.client.arguments import json_array, moment, segment
from flowrig.client.errors import RefusedError
from flowrig.client.shapes import Page
from flowrig.client.waiting import wait_for
from flowrig.comparison.inputs import Entry
from flowrig.comparison.protocol import Comparison
from flowrig.comparison.results import Evaluation
from flowrig.documents import validate
from flowrig.errors import fault, suggest
from flowrig.files.limits import READ_RUNS
from flowrig.files.log import Written
from flowrig.files.paths import Paths, content_of, name_of, naming
from flowrig.reports.formats import MEDIA_TYPES
from flowrig.results import Status
from flowrig.rig.load import RigSource, load_rig
from flowrig.stored import BudgetedRun, Calibration, CalibrationFacts, RegisteredRig, StoredRun, Taken, TakenFile
from flowrig.traceability.impact import RecallReport
from flowrig.traceability.recall import Recall


class Client:
    """One lab's access to a running installation. Use it in a `with`, or close it.

    `timeout` is the seconds that a request may stay silent, and `retries` how often a failed one is sent again.
    """

    def __init__(self, url: str, token: str | None = None, *, timeout: float = 300, retries: int = 3) -> None:
        from flowrig.client.transport import Transport  # so that `import flowrig` does not load httpx

        self._transport = Transport(url, token, timeout, retries)

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def register_rig(self, rig: RigSource) -> RegisteredRig:
        """A change is a new revision. A role that may not register rigs still gets one that is there, unchanged."""
        rig = load_rig(rig)
        path, config = f"/v1/rigs/{rig.id}", rig.model_dump(mode="json", exclude_defaults=True)
        try:
            return self._transport.read(RegisteredRig, "PUT", path, json=config)
        except RefusedError as refused:
            if refused.status == 403:
                with suppress(RefusedError):
                    if (there := self._transport.read(RegisteredRig, "GET", path)).config == config:
                        return there
            raise

    def send_events(self, rig: str | RegisteredRig, events: Iterable[Mapping[str, Any]]) -> Taken:
        """All of them are taken, or none. One that was taken before is stored once."""
        path = f"{_rig_path(rig)}/events"
        return self._transport.read(Taken, "POST", path, repeat=True, **json_array("events", events))

    def send_file(
        self,
        rig: str | RegisteredRig,
        data: Paths | bytes,
        *,
        name: str | None = None,
        windows: Sequence[Written] = (),
    ) -> TakenFile:
        """A run sheet or a log, by its path or as its bytes; or the files of one log, as a list or a folder.

        The same files sent twice are stored once.
        """
        if not isinstance(data, bytes):
            name = name or name_of(data)
            with naming(data):
                data = content_of(data)
        query = {
            "name": name,
            "from": [start for start, _ in windows],
            "to": [end for _, end in windows],
            "rig_revision": rig.revision if isinstance(rig, RegisteredRig) else None,
        }
        path = f"{_rig_path(rig)}/files"
        return self._transport.read(TakenFile, "POST", path, repeat=True, params=query, content=data)

    def runs(
        self,
        *,
        rig: str | None = None,
        status: Status | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> Iterator[StoredRun]:
        """Oldest first, without uncertainties. Pages are fetched as they are needed."""
        period = {"from": moment("start", start), "to": moment("end", end)}
        return self._transport.items(Page[StoredRun], "/v1/runs", rig=rig, status=status, **period)

    def wait_for_budget(self, run: str | StoredRun, *, timeout: float = 300) -> BudgetedRun:
        """The run with its uncertainties: that very revision, or for an id the newest that has them."""
        id_, revision = (run.id, run.revision) if isinstance(run, StoredRun) else (run, None)
        path = f"/v1/budgets/{segment('run', id_)}"
        return wait_for(self._transport, BudgetedRun, path, lambda _: True, timeout, revision=revision)

    def calibrations(self, *, rig: str | None = None) -> Iterator[CalibrationFacts]:
        """Oldest first, without their runs and points."""
        return self._transport.items(Page[CalibrationFacts], "/v1/calibrations", rig=rig)

    def calibration(self, calibration: str) -> Calibration:
        """With the runs and points that it has now."""
        return self._transport.read(Calibration, "GET", f"/v1/calibrations/{segment('calibration', calibration)}")

    def wait_for_calibration(
        self, calibration: str | TakenFile, *, runs: int = 1, monte_carlo: bool = False, timeout: float = 300
    ) -> Calibration:
        """Once it has at least `runs` runs; for what `send_file` gave, once it has all of that file's."""
        revision = 0
        if isinstance(calibration, TakenFile):
            revision, runs, calibration = calibration.rig_revision, calibration.runs, calibration.calibration
        if runs > READ_RUNS:
            mend = "They are kept: read them from /v1/runs and /v1/budgets, or send them in parts."
            raise RefusedError(f"it has {runs:,} runs, and a calibration is read up to {READ_RUNS:,}. {mend}", 422)

        def is_whole(found: Calibration) -> bool:
            has_runs = len(found.runs) >= runs and all(run.rig_revision >= revision for run in found.runs)
            return has_runs and not (monte_carlo and found.monte_carlo_pending)

        path = f"/v1/calibrations/{segment('calibration', calibration)}"
        return wait_for(self._transport, Calibration, path, is_whole, timeout)

    def certificates(self, *, calibration: str | None = None) -> Iterator[CertificateFacts]:
        """Oldest first, those that are superseded as well."""
        return self._transport.items(Page[CertificateFacts], "/v1/certificates", calibration=calibration)

    def certificate(self, certificate: str) -> Report:
        """The record that was issued under this number."""
        return self._transport.read(Report, "GET", f"/v1/certificates/{segment('certificate', certificate)}")

    def certificate_file(
        self, certificate: str, format: Literal["pdf", "xml", "json", "html", "xlsx", "csv"] = "pdf"
    ) -> bytes:
        """The PDF, the XML and the JSON are the bytes that were issued."""
        types = MEDIA_TYPES | {"json": "application/json"}
        if format not in types:
            raise fault("format", f"{format!r} is not a format of certificates. {suggest(format, types)}")
        path = f"/v1/certificates/{segment('certificate', certificate)}"
        return self._transport.file(path, types[format], format=format)

    def recall(self, *, dry_run: bool = False, timeout: float = 300, **recall: Any) -> RecallReport:
        """Corrects every run that relied on a reference, and waits for the new revisions. The keys are the route's."""
        body = validate(Recall, recall).model_dump(mode="json", exclude_defaults=True)
        report = self._transport.read(
            RecallReport, "POST", "/v1/recalls", repeat=True, params={"dry_run": dry_run}, json=body
        )
        if not report.pending:
            return report
        return wait_for(
            self._transport, RecallReport, f"/v1/recalls/{report.id}", lambda found: not found.pending, timeout
        )

    def submit_results(self, comparison: str, results: Iterable[Mapping[str, Any] | Entry]) -> Comparison:
        """Enters a lab's results in an open comparison, in place of those that it had there. The lab joins it so."""
        path = f"/v1/comparisons/{segment('comparison', comparison)}/results"
        return self._transport.read(Comparison, "PUT", path, **json_array("results", results))

    def evaluation(self, comparison: str) -> Evaluation:
        """Of a comparison that has closed."""
        path = f"/v1/comparisons/{segment('comparison', comparison)}/report"
        return self._transport.read(Evaluation, "GET", path, params={"format": "json"})


def _rig_path(rig: str | RegisteredRig) -> str:
    return f"/v1/rigs/{segment('rig', rig.id if isinstance(rig, RegisteredRig) else rig)}"

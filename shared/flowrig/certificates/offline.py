"""A report from files, with no server."""

import base64
from collections.abc import Sequence
from pathlib import Path

from flowrig.certificates.details import Details
from flowrig.certificates.draft import calibration_report, run_report
from flowrig.certificates.report import Report
from flowrig.certificates.runs import Member
from flowrig.documents import validate
from flowrig.errors import InputError, fault, suggest
from flowrig.files.log import Written
from flowrig.files.paths import Paths, content_of, naming, title_of
from flowrig.files.text import read_bytes
from flowrig.offline import try_file
from flowrig.rig.load import RigSource, load_rig, parse_document


def load_details(path: Path) -> Details:
    """In a file, the lab's logo is a path, from the file's own folder."""
    try:
        document = parse_document(read_bytes(path))
        lab = document.get("lab") if isinstance(document, dict) else None
        if isinstance(lab, dict) and isinstance(logo := lab.get("logo"), str):
            try:
                lab["logo"] = base64.b64encode(read_bytes(path.parent / logo)).decode()
            except InputError as error:
                raise error.within(f"lab.logo: {logo:.200}") from None
        details = validate(Details, document)
        if details.as_found:
            raise fault("as_found", "names a stored calibration, so it needs the services. Remove it here.")
        return details
    except InputError as error:
        raise error.within(str(path)) from None


def report_of(
    rig: RigSource,
    data: Paths,
    details: Details | None = None,
    *,
    windows: Sequence[Written] = (),
    run: str | None = None,
) -> Report:
    """The draft of the file's calibration, or the budget of the run with this label."""
    config, details = load_rig(rig), details or Details()
    with naming(data):
        _, runs, warnings = try_file(config, content_of(data), windows)
    if run is None:
        report = calibration_report([Member(each) for each in runs], details)
    elif len(named := [each for each in runs if each.observation.label == run]) == 1:
        report = run_report(Member(named[0]), named[0].with_budgets().results, details)
    else:
        mend = "Give each its own label." if named else suggest(run, [each.observation.label for each in runs])
        raise fault("--run", f"{title_of(data)} has {len(named) or 'no'} runs with the label {run!r}. {mend}")
    return report.model_copy(update={"warnings": [*config.warnings, *warnings, *report.warnings]})

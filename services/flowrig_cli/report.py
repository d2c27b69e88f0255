"""`flowrig report`."""

from collections.abc import Sequence
from pathlib import Path

from flowrig.certificates.offline import load_details, report_of
from flowrig.errors import fault
from flowrig.files.log import Written
from flowrig.files.paths import Paths, files_of, title_of
from flowrig.reports.formats import MEDIA_TYPES, render
from flowrig_cli.output import printable, warn


def write_report(
    rig: Path, data: Paths, out: Path, details: Path | None, run: str | None, windows: Sequence[Written]
) -> None:
    if (suffix := out.suffix.lower().removeprefix(".")) not in MEDIA_TYPES:
        raise fault(f"--out {out}", f"its suffix names no format. End it in one of: .{', .'.join(MEDIA_TYPES)}")
    report = report_of(rig, data, load_details(details) if details else None, windows=windows, run=run)
    warn(title_of(data), report.warnings)
    save(out, render(report, suffix), rig, *files_of(data), details)
    print(printable(f"Wrote {out}"))


def save(out: Path, content: bytes, *inputs: Path | None) -> None:
    if out.exists() and any(given and out.samefile(given) for given in inputs):
        raise fault(f"--out {out}", "is one of the inputs, and would be overwritten. Choose another name.")
    try:
        out.write_bytes(content)
    except OSError as error:
        raise fault(str(out), f"cannot be written: {error.strerror}. Choose another place.") from None

"""`flowrig check`."""

from collections.abc import Sequence
from pathlib import Path

from flowrig.errors import InputError
from flowrig.onboarding.review import Review, review
from flowrig.rig.load import load_rig
from flowrig_cli.output import print_json, print_table, printable, warn

_ORIGINS = {"data": "the data", "rig": "the rig file", "default": "its default", "same_as": "the same as"}


def run_check(rig: Path, data: Sequence[Path], as_json: bool) -> None:
    found = review(load_rig(rig), data)
    warn(rig, found.warnings)
    if as_json:
        print_json(found)
    else:
        _print(found, bool(data))
    if found.missing:
        raise InputError(*found.missing)


def _print(found: Review, has_data: bool) -> None:
    rows = [
        [
            each.name,
            _ORIGINS[each.origin],
            each.detail,
            _sources(each.sources, each.name in found.without_uncertainty),
            each.certificate or "",
        ]
        for each in found.inputs
    ]
    print_table(f"Inputs of {found.rig}", ["Input", "From", "", "Sources", "Certificate"], rows, 5)
    bare = ", ".join(found.without_uncertainty)
    lines = [f"No uncertainty, and so taken as exact: {bare}." if bare else "Every input that needs one has a source."]
    if found.runs:
        lines.append(f"The data give these runs: {', '.join(f'{n} {status}' for status, n in found.runs.items())}.")
    elif not has_data:
        lines.append(f"The data must have: {', '.join(each.name for each in found.inputs if each.origin == 'data')}.")
    print(*map(printable, lines), sep="\n")


def _sources(names: Sequence[str], is_needed: bool) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3) or "NONE" * is_needed

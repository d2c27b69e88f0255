"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import tomllib

import pytest

import flowrig
from flowrig.events.parse import LIVE, parse_event
from tests.support import DYNAMIC, ROOT, command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, *pages):
    return [
        b
        for page in pages or PAGES
        for b in re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    ]


def test_every_link_has_its_page_and_heading():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
            text = (page.parent / target if target else page).read_text(encoding="utf-8")
            anchors = {
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                for title in re.findall(r"^#+ (.*)", text, re.MULTILINE)
            }
            assert anchor in {"", *anchors}, (page.name, target, anchor)


@pytest.mark.parametrize(
    "line", [line for b in blocks("sh") for line in b.splitlines() if re.match("flowrig (reduce|plan) examples", line)]
)
def test_a_command_runs(line, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    done = command(*shlex.split(line)[1:], cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_first_calibration_and_the_library_page_run(monkeypatch):
    (rig,) = blocks("toml", ROOT / "docs" / "first-calibration.md")
    runs = flowrig.reduce(tomllib.loads(rig), DYNAMIC / "log.csv").runs
    assert [run.status == "accepted" for run in runs] == [True, True, True, False, True, True]
    monkeypatch.chdir(ROOT)
    exec(blocks("python")[0], names := {})
    assert names["flow"].value == 5


def test_every_toml_and_event_is_well_formed():
    assert all(tomllib.loads(block) for block in blocks("toml"))
    for block in map(json.loads, blocks("json", ROOT / "docs" / "events.md")):
        assert all(parse_event(event, LIVE) for event in (block if isinstance(block, list) else [block]))

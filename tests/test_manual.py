"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import tomllib

import pytest

import flowrig
from flowrig.documents import validate
from flowrig.events.parse import LIVE, parse_event
from flowrig_gateway.bench.file import BenchFile
from flowrig_gateway.control.sequence import Sequence
from flowrig_gateway.drivers import Value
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
            text = (page.parent / target if target else page).read_text(encoding="utf-8", errors="replace")
            anchors = {
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                for title in re.findall(r"^#+ (.*)", text, re.MULTILINE)
            }
            assert anchor in {"", *anchors}, (page.name, target, anchor)


@pytest.mark.parametrize(
    "line",
    [
        line
        for b in blocks("sh")
        for line in b.splitlines()
        if re.match("flowrig (reduce|plan|compare|reference [a-z-]+) examples", line)
    ],
)
def test_a_command_runs(line, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    done = command(*shlex.split(line)[1:], cwd=tmp_path)
    assert (done.returncode, "" if " reference " in line else done.stderr) == (0, ""), done.stderr
    for revised in tmp_path.glob("*.toml"):
        rig = flowrig.load_rig(revised)
        (data,) = (ROOT / "examples" / rig.method).glob("*.csv")
        assert flowrig.reduce(rig, data).points


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", PAGES[0].read_text(encoding="utf-8").partition("## Manual")[2])
    assert sorted(listed) == [page.name for page in PAGES[1:]]


def test_the_first_calibration_and_the_library_page_run(monkeypatch):
    (rig,) = blocks("toml", ROOT / "docs" / "first-calibration.md")
    runs = flowrig.reduce(tomllib.loads(rig), DYNAMIC / "log.csv").runs
    assert [run.status == "accepted" for run in runs] == [True, True, True, False, True, True]
    monkeypatch.chdir(ROOT)
    exec(blocks("python", ROOT / "docs" / "library.md")[0], names := {})
    assert names["flow"].value == 5


def test_compare_shows_the_digit_that_fails_a_lab(tmp_path):
    """The difference is 1.004 times its U of 2 · hypot(0.3, 0.4)."""
    (file := tmp_path / "results.csv").write_text("lab,value,standard_uncertainty\nA,0,0.3\nB,1.004,0.4\n")
    lines = command("compare", file, "--reference-lab", "A").stdout.splitlines()
    assert [line.split()[-1] for line in lines if line.startswith("B ") and " fail " in line] == ["1.004"]


def test_every_toml_and_event_is_well_formed():
    assert all(tomllib.loads(block) for block in blocks("toml"))
    for block in map(json.loads, blocks("json", ROOT / "docs" / "events.md")):
        assert all(parse_event(event, LIVE) for event in (block if isinstance(block, list) else [block]))


def test_the_instruments_and_sequence_files_are_taken():
    tables = map(tomllib.loads, blocks("toml", ROOT / "docs" / "instruments.md"))
    for table in tables:
        if "flows" in table:
            validate(Sequence, table)
        elif "project" not in table:
            validate(BenchFile, {"rig": "bench"} | table)


def test_the_added_driver_reads_a_line():
    exec(blocks("python", ROOT / "docs" / "instruments.md")[0], names := {})
    driver = validate(names["Acme"], {"driver": "acme", "address": "COM3", "channels": {"scale": {"unit": "kg"}}})
    assert driver.parse("W 12.50 kg") == {"value": Value(12.5, "kg")}

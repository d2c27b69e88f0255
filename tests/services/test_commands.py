"""The commands, as a user runs them."""

import json
import re
import time

import pytest

from tests.support import (
    DYNAMIC,
    LOAD_CELL,
    PROVER,
    assert_matches,
    assert_same_numbers,
    command,
    command_json,
    outside,
    window_flags,
)
from tools.processes import free_port
from tools.validation.examples import LOAD_CELL_FLOWS

PROVER_FILES = (PROVER / "rig.toml", PROVER / "runs.csv")


def test_the_demo_finds_the_truth_within_30_seconds_and_leaves_only_its_certificate(tmp_path):
    began = time.monotonic()
    done = command("demo", cwd=tmp_path, settings={"FLOWRIG_DATABASE": "postgresql://127.0.0.1:1/never-used"})
    assert time.monotonic() - began < 30
    assert (done.returncode, done.stderr, [file.name for file in tmp_path.iterdir()]) == (
        0,
        "",
        ["demo-certificate.pdf"],
    )
    assert (tmp_path / "demo-certificate.pdf").read_bytes().startswith(b"%PDF")
    rows = re.findall(r"kg/s +([\d.]+) ± ([\d.]+) +([\d.]+) +(?:yes|no)", done.stdout)
    assert len(rows) == 4
    assert all(abs(float(found) - float(truth)) <= float(expanded) for found, expanded, truth in rows)
    assert done.stdout.count(" accepted ") == 13  # twelve runs, and the heading of the points
    assert "Run 5 is rejected. flow_variation" in done.stdout


def test_reduce_prints_tables_for_people():
    done = command("reduce", *PROVER_FILES)
    assert re.search(
        r"1 +pass 1 +accepted +3843.34 ± 0.40 +1400.49 ± 0.15 +0.035 ± 0.011", done.stdout
    )  # expected.json
    assert re.search(r"Budget of pass 1.*prover_diameter +calibration", done.stdout, re.DOTALL)


def test_a_label_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "a.csv").write_text(PROVER_FILES[1].read_text().replace("pass 1", "[bold]:x: \x1b[2J"))
    assert "[bold]:x: \\x1b[2J" in command("reduce", PROVER_FILES[0], tmp_path / "a.csv").stdout


def test_the_prover_gives_its_answers_offline_and_through_the_services(suite):
    offline, served = command_json("reduce", *PROVER_FILES), command_json("send", *PROVER_FILES, "--to", suite.url)
    assert_matches(served, json.loads((PROVER / "expected.json").read_text()))
    assert_same_numbers(served, offline)
    assert "already sent" in command("send", *PROVER_FILES, "--to", suite.url).stdout


def test_the_load_cell_gives_its_answers_offline_and_through_the_services(suite):
    for windows in ([], LOAD_CELL_FLOWS):
        arguments = (LOAD_CELL / "rig.toml", outside("load_cell_log.csv"), *window_flags(windows))
        served = command_json("send", *arguments, "--to", suite.url)
        assert_same_numbers(served, command_json("reduce", *arguments))
    flows = [1000 * run["results"]["mass_flow"]["value"] for run in served["runs"]]
    assert flows == pytest.approx([float(flow) for flow in LOAD_CELL_FLOWS.values()], rel=1e-3)


def test_a_log_with_a_rejected_fill_is_a_result_and_the_same_through_the_services(suite):
    files = (DYNAMIC / "rig.toml", DYNAMIC / "log.csv")
    assert_same_numbers(command_json("send", *files, "--to", suite.url), command_json("reduce", *files))


def test_warnings_go_to_stderr_and_leave_the_json_whole(tmp_path):
    (tmp_path / "a.csv").write_text(
        PROVER_FILES[1].read_text().replace("point", "pont").replace("23.713,22.208", "23.713,0")
    )
    done = command("reduce", PROVER_FILES[0], tmp_path / "a.csv", "--json")
    assert [run["status"] for run in json.loads(done.stdout)["runs"]] == ["accepted", "rejected", "accepted"]
    assert "column 'pont' feeds no input" in done.stderr
    assert "a.csv: line 3: duration: 0 s is impossible" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("reduce", "nowhere.toml", PROVER_FILES[1]), "nowhere.toml: cannot be read"),
        (("reduce", PROVER_FILES[0], "nowhere.csv"), "nowhere.csv: cannot be read"),
        (("reduce", *PROVER_FILES[::-1]), "runs.csv: not valid TOML"),
        (("reduce", *PROVER_FILES, "--window", 1, 2), "a window needs a log"),
        (("send", *PROVER_FILES, "--to", "localhost:8000"), "--to: this is not a URL"),
        (("send", *PROVER_FILES, "--to", f"http://127.0.0.1:{free_port()}"), "cannot be reached"),
        (("serve", "gatway"), "Did you mean 'gateway'?"),
        (("replay",), "holds no flowrig data"),
    ],
    ids=range(8),
)
def test_bad_input_ends_with_status_2_and_a_message(tmp_path, arguments, says):
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert says in done.stderr
    assert "Traceback" not in done.stderr


def test_a_port_in_use_is_a_message(suite, tmp_path):
    done = command("serve", "--port", suite.port, cwd=tmp_path)
    assert done.returncode == 2
    assert "Choose another --host or --port" in done.stderr

"""The pass in Table 1 of van der Grinten and van der Stap's EuroLoop paper."""

import math

import pytest

from tests.support import PROVER, config_of, reduce_text

SHEET = (PROVER / "runs.csv").read_text()


def test_a_certified_volume_serves_instead_of_the_length(tmp_path):
    config = config_of(PROVER)
    del config["inputs"]["prover_length"]
    config["inputs"]["prover_volume"] = {"value": 1000 * 23.711 * math.pi / 4 * 1.128**2, "unit": "L"}
    found = reduce_text(tmp_path, config, SHEET)
    assert found.runs[0].results["k_factor"].value == pytest.approx(1400.494762753531, rel=1e-12)  # expected.json
    assert "'prover_length' feeds no input" in found.warnings[0]


def test_the_wall_and_the_pulse_timer_default_to_the_provers_own(tmp_path):
    config = config_of(PROVER)
    del config["inputs"]["wall_temperature"], config["inputs"]["pulse_duration"]
    k = reduce_text(tmp_path, config, SHEET).runs[0].results["k_factor"]
    assert k.value == pytest.approx(1400.494762753531, rel=1e-12)  # the sheet has the same readings for each pair
    assert all(line.contribution < 1e-9 for line in k.budget if line.input == "duration")  # one timer cancels


@pytest.mark.parametrize(
    ("old", "new", "status", "says"),
    [
        ("23.713,22.208,", "23.713,0,", "rejected", "duration: 0 s is impossible"),
        ("33205", "-5", "rejected", "pulses: -5 is impossible"),
        ("33205", "", "incomplete", "pulses: no reading"),
        ("23.713,22.208,22.208,27.354", "23.713,22.208,22.208,2735.4", "rejected", "meter_temperature: 2735.4 °C"),
    ],
)
def test_one_bad_run_does_not_cost_the_others(tmp_path, old, new, status, says):
    found = reduce_text(tmp_path, config_of(PROVER), SHEET.replace(old, new))
    assert [run.status for run in found.runs] == ["accepted", status, "accepted"]
    assert says in found.runs[1].reasons[0]
    assert found.runs[1].results == {}
    assert found.warnings == [f"line 3: {found.runs[1].reasons[0]}"]
    assert found.points[0].runs == ["1", "3"]


def test_runs_without_a_point_are_grouped_by_flow(tmp_path):
    header, row = (line.split(",", 2)[2] for line in SHEET.splitlines()[:2])
    rows = [row.replace("22.207", seconds) for seconds in ("22.2", "44.4", "22.5", "44.0", "88")]
    found = reduce_text(tmp_path, config_of(PROVER), "\n".join([header, *rows]))
    assert [point.runs for point in found.points] == [["1", "3"], ["2", "4"], ["5"]]
    assert [run.point for run in found.runs][:2] == [point.label for point in found.points][:2]

"""What a report states of a calibration. The rig here has a master without error, so each figure is arithmetic."""

import math

import numpy as np
import pytest

from flowrig.certificates.conformity import decide, water_meter_limit
from flowrig.certificates.details import Details, WaterMeter
from flowrig.certificates.offline import report_of
from flowrig.certificates.statistics import grubbs_limit, outlier
from flowrig.documents import validate
from flowrig.reports.formats import MEDIA_TYPES, render
from tests.certificates.details import DETAILS
from tests.certificates.plain import RIG, sheet
from tests.support import PROVER, command


def report(folder, errors, rig=None, **details):
    (folder / "runs.csv").write_text(sheet(errors))
    return report_of(RIG | (rig or {}), folder / "runs.csv", validate(Details, details))


def test_grubbs_test_on_the_nist_handbooks_example():
    """Section 1.3.5.17.1 of the e-Handbook; the two-sided limits are those of ISO 5725-2's table, at 5 %."""
    assert outlier([199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18, 245.57]) == 7
    assert outlier([199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18]) is outlier([1, 1, 1]) is None
    assert [grubbs_limit(n) for n in (3, 5, 10, 20)] == pytest.approx([1.155, 1.715, 2.290, 2.709], abs=1e-3)


def test_an_outlier_is_flagged_and_still_counts(tmp_path):
    errors = [0.10, 0.11, 0.09, 0.10, 0.60]
    found = report(tmp_path, {10: errors})
    (point,) = found.points
    assert [run.outlier for run in found.runs] == [False] * 4 + [True]
    assert point.results["error"].value == pytest.approx(0.002)
    assert point.repeatability == pytest.approx(np.std(errors, ddof=1) / 100 / 1.002)
    assert point.range == pytest.approx(1.006 / 1.0009 - 1)


@pytest.mark.parametrize(
    ("flow", "temperature", "limits"),
    [
        (0.024, 20, (None, None)),
        (0.0249, 20, (0.03, 0.05)),
        (0.0399, 20, (0.01, 0.02)),
        (0.025, 20, (0.03, 0.05)),
        (0.039, 50, (0.03, 0.05)),
        (0.04, 30, (0.01, 0.02)),
        (3.125, 31, (0.02, 0.03)),
        (2.5, None, (0.01, 0.02)),
        (3.2, 20, (None, None)),
    ],
)
def test_the_limits_of_oiml_r49(flow, temperature, limits):
    """Clause 4.2, for Q3 = 2.5 m³/h and R = 100: Q1 = 0.025, Q2 = 0.04 and Q4 = 3.125."""
    meters = [WaterMeter(accuracy_class=number, q3=2.5, ratio=100) for number in (1, 2)]
    assert tuple(water_meter_limit(meter, flow / 3600, temperature) for meter in meters) == limits


def test_the_four_verdicts_and_simple_acceptance():
    verdicts = ["pass", "conditional pass", "conditional fail", "fail"]
    assert [decide(-error, 2, 10, 1) for error in (8, 10, 12, 12.1)] == verdicts
    assert [decide(error, 2, 10, 0) for error in (10, 10.1)] == ["pass", "fail"]


def test_no_stated_uncertainty_is_below_the_cmc_and_the_guard_band_uses_it(tmp_path):
    errors, limits = {1: [0.15] * 2, 10: [0.1] * 2, 100: [0.05] * 2}, {"max_error": "0.2 %"}
    own, floored = (report(tmp_path, errors, rig, limits=limits) for rig in ({}, {"cmc": "0.08 %"}))
    assert [(p.verdict, p.results["error"].is_cmc) for p in own.points] == [("pass", False)] * 3
    assert ([p.verdict for p in floored.points], floored.verdict) == (
        ["conditional pass", "pass", "pass"],
        "conditional pass",
    )
    stated = [each.results["error"].expanded_uncertainty for each in (*floored.points, *floored.runs)]
    assert stated + floored.curve.band == pytest.approx([8e-4] * 69, rel=2e-3)
    assert floored.points[0].results["k_factor"].expanded_uncertainty == pytest.approx(0.81)  # 0.8012, rounded up


def test_the_curve_recovers_its_truth_and_a_shared_error_does_not_average_down_in_it(tmp_path):
    def truth(flow):
        return 0.3 - 0.1 * np.log10(flow) + 0.02 * np.log10(flow) ** 2

    curve = report(tmp_path, {flow: [truth(flow)] for flow in (1, 3, 10, 30, 100)}).curve
    assert curve.y == pytest.approx(truth(np.array(curve.x)) / 100, abs=1e-9)
    assert (curve.x[0], curve.x[-1], curve.band) == (
        pytest.approx(1),
        pytest.approx(100),
        pytest.approx([2e-4] * 60, rel=4e-3),
    )


def test_a_proving_needs_its_runs_and_its_range(tmp_path):
    errors = {1: [0, 0.04, 0.02, 0.01, 0.03], 10: [0, 0.06, 0.02, 0.01, 0.03], 100: [0] * 4}
    points = report(tmp_path, errors, limits={"proving": {}}).points
    assert [point.verdict for point in points] == ["pass", "fail", "fail"]
    assert ("limit 0.05 %" in points[1].warnings[0], "4 of the 5 runs" in points[2].warnings[0]) == (True, True)


@pytest.mark.parametrize("example", ["static_weighing", "volumetric_tank", "master_meter", "piston_prover"])
def test_the_workings_lead_to_the_result(example):
    run = report_of(PROVER.with_name(example) / "rig.toml", PROVER.with_name(example) / "runs.csv").runs[0]
    steps = {step.name: step for step in run.workings}
    assert steps["Volume flow at the meter"].value == pytest.approx(run.results["volume_flow"].value, rel=1e-12)
    assert run.workings[-1].value == pytest.approx(1 + run.results["error"].value, rel=1e-12)
    start = [step.name for step in run.workings].index("Reference mass flow")
    factors = [1 + step.ppm * 1e-6 for step in run.workings[start:] if step.ppm is not None]
    assert run.workings[start].value * math.prod(factors) == pytest.approx(run.results["mass_flow"].value, rel=1e-12)
    if example == "static_weighing":  # the PTB paper's Eq. 6.1
        air, liquid = steps["Air density"].value, steps["Liquid density in the tank"].value
        assert steps["Air buoyancy"].ppm == pytest.approx(((1 - 1.2 / 8000) / (1 - air / liquid) - 1) * 1e6)


def test_the_report_command(tmp_path):
    (tmp_path / "details.toml").write_text('date = 2026-03-01\n[customer]\nname = "Example Waterworks"\n')
    files = PROVER / "rig.toml", PROVER / "runs.csv"
    done = command("report", *files, "--out", "report.HTML", "--details", "details.toml", cwd=tmp_path)
    assert (done.returncode, "Example Waterworks" in (tmp_path / "report.HTML").read_text()) == (0, True), done
    done = command("report", *files, "--out", "report.doc", cwd=tmp_path)
    assert (done.returncode, ".pdf" in done.stderr) == (2, True)
    (tmp_path / "runs.csv").write_bytes(files[1].read_bytes())
    assert "overwritten" in command("report", files[0], "runs.csv", "--out", "runs.csv", cwd=tmp_path).stderr


def test_a_point_that_no_limit_covers_is_named_and_gets_no_pass():
    tank = PROVER.with_name("volumetric_tank")
    limits = {"oiml_r49": {"accuracy_class": 2, "q3": 10, "ratio": 80}, "proving": {"runs": 2, "within": "5 %"}}
    found = report_of(tank / "rig.toml", tank / "runs.csv", validate(Details, {"limits": limits}))
    assert (found.points[0].limit, found.points[0].verdict in (None, "fail")) == (None, True)
    found = report_of(tank / "rig.toml", tank / "runs.csv", validate(Details, {"limits": limits | {"proving": None}}))
    assert f"NOT JUDGED, as no limit applies: {found.points[0].label}" in found.decision_rule


def test_a_stalled_meter_can_be_certified_as_failing_and_stays_out_of_the_curve(tmp_path):
    found = report(tmp_path, {1: [-100] * 2, 3: [0.1], 10: [0.1], 30: [0.1]}, **DETAILS, limits={"max_error": "1 %"})
    assert (found.verdict, found.unfit, found.curve.y) == ("fail", [], pytest.approx([0.001] * 60))
    assert "did not register" in found.points[0].warnings[0]


def test_runs_beyond_the_limit_are_named_though_their_mean_passes(tmp_path):
    (point,) = report(tmp_path, {1: [0.5, -0.5] * 10}, limits={"max_error": "0.3 %"}).points
    assert (point.verdict, point.warnings) == ("pass", ["20 of its 20 runs are beyond the limit."])


def test_a_rig_without_sources_or_a_date_in_the_future_is_unfit(tmp_path):
    bare = {"inputs": RIG["inputs"] | {"master_error": {"unit": "%"}}, "cmc": "0.1 %"}
    found = report(tmp_path, {1: [0.1, 0.2]}, bare, **DETAILS | {"date": "2262-01-01"})
    assert [lack.partition(":")[0] for lack in found.unfit] == ["date", "rig"]


def test_of_several_meters_in_line_a_report_has_only_its_own(tmp_path):
    second = {"pulses_2": {}, "nominal_k_factor_2": {"value": 2, "unit": "1/g"}}
    (tmp_path / "runs.csv").write_text("master_pulses,pulses,pulses_2\n1000000,1050000,2002000")
    rig = RIG | {"inputs": RIG["inputs"] | second, "meters": {"2": {}}}
    found = report_of(rig, tmp_path / "runs.csv", validate(Details, {"position": 2, "limits": {"max_error": "0.2 %"}}))
    assert (found.verdict, found.points[0].results[found.judged].value) == ("pass", pytest.approx(0.001))
    assert ("1050" in found.model_dump_json(), "nominal K-factor is 2 1/g" in found.measurand) == (False, True)
    assert all(render(found, form) for form in MEDIA_TYPES)

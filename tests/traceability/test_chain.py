"""From the prover through a master to a customer's meter, and the certificates on the way."""

import math

import GTC
import numpy as np
import pytest
from GTC import ureal

import flowrig
from flowrig import InputError, calibrate_reference
from flowrig.certificates.details import Details
from flowrig.certificates.offline import report_of
from flowrig.documents import validate
from flowrig.reports.formats import render
from tests.certificates.details import DETAILS
from tests.services.live import Stream
from tests.support import STATIC, config_of, reduce_text, rows_of
from tests.traceability import chain
from tests.traceability.chain import customer, master_rig, paper, prover_rig, proving, revised
from tests.traceability.simulated import csv


def in_gtc(proved, sheet):
    """The whole chain as one calculation: the master's points, the straight line between two, and the meter."""
    diameter, length = ureal(chain.DIAMETER, 1.2e-5, 20), ureal(chain.LENGTH, 2e-4)
    expansion, prover_bias, master_bias, meter_bias = (
        ureal(chain.EXPANSION, 8e-6),
        *(ureal(0, u) for u in (0.02, 0.03, 0.025)),
    )
    switches = GTC.multiple_ureal([0] * len(proved["pulses"]), [3e-4] * len(proved["pulses"]), 9)

    def oil(t):
        return 1 - expansion * (t - 15)

    def mean(runs):
        return sum(runs) / len(runs) + ureal(
            0, np.std([run.x for run in runs], ddof=1) / len(runs) ** 0.5, len(runs) - 1
        )

    errors = [
        pulses / chain.MASTER_K * oil(at_master + master_bias)
        / ((length + switch) * math.pi / 4 * diameter**2 * oil(in_prover + prover_bias)) - 1
        for (_, pulses, in_prover, at_master), switch in zip(zip(*proved.values(), strict=True), switches, strict=True)
    ]  # fmt: skip
    flows = (proved["pulses"] / chain.MASTER_K / proved["duration"]).reshape(-1, 4).mean(axis=1)
    points, drift = [mean(errors[first : first + 4]) for first in range(0, len(errors), 4)], ureal(0, 4e-5 / 3**0.5)
    results = []
    for duration, master_pulses, pulses, at_master, at_meter in zip(*sheet.values(), strict=True):
        flow = master_pulses / chain.MASTER_K / duration
        n = int(np.searchsorted(flows, flow)) - 1
        error = points[n] + (points[n + 1] - points[n]) * float((flow - flows[n]) / (flows[n + 1] - flows[n])) + drift
        volume = (
            float(master_pulses)
            / chain.MASTER_K
            / (1 + error)
            * oil(at_master + master_bias)
            / oil(at_meter + meter_bias)
        )
        results.append(float(pulses) / chain.METER_K / volume - 1)
    named = {"diameter": diameter, "expansion": expansion, "prover": prover_bias, "master": master_bias}
    return [mean(results[first : first + 3]) for first in range(0, len(results), 3)], named


@pytest.fixture(scope="module")
def line():
    return revised(prover_rig(), master_rig())


def test_the_chain_agrees_with_the_same_chain_in_gtc(line, tmp_path):
    sheet = customer(np.random.default_rng(2), [420, 1200, 2500])
    curve = {key: value for key, value in line["inputs"]["master_error"]["curve"].items() if key != "interpolation"}
    straight = line | {"inputs": line["inputs"] | {"master_error": line["inputs"]["master_error"] | {"curve": curve}}}
    expected, named = in_gtc(proving(np.random.default_rng(1)), sheet)
    for point, theirs in zip(reduce_text(tmp_path, straight, csv(sheet)).points, expected, strict=True):
        ours = point.results["error"]
        assert ours.value == pytest.approx(theirs.x, abs=1e-9)
        assert (ours.standard_uncertainty, ours.degrees_of_freedom) == pytest.approx((theirs.u, theirs.df), rel=1e-4)
        lines = {(each.input, each.source): each.contribution for each in ours.budget}
        for key, name in [
            (("prover_diameter (prover)", "calibration"), "diameter"),
            (("prover_temperature (prover)", "calibration"), "prover"),
            (("fluid_expansion", "sample"), "expansion"),
            (("master_temperature", "calibration"), "master"),
        ]:
            assert lines[key] == pytest.approx(abs(GTC.reporting.u_component(theirs, named[name])), rel=1e-4, abs=1e-10)
        # The master's thermometer served in both steps, so its error cancels: alone it would give 2.2e-5.
        assert lines["master_temperature", "calibration"] < 1e-7


def test_the_curve_holds_the_masters_true_error_at_and_between_its_points():
    hits = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        true = {"diameter": chain.DIAMETER + random.normal(0, 1.2e-5), "length": chain.LENGTH + random.normal(0, 2e-4)}
        proved, sheet = proving(random, **true), customer(random, [600, 2000])
        master_bias = random.normal(0, 0.03)
        proved["prover_temperature"] += random.normal(0, 0.02)
        proved["meter_temperature"] += master_bias
        sheet["master_temperature"] += master_bias
        sheet["meter_temperature"] += random.normal(0, 0.025)
        found = calibrate_reference("master", csv(proved), rig=prover_rig(), revise=master_rig())
        rows = [dict(zip(sheet, row, strict=True)) for row in zip(*sheet.values(), strict=True)]
        errors = [(point.error, chain.master_error(3600 * point.flow.value)) for point in found.curve]
        errors += [(point.results["error"], 1e-3) for point in flowrig.reduce(found.rig, rows).points]
        hits.append([abs(error.value - truth) <= error.expanded_uncertainty for error, truth in errors])
    assert np.sum(hits, axis=0).min() >= 34  # of 40 at 95.45 %: fewer come once in 500 times


def test_two_masters_from_one_prover_do_not_average_its_error_down(line):
    second = {"master_pulses_2": {}, "master_k_factor_2": {"value": 1, "unit": "1/L"}}
    both = revised(
        prover_rig(), line | {"inputs": line["inputs"] | second}, np.random.default_rng(5), part=2, number="M-2"
    )
    row = {name: values[0] for name, values in customer(np.random.default_rng(0), [1000]).items()}
    for rig, more in ((line, {}), (both, {"master_pulses_2": row["master_pulses"]})):
        flow = flowrig.reduce(rig, [row | more]).runs[0].results["volume_flow"]
        (diameter,) = [each for each in flow.budget if each.input == "prover_diameter (prover)"]
        assert diameter.contribution / flow.value == pytest.approx(2 * 1.2e-5 / chain.DIAMETER, rel=1e-3)


def test_the_prover_is_still_named_behind_a_second_master_and_the_monte_carlo_agrees(line, tmp_path):
    data = csv(customer(np.random.default_rng(3), [450, 1000, 2400], runs=5))
    third = calibrate_reference("master", data, rig=line, revise=master_rig("third"), setup={"number": "M-3"}).rig
    sheet = customer(np.random.default_rng(4), [1000])
    sheet["master_pulses"] *= chain.METER_K / chain.MASTER_K
    error = reduce_text(tmp_path, third, csv(sheet), monte_carlo=50_000).runs[0].results["error"]
    (diameter,) = [each for each in error.budget if each.input == "prover_diameter (prover)"]
    assert diameter.contribution == pytest.approx(2 * 1.2e-5 / chain.DIAMETER, rel=5e-3)
    assert error.monte_carlo.standard_uncertainty == pytest.approx(error.standard_uncertainty, rel=0.08)
    links = [(link.level, link.number) for link in report_of(third, tmp_path / "data.csv").chain]
    assert links[:5] == [(0, "M-3"), (1, "M-1"), (2, "T-7"), (2, "D-1"), (2, "D-1-L")]


def test_a_flow_beyond_the_curve_and_a_single_point_are_refused(line, tmp_path):
    with pytest.raises(InputError, match="outside the range of the master's error curve"):
        reduce_text(tmp_path, line, csv(customer(np.random.default_rng(0), [3000])))
    with pytest.raises(InputError, match="2 to 100 points, and these runs make 1"):
        calibrate_reference("master", csv(proving(np.random.default_rng(0), flows=[900])), rig=prover_rig())


def test_every_format_lists_the_chain_and_marks_what_was_overdue(tmp_path):
    prover = prover_rig()
    prover["inputs"]["prover_diameter"] |= paper("D-1", due="2026-01-14")
    (data := tmp_path / "runs.csv").write_bytes(csv(customer(np.random.default_rng(0), [1000])))
    details = validate(Details, DETAILS | {"traceability": []})
    report = report_of(revised(prover, master_rig()), data, details)
    assert [link.number for link in report.chain if link.overdue] == ["D-1"]
    assert (report.unfit, report.warnings) == (
        [],
        ["The certificate D-1 of prover_diameter was overdue when it was used."],
    )
    for form in ("html", "xml"):
        assert all(text in render(report, form).decode() for text in ("D-1-L", "Example Institute", "OVERDUE"))


def thermometer(config, name="meter_temperature", **certificate):
    config["inputs"][name] |= paper("T-9", **certificate)
    return config


def test_a_correction_curve_is_added_to_the_reading_and_not_extrapolated():
    correction = {"readings": [15, 20, 25], "values": [0.1, 0.3, 0.2]}
    row = rows_of(STATIC)[0]
    rig = thermometer(config_of(STATIC), correction=correction)
    inside, outside = flowrig.reduce(rig, [row | {"meter_temperature": t} for t in (17.5, 25.1)]).runs
    (right,) = flowrig.reduce(config_of(STATIC), [row | {"meter_temperature": 17.7}]).runs
    assert inside.results["k_factor"].value == pytest.approx(right.results["k_factor"].value, rel=1e-14)
    assert "25.1 degC is outside the range of its certificate T-9, 15 to 25 degC" in outside.reasons[0]


def test_a_run_after_the_due_date_is_flagged_offline_and_through_the_services(api, tmp_path):
    rig, days = thermometer(config_of(STATIC), due="2026-03-01"), ["2026-03-01", "2026-03-02", "", "2025-06-01"]
    lines = (STATIC / "runs.csv").read_text().splitlines()
    sheet = "\n".join(f"{line},{day}" for line, day in zip(lines, ["date", *days], strict=False))
    runs = reduce_text(tmp_path, rig, sheet).runs
    assert [run.overdue for run in runs] == [[], ["meter_temperature"], [], []]
    assert runs[0].warnings == []
    assert all(
        word in run.warnings[0] for run, word in zip(runs[1:], ["OVERDUE", "no date", "after the run"], strict=True)
    )
    api.ok("POST", f"/v1/rigs/{api.register(rig)}/files", content=sheet)
    served = map(api.budget, api.wait_for_runs(rig["id"], ["accepted"] * 4))
    assert [(run["overdue"], run["warnings"]) for run in served] == [(run.overdue, run.warnings) for run in runs]
    for day, flagged in (("2026-02-01", []), ("2026-04-01", ["meter_temperature"])):
        undated = report_of(rig, tmp_path / "data.csv", validate(Details, {"date": day})).runs[2]
        assert (undated.overdue, len(undated.warnings)) == (flagged, len(flagged))


def test_a_live_run_goes_by_its_own_day(api):
    stream = Stream()
    api.send_events(api.register(thermometer(stream.config, "scale", due="2026-02-28")), stream.marked)
    runs = api.wait_for_runs(stream.rig, ["accepted", "rejected", "accepted"])
    assert [(run["date"], run["overdue"]) for run in runs] == [("2026-03-01", ["scale"])] * 3


@pytest.mark.parametrize(
    ("name", "certificate", "message"),
    [
        ("meter_temperature", {"due": "2020-01-01"}, "due: 2020-01-01 is before the date"),
        ("meter_temperature", {"due": 2027}, "is not a date"),
        ("meter_temperature", {"correction": {"readings": [2, 1], "values": [0, 0]}}, "do not rise"),
        ("meter_temperature", {"sources": [{"input": "a", "name": "b", "sizes": [1, 2]}]}, "Give 1"),
        (
            "meter_temperature",
            {"covers": {"input": "scael", "unit": "kg", "low": 0, "high": 1}},
            "Did you mean 'scale'",
        ),
        ("pulses", {"correction": {"readings": [1, 2], "values": [0, 0]}}, "does not apply to a count"),
    ],
)
def test_a_certificate_that_makes_no_sense_is_refused(name, certificate, message):
    with pytest.raises(InputError, match=message):
        flowrig.load_rig(thermometer(config_of(STATIC), name, **certificate))

"""Meters and masters that stand still, and meters on both sides of the reference."""

import pytest

import flowrig
from flowrig import InputError
from tests.library.benches import AT_20, METER, PIPE, SECOND_MASTER, SECOND_METER, master_rig
from tests.support import rig_of

ROW = {"master_pulses": 1000, "duration": 20, "point": "Q"}
COUNTED = {"sources": [{"name": "counting", "standard": 1, "scope": "reading"}]}


def test_a_closed_master_is_skipped_though_its_curve_does_not_reach_zero():
    error = {"unit": "%", "curve": {"flow_unit": "kg/s", "flows": [1, 10], "values": [25, 25]}}
    config = master_rig(METER | SECOND_MASTER | {"master_error_2": error, "master_pulses_2": COUNTED})
    rows = [ROW | {"pulses": 1000, "master_pulses_2": count} for count in (0, 1250)]
    shut, both = (run.results["mass_flow"] for run in flowrig.reduce(config, rows, monte_carlo=1000).runs)
    assert (shut.value, shut.standard_uncertainty, shut.monte_carlo.outside) == (5, 0, 0)
    assert both.value == pytest.approx(10)


def test_a_run_with_every_master_closed_has_no_result():
    rows = [ROW | {"pulses": 1000}, ROW | {"pulses": 1000, "master_pulses": 0}]
    run = flowrig.reduce(master_rig(), rows).runs[1]
    assert (run.status, run.results) == ("rejected", {})


@pytest.mark.parametrize(("counts", "mean"), [((0, 0), -1), ((0, 1000), -0.5), ((1000, 0), -0.5)])
def test_a_stalled_meter_is_wrong_by_100_percent_and_the_other_keeps_its_result(counts, mean):
    config = master_rig(METER | SECOND_METER | {"pulses_2": COUNTED}, meters={"2": {}})
    found = flowrig.reduce(config, [ROW | {"pulses": 1010, "pulses_2": n} for n in counts], monte_carlo=1000)
    run, point = found.runs[counts.index(0)], found.points[0]
    assert (run.status, run.warnings) == ("accepted", ["meter 2 has not turned at all."])
    assert [run.results[name].value for name in ("error", "error_2", "k_factor_2")] == pytest.approx([0.01, -1, 0])
    assert "meter_factor_2" not in run.results | point.results
    assert point.results["error_2"].value == pytest.approx(mean)


def test_a_rate_of_zero_is_a_stalled_meter_and_a_negative_one_is_refused():
    rows = [ROW | {"meter_rate": rate} for rate in (0, -1)]
    stalled, backwards = flowrig.reduce(master_rig({"meter_rate": {"unit": "kg/s"}}), rows).runs
    assert (stalled.results["error"].value, backwards.status) == (-1, "rejected")


def on_both_sides(inputs, **second):
    meters = {"2": {"position": "downstream"} | second}
    return master_rig(METER | SECOND_METER | inputs, meter_position="upstream", meters=meters)


def test_a_pipe_or_a_leak_cannot_lie_on_both_sides_of_the_reference():
    leak = {"leak": {"value": 0.05, "unit": "L/s"}, "meter_temperature": AT_20}
    leak["meter_pressure"] = PIPE["pipe_pressure"]
    for inputs, says in ((PIPE, "section 1 of the pipe .* its pipe_sections"), (leak, r"leak .*\[inputs.leak_2\]")):
        with pytest.raises(InputError, match=f"meters.2: would share {says}"):
            rig_of(on_both_sides(inputs))
    config = on_both_sides(PIPE | leak | {"leak_2": {"value": 0.1, "unit": "L/s"}}, pipe_sections=[])
    (run,) = flowrig.reduce(config, [ROW | {"pulses": 1000, "pulses_2": 1000, "pipe_temperature": 20}]).runs
    flows = [run.results[name].value for name in ("mass_flow", "mass_flow_2")]
    assert flows == pytest.approx([5 + 0.05 * 0.998204, 5 - 0.1 * 0.998204])

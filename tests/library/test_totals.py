"""Totals from channels, between markers. The truth is a perfect meter, and 150 kg in the 30 s from 15 s on."""

import numpy as np
import pytest

from flowrig.clock import SECOND
from flowrig.logs.marked import observe_marked
from flowrig.logs.series import Series, Span
from flowrig.observation import Observation
from flowrig.runs import evaluate
from tests.library.benches import METER, PER_KG, SECOND_MASTER, SECOND_METER, master_rig, weighing_rig
from tests.support import rig_of

T = np.arange(900) / 10
COLLECTED = 5 * np.clip(T - 15, 0, 30)
PASSED = COLLECTED + 5.025 * (T - COLLECTED / 5)  # the bypass lets 0.5 % more through
SLOSHING = 2 * np.sin(3 * (T - 45)) * (T > 45)
WEIGHED = {"scale_start": 0, "scale_end": 150}


def marked(config, span, channels, **readings):
    rig = rig_of(config)
    series = {
        name: Series.of(np.round(np.asarray(t) * SECOND).astype(np.int64), np.asarray(values, dtype=float))
        for name, (t, values) in channels.items()
    }
    bare = Observation(label="1", readings={"duration": 30} | readings)
    return evaluate(rig, observe_marked(rig, series, Span(*(round(t * SECOND) for t in span)), bare), 0)


def edges(rate, seconds=200):
    counts = np.arange(int(rate * seconds))
    return 0.013 + counts / rate, counts


def error_of(run, name="error"):
    assert (run.observation.status, run.observation.reasons) == ("accepted", [])
    return run.estimates[name].value


def verdict(run):
    assert not run.estimates
    return f"{run.observation.status} {' '.join(run.observation.reasons)}"


@pytest.mark.parametrize(
    "scale",
    [COLLECTED, COLLECTED + SLOSHING * (T < 55), np.interp(T - 1.5, T, COLLECTED), COLLECTED * (T < 50)],
    ids=["still", "sloshing", "lagging", "drained later"],
)
def test_the_scale_is_read_at_its_first_rest_and_the_meter_during_the_collection(scale):
    run = marked(weighing_rig(), (15, 45), {"scale": (T, 20 + scale), "pulses": (T, 10 * PASSED)})
    assert error_of(run) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("scale", "says"),
    [
        (COLLECTED + SLOSHING * (T < 76), "incomplete scale: it has not come to rest within 30 s"),
        (COLLECTED[:455], "incomplete scale: it has not come to rest"),
        (COLLECTED * (T < 46), "rejected scale: it falls again"),
        (COLLECTED + np.minimum(T, 15), "rejected scale: not at rest before run_started"),
    ],
    ids=["sloshing", "silent", "drained", "dripping"],
)
def test_a_scale_without_a_rest_gives_no_number(scale, says):
    assert verdict(marked(weighing_rig(), (15, 45), {"scale": (T[: len(scale)], scale)}, pulses=1500)).startswith(says)


@pytest.mark.parametrize(
    ("inputs", "name", "values"),
    [
        (METER, "pulses", 10 * PASSED),
        ({"meter_total": {"unit": "kg"}}, "meter_total", PASSED),
        ({"meter_rate": {"unit": "kg/s"}}, "meter_rate", np.where((T >= 15) & (T <= 45), 5, 5.025)),
    ],
)
def test_a_running_meter_needs_markers_at_the_diverters_times(inputs, name, values):
    right, wide = (marked(weighing_rig(inputs), span, {name: (T, values)}, **WEIGHED) for span in ((15, 45), (10, 55)))
    assert error_of(right) == pytest.approx(0, abs=1e-9)
    assert f"rejected {name}: the markers are 45.0 s apart, but the run lasts 30.0 s" in verdict(wide)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("timers", [{}, {"master_duration": {"same_as": "pulse_duration"}}])
def test_counters_on_one_timer_are_each_scaled_to_it(order, timers):
    inputs = METER | SECOND_METER | {"nominal_k_factor_2": PER_KG | {"value": 7}, "pulse_duration": {"unit": "s"}}
    config = master_rig(dict(list((inputs | timers).items())[::order]), meters={"2": {}})
    channels = {"master_pulses": edges(5), "pulses": edges(5.05), "pulses_2": edges(3.43)}
    run = marked(config, (10.05, 40.15), channels, duration=30.1)
    assert (error_of(run), error_of(run, "error_2")) == pytest.approx((0.01, -0.02), abs=1e-9)


def test_a_slow_meters_next_pulse_is_waited_for_but_not_a_counter_that_has_fallen_silent():
    config = master_rig(METER | {"nominal_k_factor": PER_KG | {"value": 0.2}})
    slow, silent = (
        marked(config, (12, 132), {"master_pulses": edges(5), "pulses": edges(0.1, seconds)}, duration=120)
        for seconds in (200, 140)
    )
    assert error_of(slow) == pytest.approx(0, abs=1e-9)
    assert verdict(silent).startswith("incomplete pulses: no reading follows each marker within 15.0 s")


def test_a_gap_in_a_counter_keeps_its_total_and_is_mentioned():
    heard = (T <= 20) | (T >= 28)
    run = marked(weighing_rig(), (15, 45), {"pulses": (T[heard], 50 * T[heard])}, **WEIGHED)
    assert error_of(run) == pytest.approx(0, abs=1e-9)
    assert run.observation.warnings == ["pulses: there is a gap of 8.0 s in the run."]


def test_a_standing_start_needs_readings_while_the_meter_stands():
    config, times, counts = weighing_rig(standing_start=True), T, 10 * COLLECTED
    assert error_of(marked(config, (10, 55), {"pulses": (times, counts)}, **WEIGHED)) == pytest.approx(0, abs=1e-9)
    at_edges = marked(config, (10, 55), {"pulses": (times[150:451], counts[150:451])}, **WEIGHED)
    assert verdict(at_edges).startswith("incomplete pulses: there are not three readings")


def test_a_closed_master_adds_nothing():
    channels = {"master_pulses": edges(5), "master_pulses_2": (T, 77 + 0 * T), "pulses": edges(5)}
    assert error_of(marked(master_rig(METER | SECOND_MASTER), (10, 40), channels)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("standing_start", [False, True])
@pytest.mark.parametrize("stuck_at", [0.1, 0.7, 1234.567])
def test_a_register_that_is_stuck_is_wrong_by_100_percent(standing_start, stuck_at):
    config = weighing_rig({"meter_total": {"unit": "kg"}}, standing_start=standing_start)
    run = marked(config, (15, 45), {"meter_total": (T, stuck_at + 0 * T)}, **WEIGHED)
    assert (error_of(run), run.observation.warnings) == (-1, ["meter 1 has not turned at all."])

"""When a reading was made, and how far a counter has counted."""

import asyncio
import itertools
import time

import numpy as np
import pytest

from flowrig_cli.demo.simulator import true_k_factor
from flowrig_gateway.bench.counter import Unwrapper
from flowrig_gateway.bench.feed import Feed
from flowrig_gateway.drivers.base import Channel, Value
from tests.bench.harness import RIG, fast, until, whole_rig

PERIOD = 0.209718


def timed(arrivals, period=PERIOD):
    feed = Feed(Channel(), period)
    for arrival, value in arrivals:
        feed.take(arrival, Value(value))
        feed.settle(arrival)
    return *np.array(feed.drain()).T, feed.warning


@pytest.mark.parametrize("seed", range(5))
def test_a_scale_is_timed_by_its_own_clock_through_jitter_bursts_and_lost_lines(seed):
    numbers = np.array([n for n in range(900) if n not in (100, 301, 302, 600)])
    delays = 0.01 + np.random.default_rng(seed).exponential(0.015, len(numbers))
    delays[[200, 500]] = 0.7
    arrivals = np.maximum.accumulate(50 + numbers * PERIOD * (1 + 5e-5) + delays)  # the host's clock is 50 ppm fast
    times, values, warning = timed(zip(arrivals, numbers, strict=True))
    assert (len(times) > 880, warning) == (True, None)
    assert times - times[0] == pytest.approx(values * PERIOD, abs=1e-9)


def test_a_slip_of_the_count_is_not_taken_for_a_wrong_period():
    arrivals = np.arange(900) * PERIOD + 0.002 * (np.arange(900) % 3)
    arrivals[300:330] += PERIOD  # for so long that these pass for the ones after a lost line
    times, values, warning = timed(zip(arrivals, range(900), strict=True))
    assert warning is None
    assert np.diff(times[values > 330]) == pytest.approx(PERIOD, abs=1e-9)


@pytest.mark.parametrize("period", [0.1, 0.2, 0.2096, 0.2099, 0.21, 2 * PERIOD, 3 * PERIOD, 0.5])
def test_a_wrong_period_is_noticed_before_a_flow_has_settled_and_then_biases_nothing(period):
    times, values, warning = timed([(n * PERIOD, n) for n in range(1000)], period)
    assert "Correct `period`" in warning
    assert times[values > 60 / PERIOD] == pytest.approx(values[values > 60 / PERIOD] * PERIOD)


@pytest.mark.parametrize(("wraps_at", "rate"), [(2**32, 10**6), (10**7, 15_000), (1000, 300)])
def test_a_counter_wraps_at_its_own_value(wraps_at, rate):
    counter, first = Unwrapper(wraps_at, 2 * rate), wraps_at - 3 * rate + 7
    assert [counter.add(t, (first + rate * t) % wraps_at) for t in range(20)] == [rate * t for t in range(20)]


@pytest.mark.parametrize("counts", [[500, 600, 700, 40], [500, 600, 700, None, None, None, None, None, 300]])
def test_a_reset_or_a_silence_that_could_hide_a_turn_makes_the_count_fall(counts):
    counter = Unwrapper(1000, 400)
    assert [counter.add(t, count) for t, count in enumerate(counts) if count] == [0, 100, 200, 0]


@pytest.mark.parametrize("step", [-3600, 5])
@fast
async def test_a_step_of_the_hosts_clock_changes_no_slope_and_the_run_says_so(tmp_path, monkeypatch, api, step):
    loop, wall, stepped = asyncio.get_running_loop(), time.time(), 0
    monkeypatch.setattr(time, "time_ns", lambda: round((wall + loop.time() + stepped) * 1e9))
    async with whole_rig(tmp_path, true_time=lambda: time.time_ns() / 1e9) as seen:
        progress = seen.start(repeats=2)
        await until(lambda: "collecting run 2" in progress.step)
        await asyncio.sleep(15)
        stepped = step
        await until(lambda: progress.state != "running")
        assert seen.desk.bench.clock_offset == pytest.approx(-step, abs=0.01)
    monkeypatch.undo()
    assert all(0.2 < b - a < 0.22 for (a, _), (b, _) in itertools.pairwise(seen.samples("scale")))
    await seen.send_to(
        api, rig := api.register(RIG.model_dump(mode="json", exclude_unset=True) | {"id": f"step{step}"})
    )
    before, during = map(api.budget, api.wait_for_runs(rig, ["accepted"] * 2))
    assert ("clock" in str(before), "clock" in str(during)) == (False, True)
    found = during["results"]["k_factor"]
    assert abs(found["value"] - true_k_factor(15)) < found["expanded_uncertainty"] < 0.1

import os
import threading
import tracemalloc
from concurrent.futures import Executor, Future
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import stats

import flowrig
from flowrig import InputError, Measured, propagate
from flowrig.progress import listening
from tests.library.benches import METER, master_rig, rig_of_sources
from tests.support import FLASK, PROVER, STATIC, TANK, config_of, rows_of

ENDS = stats.norm.cdf([-2, 2])
SHAPES = {
    "normal": stats.norm(),
    "rectangular": stats.uniform(-(3**0.5), 12**0.5),
    "triangular": stats.triang(0.5, -(6**0.5), 24**0.5),
    "arcsine": stats.arcsine(-(2**0.5), 8**0.5),
}


def simulated(model, trials=1_000_000, **inputs):
    return propagate(model, monte_carlo=trials, **inputs).monte_carlo


@pytest.mark.parametrize(("shape", "dof"), [*((name, np.inf) for name in SHAPES), ("normal", 9)])
def test_each_distribution_has_scipys_interval_deviation_and_histogram(shape, dof):
    reference = SHAPES[shape] if dof == np.inf else stats.t(dof)
    found = simulated(lambda x: x, x=Measured(0, 1, dof, shape))
    assert (found.low, found.high) == pytest.approx(reference.ppf(ENDS), abs=0.012)
    assert (found.value, found.standard_uncertainty) == pytest.approx((0, reference.std()), abs=0.004)
    below = reference.cdf(np.linspace(found.histogram.low, found.histogram.high, 61)[1:-1])
    assert 0.001 + np.cumsum(found.histogram.counts)[:-1] / found.trials == pytest.approx(below, abs=1.5e-3)


def test_a_t_without_a_variance_says_so_and_still_has_its_interval():
    found = simulated(lambda x: x, "auto", x=Measured(5, 1, 2))
    assert (found.low, found.high) == pytest.approx(5 + stats.t(2).ppf(ENDS), abs=0.15)
    assert found.standard_uncertainty == pytest.approx(stats.t(2).ppf(stats.norm.cdf(1)), rel=0.02)
    assert (found.agrees, "has no variance" in found.warnings[0]) == (True, True)


def test_a_square_at_zero_is_100_give_or_take_141_and_the_gum_is_told_off():
    found = simulated(lambda x: x**2, x=Measured(0, 10))
    assert (found.value, found.standard_uncertainty) == pytest.approx((100, 141.4), rel=0.01)
    assert (found.shortest.low, found.shortest.high) == pytest.approx((0, 400), abs=3)  # |x| under 2 sigma
    assert (found.low, found.high) == pytest.approx(100 * stats.chi2(1).ppf(ENDS), rel=0.01, abs=0.15)  # u / 1000
    assert not found.agrees


def test_a_seed_fixes_the_figures_and_auto_goes_on_until_they_have_settled():
    again = [
        propagate(lambda x: x, monte_carlo="auto", seed=seed, x=Measured(0, 9)).monte_carlo
        for seed in (1, 1, *range(2, 12))
    ]
    assert again[0] == again[1] != again[2]
    assert all(found.trials > 100_000 and found.agrees and not found.warnings for found in again)
    assert np.std([found.high for found in again[1:]]) < 0.5 / 5  # JCGM 101, 8.2: a fifth of the tolerance for u = 9


def test_an_exact_result_has_no_width():
    found = simulated(lambda x, y: x + y, 1000, x=Measured(2, 0), y=1.0)
    assert (found.low, found.high, found.standard_uncertainty, found.agrees, found.histogram.counts) == (
        3,
        3,
        0,
        True,
        [1000],
    )


class AtOnce(Executor):
    """A drawing thread that is always as far ahead as it may be. A real one's pace moves the peak by a block."""

    def __init__(self, *_):
        pass

    def submit(self, work, *arguments):
        (done := Future()).set_result(work(*arguments))
        return done


def test_memory_does_not_grow_with_the_trials(monkeypatch):
    monkeypatch.setattr("flowrig.uncertainty.draws.ThreadPoolExecutor", AtOnce)
    peaks = []
    for trials in (200_000, 8_000_000):
        tracemalloc.start()
        assert simulated(lambda x, y: x * y, trials, x=Measured(1, 0.1), y=Measured(1, 0.1, 5)).trials == trials
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_rig_of_the_most_sources_needs_little_memory_and_keeps_every_one():
    rig, row = flowrig.load_rig(rig_of_sources(2000)), {"master_pulses": 1000, "pulses": 1000, "duration": 20}
    tracemalloc.start()
    (run,) = flowrig.reduce(rig, [row], monte_carlo=6000).runs
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    found = run.results["mass_flow"].monte_carlo
    assert (found.trials, found.outside) == (6000, 0)
    assert found.standard_uncertainty == pytest.approx(5e-3, rel=0.04)
    assert peak < 60e6  # all the draws at once are 96 MB


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux, to keep a thread on one core")
def test_the_figures_are_the_same_on_one_core_and_no_thread_is_left():
    def figures():
        return flowrig.reduce(STATIC / "rig.toml", rows_of(STATIC)[:2], monte_carlo=95_000, seed=4)

    threads, cores, on_all = set(threading.enumerate()), os.sched_getaffinity(0), figures()
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert figures() == on_all
    finally:
        os.sched_setaffinity(0, cores)
    assert set(threading.enumerate()) <= threads


def test_the_trials_report_their_progress():
    stretches = []

    def listener(title, total):
        stretches.append((title, total, steps := []))
        return nullcontext(steps.append)

    with listening(listener):
        simulated(lambda x: x, 100_000, x=Measured(0, 1))
    assert stretches == [("Monte Carlo", 100_000, [40_000, 40_000, 20_000])]


def test_draws_that_leave_a_formulas_range_are_counted_and_named():
    row = rows_of(TANK)[0] | {"tank_temperature": 39.9}  # one standard uncertainty below Tanaka's limit
    found = flowrig.reduce(config_of(TANK), [row], monte_carlo=100_000).runs[0].results["error"].monte_carlo
    assert found.outside / found.trials == pytest.approx(stats.norm.sf(1), abs=0.005)
    assert found.warnings == ["In 16 % of the trials tank_temperature left its range. They are left out."]
    root = simulated(lambda x: np.sqrt(x), 100_000, x=Measured(1, 0.5))
    assert root.outside / root.trials == pytest.approx(stats.norm.sf(2), abs=0.002)
    assert np.isfinite([root.value, root.low, root.standard_uncertainty]).all()


def test_draws_of_a_positive_input_that_are_not_positive_are_counted_and_named():
    factor = {"value": 1, "sources": [{"name": "guess", "standard": 0.5}]}
    row = {"master_pulses": 1000, "pulses": 1000, "duration": 20}
    (run,) = flowrig.reduce(master_rig(METER | {"reference_factor": factor}), [row], monte_carlo=100_000).runs
    found = run.results["mass_flow"].monte_carlo
    assert found.outside / found.trials == pytest.approx(stats.norm.sf(2), abs=0.002)
    assert found.value == pytest.approx(stats.truncnorm(-2, np.inf, 5, 2.5).mean(), rel=0.005)
    assert "reference_factor left its range" in found.warnings[0]


def test_a_point_whose_every_trial_leaves_a_range_says_why_it_has_no_monte_carlo():
    config = config_of(TANK)
    config["inputs"]["tank_temperature"]["sources"] = [{"name": "gradient", "standard": 0.2, "scope": "run"}]
    rows = [
        rows_of(TANK)[0] | {"tank_temperature": 39.99, "run": n} for n in range(30)
    ]  # each is in range half the time
    found = flowrig.reduce(config, rows, monte_carlo=1000)
    run, point = (each[0].results["error"].model_dump() for each in (found.runs, found.points))
    assert point["monte_carlo_problem"] == "There is no Monte Carlo: in every trial tank_temperature left its range."
    assert ("monte_carlo" in point, "monte_carlo" in run, "monte_carlo_problem" in run) == (False, True, False)


def test_a_run_of_a_nearly_linear_model_has_gtcs_uncertainty():
    k = (
        flowrig.reduce(PROVER / "rig.toml", rows_of(PROVER)[:1], monte_carlo=400_000)
        .runs[0]
        .results["k_factor"]
        .monte_carlo
    )
    # The swelling goes with 1 / (E w), whose mean lies above its value at the means by their relative variances.
    swelling = 7.154 * 1.128 / (1.93e6 * 0.0467) * ((0.95 / 19.3) ** 2 + (1.65 / 46.7) ** 2)
    assert (k.value, k.standard_uncertainty) == pytest.approx(
        (1400.494762753531 * (1 - swelling), 0.07386378564844952), abs=4e-4
    )
    assert k.agrees


def test_a_point_draws_each_source_at_its_scope():
    """Six identical runs have no scatter: the rig's errors stay whole, and the others average down as GTC has them."""
    point = (
        flowrig.reduce(config_of(STATIC), rows_of(STATIC)[3:4] * 6, monte_carlo=200_000).points[0].results["k_factor"]
    )
    inflated = sum(line.contribution**2 * (9 / 7 if line.degrees_of_freedom else 1) for line in point.budget)
    assert point.monte_carlo.standard_uncertainty == pytest.approx(inflated**0.5, rel=0.01)
    assert point.standard_uncertainty < 0.8 * 4.9607883855032195  # one run's, from expected.json


def test_a_points_scatter_is_students_t():
    point = flowrig.reduce(FLASK / "rig.toml", FLASK / "runs.csv", monte_carlo=400_000).points[0].results["volume"]
    scatter = next(line.contribution for line in point.budget if line.source == "repeatability")
    by_gtc = 2.587900077519056e-08  # expected.json; a t of 4 degrees of freedom has twice its scale's variance
    assert point.monte_carlo.standard_uncertainty == pytest.approx((by_gtc**2 + scatter**2) ** 0.5, rel=0.02)


@pytest.mark.parametrize("counts", [(1000, 1004), (1000, 1001, 1005), (1000, 1001, 1002, 1003, 1007, 1009)])
def test_a_points_interval_is_the_convolution_of_its_scatter_and_its_sources(counts):
    factor = {"value": 1, "sources": [{"name": "guess", "standard": 0.001}]}
    rows = [{"point": "Q", "master_pulses": count, "pulses": 1000, "duration": 20} for count in counts]
    (point,) = flowrig.reduce(master_rig(METER | {"reference_factor": factor}), rows, monte_carlo=100_000).points
    flows, found = np.array(counts) / 200, point.results["mass_flow"].monte_carlo
    scatter = stats.t(len(flows) - 1, scale=stats.sem(flows))
    centres = stats.norm(flows.mean(), flows.mean() / 1000).ppf((np.arange(2000) + 0.5) / 2000)
    below = [scatter.cdf(end - centres).mean() for end in (found.low, found.high)]
    assert below == pytest.approx(ENDS, abs=1e-3)


@pytest.mark.parametrize("trials", [0, 10, 1.5, "many", 10**9 + 1, 10**12])
def test_a_number_of_trials_that_will_not_do_is_refused(trials):
    with pytest.raises(InputError, match="Give 'auto', or"):
        flowrig.reduce(PROVER / "rig.toml", PROVER / "runs.csv", monte_carlo=trials)

"""10⁶ Monte Carlo trials of the first run of examples/static_weighing.

Each contender starts from the run's readings, and ends with the mean, the standard deviation and the symmetric 95.45 %
interval of all seven results. Ours is the whole of `flowrig.reduce`, for a run that belongs to no point, and so also
gives the GUM budgets, the shortest intervals and the histograms. "The draws alone" are the same distributions from the
same generator, into arrays that stay in the cache. The best of three turns counts; suncal has one. Extra memory is the
peak that tracemalloc sees, which includes NumPy's arrays.
"""

import math
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import metrolopy
import numpy as np
import suncal

import flowrig
from benchmarks import weighing
from benchmarks.line import Line
from benchmarks.turns import best_seconds
from flowrig.offline import try_file
from flowrig.uncertainty.coverage import COVERAGE
from flowrig.uncertainty.monte_carlo import Sampling

TRIALS, BLOCK = 10**6, 10**4
ROW = weighing.rows()[0]
SOURCES = weighing.OF_THE_RIG | weighing.of_the_run(ROW)
ENDS = ((1 - COVERAGE) / 2, (1 + COVERAGE) / 2)

Figures = dict[str, tuple[float, ...]]
"""For each result: the mean, the standard deviation, and the two ends of the interval."""


def measure() -> Iterator[Line]:
    work: dict[str, Callable[[], Any]] = {"ours": _ours, "MetroloPy": _metrolopy, "NumPy": _numpy}
    ours = _ours()
    for other in (_metrolopy(), _numpy(), _suncal()):
        _check(ours, other)
    took = best_seconds(work | {"draws": _draws_alone}, 3) | best_seconds({"suncal": _suncal}, 1)
    speed, cost, megabytes = took["MetroloPy"] / took["ours"], took["ours"] / took["draws"], _peak(_ours)
    yield Line(
        "10⁶ Monte Carlo trials of one run",
        f"{took['ours']:.3f} s; MetroloPy {took['MetroloPy']:.2f} s: {speed:.1f} times its speed",
        "10 times MetroloPy's speed",
        speed >= 10,
    )
    draws = f"{took['draws']:.3f} s: ours costs {cost:.1f} times that"
    yield Line("The draws alone", draws, "at most 3 times", cost <= 3)
    yield Line("Its extra memory", f"{megabytes:.0f} MB", "under 150 MB", megabytes < 150)
    yield Line("The same in suncal", f"{took['suncal']:.2f} s")
    yield Line("The same in plain NumPy", f"{took['NumPy']:.2f} s, {_peak(_numpy):.0f} MB")


def _ours() -> Figures:
    rig = flowrig.load_rig(weighing.EXAMPLE / "rig.toml")
    sheet = b"\n".join((weighing.EXAMPLE / "runs.csv").read_bytes().splitlines()[:2])
    (run,) = try_file(rig, sheet, ())[1]
    found = {name: result.monte_carlo for name, result in run.with_budgets(Sampling(TRIALS)).results.items()}
    return {name: (x.value, x.standard_uncertainty, x.low, x.high) for name, x in found.items() if x}


def _metrolopy() -> Figures:
    def number(source: weighing.Source) -> Any:
        if source.shape == "rectangular":
            return metrolopy.gummy(metrolopy.UniformDist(center=source.value, half_width=source.u * 3**0.5))
        if source.shape == "triangular":
            return metrolopy.gummy(metrolopy.TriangularDist(source.value, half_width=source.u * 6**0.5))
        return metrolopy.gummy(source.value, source.u, dof=source.dof)

    results = weighing.model(ROW, {name: number(source) for name, source in SOURCES.items()}, metrolopy.exp)
    for y in results.values():
        y.p, y.cimethod = COVERAGE, "symmetric"
    metrolopy.gummy.simulate(list(results.values()), TRIALS)
    return {name: (y.xsim, y.usim, *y.cisim) for name, y in results.items()}


def _suncal() -> Figures:
    def function(*values: Any) -> Any:
        results = weighing.model(ROW, dict(zip(SOURCES, values, strict=True)), np.exp)
        return tuple(results.values())

    names = list(weighing.model(ROW, {name: source.value for name, source in SOURCES.items()}, math.exp))
    model = suncal.ModelCallable(lambda **x: function(*map(x.get, SOURCES)), names=names, argnames=list(SOURCES))
    for name, (value, u, shape, dof) in SOURCES.items():
        given: dict[str, Any] = {
            "rectangular": {"dist": "uniform", "a": u * 3**0.5},
            "triangular": {"dist": "triangular", "a": u * 6**0.5},
            "normal": {"dist": "normal", "std": u} if math.isinf(dof) else {"dist": "t", "scale": u, "df": dof},
        }[shape]
        model.var(name).measure(value).typeb(**given)
    found = model.monte_carlo(TRIALS)
    ends = {name: found.expand(name, conf=COVERAGE) for name in names}
    return {name: (found.expected[name], found.uncertainty[name], ends[name].low, ends[name].high) for name in names}


def _numpy() -> Figures:
    random = np.random.default_rng(1)

    def draw(source: weighing.Source) -> Any:
        value, u, shape, dof = source
        if shape == "rectangular":
            return random.uniform(value - u * 3**0.5, value + u * 3**0.5, TRIALS)
        if shape == "triangular":
            return random.triangular(value - u * 6**0.5, value, value + u * 6**0.5, TRIALS)
        return random.normal(value, u, TRIALS) if math.isinf(dof) else value + u * random.standard_t(dof, TRIALS)

    results = weighing.model(ROW, {name: draw(source) for name, source in SOURCES.items()}, np.exp)
    return {name: (y.mean(), y.std(ddof=1), *np.quantile(y, ENDS)) for name, y in results.items()}


def _draws_alone() -> None:
    random, block = np.random.Generator(np.random.SFC64(0)), np.empty(BLOCK)
    for _ in range(TRIALS // BLOCK):
        for source in SOURCES.values():
            (random.standard_normal if source.shape == "normal" else random.random)(out=block)
            if source.shape == "triangular":
                random.random(out=block)
            if math.isfinite(source.dof):
                random.standard_gamma(source.dof / 2, out=block)


def _peak(work: Callable[[], object]) -> float:
    """In MB."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _check(ours: Figures, theirs: Figures) -> None:
    """Two Monte Carlos of this size differ by about 0.001 u in mean and deviation, and 0.004 u at the ends."""
    assert ours.keys() == theirs.keys()
    for name, figures in ours.items():
        np.testing.assert_allclose(figures[:2], theirs[name][:2], rtol=0, atol=0.007 * figures[1], err_msg=name)
        np.testing.assert_allclose(figures[2:], theirs[name][2:], rtol=0, atol=0.02 * figures[1], err_msg=name)

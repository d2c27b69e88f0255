"""Whole reductions, against an independent library or a known truth."""

import json
from collections.abc import Iterator

import numpy as np

import flowrig
from flowrig.clock import SECOND
from flowrig.logs.series import Series
from flowrig.recording import Log, reduce_recording
from flowrig_cli.demo.simulator import RIG_FILE, Fill, simulate, true_k_factor
from tools.validation.figures import EXAMPLES, Figure, data_of

LOAD_CELL_FLOWS = {
    ("15:00:00", "15:01:00"): "0.25697",
    ("15:13:00", "15:14:00"): "0.21179",
    ("15:27:00", "15:28:00"): "0.16813",
    ("15:42:00", "15:43:00"): "0.12152",
    ("15:59:00", "16:00:00"): "0.07826",
}


def _against_gtc(name: str) -> Iterator[Figure]:
    found = flowrig.reduce(EXAMPLES / name / "rig.toml", data_of(EXAMPLES / name))
    expected = json.loads((EXAMPLES / name / "expected.json").read_text())
    values, uncertainties = [], []
    for ours, theirs in zip([*found.runs, *found.points], expected["runs"] + expected["points"], strict=True):
        assert ours.label == theirs["label"]  # type: ignore[attr-defined]
        for key, result in theirs["results"].items():
            got = ours.results[key]  # type: ignore[attr-defined]
            values.append(abs(got.value - result["value"]) / (1 if key == "error" else result["value"]))
            uncertainties.append(abs(got.standard_uncertainty / result["standard_uncertainty"] - 1))
    yield Figure(f"`{name}`: {len(values)} values, ppm", "0", 1e6 * max(values), 0.1)
    yield Figure(f"`{name}`: their standard uncertainties, %", "0", 100 * max(uncertainties), 1)


def sheets() -> Iterator[Figure]:
    """Every method, against GTC

    The largest departure of any run or point from the example's `expected.json`, which the GUM Tree Calculator gave.
    """
    for name in ("piston_prover", "static_weighing", "volumetric_tank", "master_meter", "gravimetric_volume"):
        yield from _against_gtc(name)


def pycnometers() -> Iterator[Figure]:
    """Real pycnometer weighings, against GTC

    The weighings are from the asi468 package (evanmascitti/asi468, MIT licence).
    """
    yield from _against_gtc("pycnometers")


def load_cell() -> Iterator[Figure]:
    """A real load cell, g/s

    Least squares over 60 s windows, computed apart from flowrig. The log is from
    Timothy-J-Warner/membrane-flux-analysis-tool (MIT licence).
    """
    found = flowrig.reduce(
        EXAMPLES / "load_cell" / "rig.toml", data_of(EXAMPLES / "load_cell"), windows=list(LOAD_CELL_FLOWS)
    )
    for run, ((start, _), printed) in zip(found.runs, LOAD_CELL_FLOWS.items(), strict=True):
        yield Figure(f"From {start}, {run.status}", printed, 1000 * run.results["mass_flow"].value)


def fills() -> Iterator[Figure]:
    """Fills with a known truth

    `examples/dynamic_weighing`, simulated apart from flowrig. An accepted fill must be within NIST's 0.021 %.
    """
    folder = EXAMPLES / "dynamic_weighing"
    found = flowrig.reduce(folder / "rig.toml", folder / "log.csv")
    for run, truth in zip(found.runs, json.loads((folder / "truth.json").read_text()), strict=True):
        yield Figure(
            f"Fill {run.label} is accepted (1) or not (0)",
            str(int(truth["status"] == "accepted")),
            run.status == "accepted",
        )
        for name in ("mass_flow", "k_factor") if "mass_flow" in truth else ():
            yield Figure(
                f"Fill {run.label}: departure of `{name}`, %",
                "0",
                100 * (run.results[name].value / truth[name] - 1),
                0.021,
            )


def coverage() -> Iterator[Figure]:
    """How often the interval holds the truth, %

    400 fills of the demo's simulator, from 2 to 15 kg/s, on a 20 g scale that smooths 12 g of noise over 0.4 s, with
    sloshing and a warming line. It should be 92 to 99 %.
    """
    planned = [Fill(15, 30), Fill(5, 45), Fill(10, 25), Fill(2, 70)] * 5
    flows, simulations = np.array([fill.flow for fill in planned] * 20), [simulate(planned, seed) for seed in range(20)]
    for boxcar in (1, 10):
        rig, runs = flowrig.load_rig(RIG_FILE).model_copy(update={"boxcar": boxcar}), []
        for simulated in simulations:
            channels = {
                n: Series(np.rint(t * SECOND).astype(np.int64), rig.unit(n).to_si(x))
                for n, (t, x) in simulated.channels.items()
            }
            runs += [run.with_budgets() for run in reduce_recording(rig, Log(channels, 0))]
        errors = np.array([run.results["mass_flow"].value for run in runs]) / flows - 1
        usual = 100 * np.mean(np.abs(errors) <= [2 * run.fits["scale"].standard_error for run in runs])
        for name, truths in (("mass_flow", flows), ("k_factor", true_k_factor(flows))):
            values, expanded = np.array([(r.results[name].value, r.results[name].expanded_uncertainty) for r in runs]).T
            beside = f" (by NIST's Eq. 17: {usual:.0f})" if name == "mass_flow" else ""
            yield Figure(
                f"`{name}`, boxcar {boxcar}{beside}", "95.5", 100 * np.mean(np.abs(values - truths) <= expanded), 3.5
            )

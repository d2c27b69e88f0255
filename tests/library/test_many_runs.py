"""Runs are computed together for speed. That must not show in any digit or reason."""

import copy
import gc
import pickle

import numpy as np
import pytest

import flowrig
from flowrig.offline import try_file
from flowrig.runs import evaluate, evaluate_all, with_budgets
from tests.library.benches import METER, SECOND_MASTER, master_rig
from tests.support import FLASK, MASTER, PROVER, STATIC, TANK, config_of, data_of, measured, rows_of


def with_inputs(config, *dropped, **inputs):
    return config | {"inputs": {name: x for name, x in config["inputs"].items() if name not in dropped} | inputs}


def unsure(value, unit):
    return {"value": value, "unit": unit, "sources": [{"name": "guess", "standard": "1 %", "dof": 7}]}


CURVE = {"flow_unit": "m3/h", "flows": [0.1, 30, 100, 9000], "values": [1, 0, -1, 1], "interpolation": [0.1] * 3}
CORRECTED = {
    "number": "T-1",
    "correction": {"readings": [0, 21, 40], "values": [0.1, -0.05, 0.2]},
    "sources": [{"input": "fit", "name": "scatter", "sizes": [0.01, 0.02, 0.03], "apart": True, "dof": [3, 4, 5]}],
}
RIGS = {
    "weighing": (STATIC, config_of(STATIC)),
    "conservative": (STATIC, config_of(STATIC, pipe_storage="conservative", coverage_factor=2)),
    "hot water": (STATIC, with_inputs(config_of(STATIC, fluid="iapws95"), meter_diameter=unsure(80, "mm"))),
    "certified": (STATIC, with_inputs(config_of(STATIC), meter_temperature={"unit": "degC", "certificate": CORRECTED})),
    "own water": (TANK, measured(config_of(TANK), inline=True)),
    "oil": (
        PROVER,
        with_inputs(
            config_of(PROVER, fluid="petroleum", commodity="refined"), "fluid_expansion", "fluid_compressibility"
        ),
    ),
    "curve": (MASTER, with_inputs(config_of(MASTER), master_error={"unit": "%", "curve": CURVE})),
    "flask": (FLASK, config_of(FLASK)),
}


@pytest.mark.parametrize(("example", "config"), RIGS.values(), ids=RIGS)
def test_a_run_among_many_has_the_digits_that_it_has_alone(example, config):
    rig, random = flowrig.load_rig(config), np.random.default_rng(0)
    given = [run.observation for run in try_file(rig, data_of(example).read_bytes(), ())[1]]
    runs = [
        run.model_copy(update={"readings": {name: x * random.uniform(1, 1.01) for name, x in run.readings.items()}})
        for run in (given * 750)[:750]
    ]
    together = evaluate_all(rig, enumerate(runs))
    budgeted = with_budgets(together)
    assert all(run.status == "accepted" and run.results for run in budgeted)
    for key in [*range(0, 750, 61), 749]:
        alone = evaluate(rig, runs[key], key)
        assert alone.with_budgets().model_dump_json() == budgeted[key].model_dump_json()
        assert alone.estimates == together[key].estimates


def test_each_bad_run_among_many_gets_its_own_reason_and_the_others_go_on():
    slips = {
        3: ({"meter_temperature": 45}, "meter_temperature: 45 °C is outside the range of Tanaka's formula"),
        4: ({"meter_temperature": 47}, "meter_temperature: 47 °C is outside the range of Tanaka's formula"),
        9: ({"duration": -2}, "duration: -2 s is impossible"),
        14: ({"scale_end": 1}, "mass_flow: -"),
        20: ({"air_temperature": None}, "air_temperature: no reading"),
        26: ({"air_temperature": 30}, 'The air formula "jaeger_davis" serves there.'),
    }
    config, good = config_of(STATIC), rows_of(STATIC) * 3
    rows = [row | (slips[n][0] if n in slips else {}) for n, row in enumerate(good)]
    found, expected = (flowrig.reduce(config, sheet).runs for sheet in (rows, good))
    for n, run in enumerate(found):
        if n in slips:
            assert (slips[n][1] in run.reasons[0], "item" in run.reasons[0], run.results) == (True, False, {})
        else:
            assert run == expected[n]


def test_a_shut_master_or_a_still_meter_changes_only_its_own_run():
    config = master_rig(METER | SECOND_MASTER)
    counts = [(1000, 1000, 2000), (1000, 0, 1000), (0, 500, 500), (1000, 1000, 0), (500, 500, 1000)]
    rows = [dict(zip(("master_pulses", "master_pulses_2", "pulses"), row, strict=True), duration=10) for row in counts]
    runs = flowrig.reduce(config, rows).runs
    assert [run.results["mass_flow"].value for run in runs] == pytest.approx([20, 10, 5, 20, 10])
    assert ["meter_factor" in run.results for run in runs] == [True, True, True, False, True]
    assert [run.results for run in runs] == [flowrig.reduce(config, [row]).runs[0].results for row in rows]


def test_budgets_are_ordinary_models_and_leave_the_collector_on():
    run = flowrig.reduce(STATIC / "rig.toml", STATIC / "runs.csv").runs[0]
    result = run.results["k_factor"]
    checked = flowrig.Result.model_validate_json(result.model_dump_json(), strict=True)
    assert result == checked == copy.deepcopy(result) == pickle.loads(pickle.dumps(result))
    assert (repr(result), hash(result.budget[0])) == (repr(checked), hash(checked.budget[0]))
    assert result.budget[0].model_copy(update={"share": 2.0}).share == 2 != result.budget[0].share
    assert gc.isenabled()

import json

import pytest

from flowrig import InputError, load_rig
from tests.library.benches import rig_of_sources
from tests.support import DYNAMIC, PROVER, config_of, rig_of


def changed(example, path, value):
    config = table = config_of(example)
    *parents, key = path.split(".")
    for parent in parents:
        table = table.setdefault(parent, {})
    table[key] = value
    if value is None:
        del table[key]
    return config


def sources(**keys):
    return [{"name": "a", **keys}]


@pytest.mark.parametrize(
    ("path", "value", "says"),
    [
        ("metod", "x", "metod: unknown key. Did you mean 'method'?"),
        ("method", "dynamic", "method: 'dynamic' is not known. Did you mean 'dynamic_weighing'?"),
        ("fluid", None, "fluid: missing"),
        ("id", "a/b", "id: 'a/b' is not a valid name"),
        ("coverage_factor", 0, "coverage_factor: 0 will not do"),
        ("inputs.meter_temprature", {}, "inputs.meter_temprature: unknown input. Did you mean 'meter_temperature'?"),
        ("inputs.scale_start", {}, "Did you mean 'scale'?"),
        ("inputs.scale.units", "kg", "inputs.scale.units: unknown key. Did you mean 'unit'?"),
        ("inputs.scale.unit", "stone", "inputs.scale.unit: unknown unit 'stone'"),
        ("inputs.scale.unit", "L", "inputs.scale.unit: the unit 'L' does not fit"),
        ("inputs.scale.unit", None, "inputs.scale.unit: no unit is given"),
        ("inputs.nominal_k_factor.unit", "1/L", "Write pulses per mass"),
        ("inputs.air_humidity", None, "inputs.air_humidity: missing.* or add air_density or altitude instead"),
        ("inputs.pipe_volume.value", -1, "inputs.pipe_volume.value: -1 m3 is impossible"),
        ("inputs.pipe_volume.value", float("nan"), "not a finite number"),
        ("inputs.pipe_volume.value", "9.5 L", "not a finite number"),
        ("inputs.pipe_volume.value", True, "not a finite number"),
        ("inputs.scale.sources", sources(), r"inputs.scale.sources\[0\]: 'a' has no size"),
        ("inputs.scale.sources", sources(standard=1, half_width=1), "standard and half_width"),
        ("inputs.scale.sources", sources(expanded=1), r"sources\[0\].k: missing"),
        ("inputs.scale.sources", sources(standard=-1), "not a size"),
        ("inputs.scale.sources", sources(standard="5 g"), "not a size"),
        ("inputs.scale.sources", sources(standard=1, scope="runs"), "Did you mean 'run'?"),
        ("inputs.scale.sources", sources(standard=1) * 2, "two are called 'a'"),
        ("inputs.pipe_pressure.same_as", "meter_temperature", "another kind of quantity"),
        ("inputs.pipe_pressure.same_as", "meter_presure", "Did you mean 'meter_pressure'?"),
        ("inputs.meter_pressure", {"same_as": "pipe_pressure"}, "leads back to itself"),
        ("inputs.pipe_pressure.unit", "bar", "same_as: takes unit, value and sources from meter_pressure"),
        ("columns.weight", "Weight", "columns.weight: is not a column that this rig reads"),
        ("columns", {"scale": "A", "pulses": "A"}, "'A' already feeds scale"),
        ("criteria.slope_uncertainty", 2, "not between 0 and 100 %"),
        ("format.encoding", "hex", "not a text encoding"),
    ],
)
def test_a_slip_is_named_with_its_mend(path, value, says):
    with pytest.raises(InputError, match=says):
        rig_of(changed(DYNAMIC, path, value))


@pytest.mark.parametrize(
    ("example", "path", "value"),
    [
        (DYNAMIC, "inputs.prover_length", {"unit": "m"}),
        (DYNAMIC, "inputs.density_15", {"unit": "kg/m3", "value": 850}),
        (DYNAMIC, "inputs.pipe_wall", {"unit": "mm", "value": 3}),
        (DYNAMIC, "inputs.air_density", {"unit": "kg/m3", "value": 1.2}),
        (DYNAMIC, "inputs.meter_total", {"unit": "kg"}),
        (DYNAMIC, "inputs.scale.value", 3),
        (DYNAMIC, "inputs.scale.gauge", True),
        (DYNAMIC, "inputs.scale.sources", sources(standard=1, k=2)),
        (DYNAMIC, "inputs.scale.sources", sources(resolution=1, distribution="triangular")),
        (DYNAMIC, "meter_reads", None),
        (PROVER, "air_formula", "cipm2007"),
        (PROVER, "air_free", True),
        (PROVER, "boxcar", 5),
        (PROVER, "commodity", "crude"),
        (PROVER, "master_reads", "mass"),
        (PROVER, "pipe_storage", "conservative"),
        (PROVER, "standing_start", True),
        (PROVER, "inputs.pulses_2", {}),
        (PROVER, "inputs.pipe_temperature_2", {"unit": "K"}),
        (PROVER, "inputs.viscosity", {"unit": "cP", "value": 3}),
        (PROVER, "inputs.leak.start", 0),
        (DYNAMIC, "inputs.altitude", {"unit": "m", "value": 100}),
        (DYNAMIC, "timed_by_markers", True),
        (DYNAMIC, "densitometer", {"temperatures": [], "densities": []}),
        (PROVER, "criteria.slope_uncertainty", "1 %"),
        (PROVER, "inputs.prover_volume", {"unit": "m3", "value": 23.7}),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(example, path, value):
    with pytest.raises(InputError, match="has no effect"):
        rig_of(changed(example, path, value))


def test_shared_sources_must_agree_and_a_lone_label_is_pointed_out():
    config = changed(DYNAMIC, "inputs.meter_temperature.sources", sources(standard=1, shared="bath"))
    assert "'bath' is on one source alone" in rig_of(config).warnings[0]
    config["inputs"]["air_temperature"]["sources"] = sources(standard=1, shared="bath", scope="run")
    with pytest.raises(InputError, match="same scope, distribution and dof"):
        rig_of(config)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_file_is_the_same_as_windows_saves_it(tmp_path, encoding):
    text = (PROVER / "rig.toml").read_text().replace("degC", "°C")
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    (tmp_path / "b.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_rig(tmp_path / "b.toml").digest == load_rig(tmp_path / "a.toml").digest


def test_json_and_toml_give_the_same_rig(tmp_path):
    (tmp_path / "rig.json").write_text(json.dumps(config_of(PROVER, id="prover-48"), sort_keys=True))
    assert load_rig(tmp_path / "rig.json").digest == load_rig(PROVER / "rig.toml").digest


@pytest.mark.parametrize(
    ("text", "says"),
    [("", "empty"), ('id = "a"\nmethod = piston', "not valid TOML.*line 2"), ('{"id": "a", "id": "b"}', "twice")],
)
def test_a_file_that_is_no_rig_is_named(tmp_path, text, says):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError, match=f"rig.toml: .*{says}"):
        load_rig(tmp_path / "rig.toml")


def test_a_rig_of_too_many_sources_is_refused():
    assert load_rig(rig_of_sources(2000)).id == "plain"
    with pytest.raises(InputError, match=r"inputs: have 2001 sources in all.* A rig may have 2000\. Combine"):
        load_rig(rig_of_sources(2001))

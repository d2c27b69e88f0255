"""`flowrig init`, `flowrig check`, and the bar for long work."""

import json
import os
import pty
import subprocess
import tomllib
from typing import get_args

import pytest

import flowrig
from flowrig.files.data import read_data
from flowrig.files.peek import peek
from flowrig.methods.options import Fluid, Method, Options
from flowrig.onboarding.starter import Starter
from flowrig.rig.format import Format
from tests.support import DYNAMIC, STATIC, command, config_of, rows_of
from tools.processes import FLOWRIG, environment


@pytest.mark.parametrize("fluid", get_args(Fluid))
@pytest.mark.parametrize("method", get_args(Method))
def test_every_new_rig_is_sound_makes_nothing_up_and_reads_its_own_sheet(method, fluid):
    starter = Starter("new", Options(method=method, fluid=fluid, commodity="crude" if fluid == "petroleum" else None))
    rig = flowrig.load_rig(tomllib.loads(starter.rig()))
    assert all(given.value is None and not given.sources for given in rig.inputs.values())
    sheet = starter.sheet() + ",".join("1" for _ in starter.sheet().split(",")) + "\n"
    filled = starter.rig().replace("# sources", "sources").replace("# value", "value").replace("= ?", "= 1")
    rig = flowrig.load_rig(tomllib.loads(filled))
    assert read_data(rig, sheet.encode()).warnings == []
    assert all(given.sources or "k_factor" in name or "nominal" in name for name, given in rig.inputs.items())


def test_a_new_user_fills_in_the_sheet_and_is_told_what_has_no_uncertainty(tmp_path):
    assert command("init", "static_weighing", cwd=tmp_path).returncode == 0
    empty = command("check", "rig.toml", "runs.csv", cwd=tmp_path)
    assert (empty.returncode, "no rows" in empty.stderr) == (2, True)
    sheet, row = tmp_path / "runs.csv", rows_of(STATIC)[0] | {"nominal_k_factor": "100"}
    sheet.write_text(sheet.read_text() + ",".join(row[heading.split()[0]] for heading in sheet.read_text().split(",")))
    rig = tmp_path / "rig.toml"
    rig.write_text(
        rig.read_text().replace("[inputs.duration]", '[inputs.duration]\nsources = [{name = "a", standard = 1}]')
    )
    found = json.loads(command("check", rig, sheet, "--json").stdout)
    assert (found["runs"], found["missing"]) == ({"accepted": 1}, [])
    assert {"scale", "meter_temperature", "scale_factor"} <= set(found["without_uncertainty"])
    assert {"duration", "nominal_k_factor"}.isdisjoint(found["without_uncertainty"])
    before, again = rig.read_text(), command("init", "master_meter", cwd=tmp_path)
    assert (again.returncode, "is there already" in again.stderr, rig.read_text()) == (2, True, before)


def test_check_names_each_missing_input_and_column(tmp_path):
    config = config_of(STATIC)
    (rig := tmp_path / "rig.json").write_text(json.dumps(config))
    (sheet := tmp_path / "runs.csv").write_text("scale_start,scale_end,durration\n1,2,3\n")
    found = command("check", rig, sheet)
    assert found.returncode == 2
    assert all(
        text in found.stderr for text in ("Did you mean 'durration'", "'pulses': missing", "'air_humidity': missing")
    )
    del config["inputs"]["scale"], config["inputs"]["air_humidity"]
    rig.write_text(json.dumps(config))
    assert [line.split(", ")[1].split(":")[0] for line in command("check", rig).stderr.splitlines()] == [
        "inputs.air_humidity",
        "inputs.scale",
    ]


def proposal(method, text):
    starter = Starter("new", Options(method=method, fluid="water"), peek(text.encode(), Format()))
    return starter, flowrig.load_rig(tomllib.loads(starter.rig()))


def test_columns_are_proposed_from_headings_and_units_and_give_the_examples_numbers(tmp_path):
    theirs = {
        "run": "Test No",
        "scale_start": "Tare (kg)",
        "scale_end": "Gross weight (kg)",
        "duration": "Fill time [s]",
        "pulses": "MUT counts",
        "meter_temperature": "T water (°C)",
        "meter_pressure": "LinePressure [barg]",
        "air_temperature": "Ambient temp [°C]",
        "air_pressure": "Baro [hPa]",
        "air_humidity": "RH [%]",
    }
    lines = [
        ";".join([*theirs.values(), "Operator"]),
        *(";".join([*map(row.get, theirs), "A"]) for row in rows_of(STATIC)),
    ]
    starter, rig = proposal("static_weighing", text := "Bench 2, March\n" + "\n".join(lines))
    assert list(rig.columns) == list(theirs)
    assert starter.doubts == ["These columns feed nothing yet: 'Operator'."]
    (data := tmp_path / "theirs.csv").write_text(text)
    config = tomllib.loads(starter.rig())
    config["inputs"]["nominal_k_factor"]["value"] = 100
    expected = json.loads((STATIC / "expected.json").read_text())["runs"][0]["results"]["k_factor"]["value"]
    # The example also has its pipe, its leak and its water's purity.
    assert flowrig.reduce(config, data).runs[0].results["k_factor"].value == pytest.approx(expected, rel=5e-4)


def test_what_is_in_doubt_is_left_to_a_person():
    starter, rig = proposal("dynamic_weighing", "Timestamp,Weight,Temp 1 [degC],Temp 2 [degC]\n0,1,20,21\n1,2,20,21\n")
    assert (rig.columns, rig.inputs["scale"].unit, rig.meter_reads) == (
        {"time": "Timestamp", "scale": "Weight"},
        None,
        None,
    )
    assert "meter_temperature may be any of 'Temp 1', 'Temp 2'" in starter.doubts[0]


def test_a_register_in_kilograms_makes_a_mass_meter_and_a_log_needs_no_columns():
    rig = proposal("static_weighing", "Totalizer start [kg],Totalizer end [kg],Empty [kg],Full [kg]\n1,2,3,4\n")[1]
    assert (rig.meter_reads, "pulses" in rig.inputs, rig.columns["meter_total_end"]) == ("mass", False, "Totalizer end")
    assert proposal("dynamic_weighing", (DYNAMIC / "log.csv").read_text())[1].columns == {}


def test_long_work_shows_a_bar_on_a_terminal_and_keeps_it_out_of_the_results(tmp_path):
    (sheet := tmp_path / "one.csv").write_text("\n".join((STATIC / "runs.csv").read_text().splitlines()[:2]))
    ours, theirs = pty.openpty()
    arguments = ["reduce", STATIC / "rig.toml", sheet, "--monte-carlo", "1e8"]
    with subprocess.Popen(
        [*FLOWRIG, *arguments], stdout=subprocess.PIPE, stderr=theirs, env=environment({"TERM": "xterm"})
    ) as long:
        os.close(theirs)
        drawn = b""
        while b"%" not in drawn:
            drawn += os.read(ours, 4096)
        long.terminate()
        assert (b"Monte Carlo" in drawn, long.stdout.read()) == (True, b"")
    os.close(ours)

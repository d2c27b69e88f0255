"""A wrong instruments file is refused, with its place and its mend."""

import re

import pytest

from flowrig.errors import InputError
from flowrig_cli.simulator.rig import HERE
from flowrig_gateway.bench.file import load_bench

TEXT = (HERE / "instruments.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("write = true", "", "plc.outputs: are not enabled. Add write = true"),
        ('"mt_sics"', '"mt_sic"', "Did you mean 'mt_sics'?"),
        ('"PLC"', '"tcp://plc"', "plc.address: 'tcp://plc' is not an address"),
        ('"AIR"', '"SCALE"', "scale has this too"),
        ('scale = { unit = "kg" }', 'scale = { unit = "kPa" }', "channels.scale.unit"),
        ('scale = { unit = "kg" }', "scale = {}", "channels.scale.unit"),
        ("channels.scale", "channels.scales", "Did you mean 'scale'?"),
        ("stream = true", "", "period: has no effect"),
        (", max_rate = 30_000", "", "goes with max_rate"),
        ("heartbeat = { coil = 2 }", "", "no instrument has the output heartbeat"),
        ("overfill = 900", "overfill = 500", "control.collect: on top of `empty` would overfill"),
        ("[140, 550]", "[300, 550]", "control.line_pressure: is outside pressure_limits"),
        ('output = "pump"', 'output = "valve"', "Give each its own"),
        ("bypass_valve = { coil = 1 }", "bypass_valve = { coil = 0 }", "is dump_valve's too"),
        ("address = 102", "address = 101", "is pump's too"),
        ("span = [0, 100]", "span = [100, 100]", "pump.span: writes the same for 0 and for 1"),
        ("{ coil = 0 }", "{ coil = 0, span = [0, 0.1] }", "dump_valve.span: writes the same"),
        ("address = 100,", 'address = 100, table = "input",', "cannot be written"),
        ("wraps_at = 1_000_000", "wraps_at = 1000", "could go round unseen"),
        ("interval = 0.2", "interval = 3", "plc: is read too seldom"),
        ('rig = "demo"', 'rig = "demo"\nsimulated_speed = 5', "simulated_speed: would falsify the times of scale"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, says):
    (file := tmp_path / "bench.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s)bench.toml.*{re.escape(says)}"):
        load_bench(file)

"""Each driver over a socket and a pseudo-terminal, and what can go wrong on the line."""

import asyncio
import itertools
from contextlib import asynccontextmanager

import numpy as np
import pytest
from prometheus_client import REGISTRY
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from flowrig_cli.demo.simulator import AIR, TARE, water
from flowrig_cli.simulator import speech
from flowrig_cli.simulator.plant import Plant
from flowrig_cli.simulator.ports import LinePort, ModbusPort
from tests.bench.harness import Seen, bench_of, fast, until, whole_rig
from tools.processes import free_port

SCALE = {"channels": {"scale": {"unit": "kg"}}}
DRIVERS = {
    "mt_sics": (speech.mt_sics, SCALE, TARE),
    "sbi": (speech.sbi, SCALE, TARE),
    "a_and_d": (speech.a_and_d, SCALE, TARE),
    "pattern": (speech.mt_sics, SCALE | {"ask": "SI", "pattern": r"S . +(?P<w>\S+) (?P<w_unit>\w+)"}, TARE),
    "scpi": (speech.scpi, {"queries": {"t": "MEAS:TEMP?"}, "channels": {"meter_temperature": {"unit": "degC"}}}, 22),
    "ptu300": (speech.ptu300, {"channels": {"air_pressure": {"unit": "hPa"}}}, AIR["air_pressure"]),
    "modbus": (
        None,
        {
            "registers": {"p": {"address": 2, "type": "float32", "order": "CDAB"}},
            "channels": {"meter_pressure": {"unit": "Pa", "scale": 1000, "offset": 1000}},
        },
        101_400,
    ),
}
lines = pytest.mark.parametrize("is_serial", [False, True], ids=["tcp", "serial"])


@asynccontextmanager
async def alone(driver, folder, is_serial=False, **more):
    """One instrument, called `it`."""
    plant, (speaks, table, _) = Plant(), DRIVERS[driver]
    port = LinePort(plant, speaks(plant)) if speaks else ModbusPort(plant)
    await port.plug(folder / "tty" if is_serial else None)
    document = {"rig": "demo", "instruments": {"it": {"driver": driver, "address": port.address} | table | more}}
    try:
        async with bench_of(document, Seen(plant=plant, ports={"it": port})) as seen:
            yield seen, port
    finally:
        port.pull()
        await asyncio.sleep(0.1)


def metric(name, **labels):
    return REGISTRY.get_sample_value(f"flowrig_instrument_{name}", {"instrument": "it"} | labels) or 0


@lines
@pytest.mark.parametrize("driver", DRIVERS)
@fast
async def test_a_driver_reads_and_comes_back_after_a_pulled_cable(tmp_path, driver, is_serial):
    (channel,), truth = DRIVERS[driver][1]["channels"], DRIVERS[driver][2]
    async with alone(driver, tmp_path, is_serial) as (seen, port):
        await asyncio.sleep(5.5)
        assert (seen.station("it").connected, metric("up")) == (True, 1)
        drops = metric("disconnects_total")
        port.pull()
        await asyncio.sleep(60)
        assert (seen.station("it").connected, metric("up")) == (False, 0)
        assert 4 <= metric("disconnects_total") - drops <= 8  # after 2, 4, 8, 15 and 15 s; without back-off, 30 times
        await port.plug()
        await asyncio.sleep(20)
        assert seen.station("it").connected
    times, values = np.array(seen.samples(channel)).T
    assert values == pytest.approx(truth, rel=1e-3)
    assert (np.diff(times) > 1.1).sum() == 1
    assert 60 < np.diff(times).max() < 77


@fast
async def test_modbus_against_an_independent_server():
    words = SimData(3000, values=[0xE979, 0x42F6], datatype=DataType.REGISTERS)
    server = ModbusTcpServer(SimDevice(7, simdata=[words]), address=("127.0.0.1", port := free_port()))
    await server.serve_forever(background=True)
    registers = {"scale": {"address": 3000, "type": "float32", "order": "CDAB"}, "pulses": {"address": 9}}
    plc = {"driver": "modbus", "address": f"tcp://127.0.0.1:{port}", "device": 7, "registers": registers}
    channels = {"channels": {"scale": {"unit": "kg"}, "pulses": {}}}
    async with bench_of({"rig": "demo", "instruments": {"it": plc | channels}}) as seen:
        await asyncio.sleep(2.5)
        assert "refuses register 9" in seen.station("it").channels[1].problem
    await server.shutdown()
    assert (seen.values("scale"), seen.values("pulses")) == (pytest.approx([123.456] * 3, rel=1e-7), [])


@lines
@pytest.mark.parametrize("stream", [False, True], ids=["asked", "streaming"])
@fast
async def test_lines_that_come_a_byte_at_a_time_are_joined(tmp_path, is_serial, stream):
    async with alone("mt_sics", tmp_path, is_serial, stream=stream) as (seen, port):

        def trickle(data):
            for n in range(len(data)):
                asyncio.get_running_loop().call_later(0.005 * n, port._send, data[n : n + 1])

        port.tamper = trickle
        await asyncio.sleep(10.4)
        port.tamper = lambda _: b""
        await asyncio.sleep(0.2)
    assert len(seen.values("scale")) >= 10
    assert seen.values("scale") == pytest.approx([TARE] * len(seen.values("scale")), abs=0.1)


@pytest.mark.parametrize("stream", [False, True], ids=["asked", "streaming"])
@pytest.mark.parametrize(
    ("instead", "says"),
    [
        (b"\xff\x00\x13 77\r\n", "lost"),
        (b"S S 7" + b"7" * 5000 + b" kg\r\n", "lost"),
        (b"S +\r\n", "overload"),
        (b"S S     777.00 lb\r\n", "reads in lb"),
        (b"S S     77", "no answer"),
        (b"", "no answer"),
    ],
    ids=["garbage", "endless", "overload", "changed unit", "cut off", "silence"],
)
@fast
async def test_a_fault_never_becomes_a_number(tmp_path, instead, says, stream):
    async with alone("mt_sics", tmp_path, stream=stream) as (seen, port):
        await asyncio.sleep(3.1)
        port.tamper, said = lambda _: instead, set()
        for _ in range(100):
            await asyncio.sleep(0.1)
            said |= {seen.station("it").problem, seen.station("it").channels[0].problem}
        before, port.tamper = len(seen.values("scale")), lambda sent: sent
        await asyncio.sleep(20)
    assert says in str(said)
    assert before <= 15 < len(seen.values("scale"))
    assert seen.values("scale") == pytest.approx([TARE] * len(seen.values("scale")), abs=0.1)


@fast
async def test_a_stray_line_between_replies_is_passed_over(tmp_path):
    async with alone("mt_sics", tmp_path) as (seen, port):
        port.tamper = lambda sent: b'I4 A "123"\r\n' + sent
        await asyncio.sleep(4.5)
    assert seen.values("scale") == pytest.approx([TARE] * 5, abs=0.1)


@fast
async def test_a_moving_sbi_scale_counts_only_in_the_unit_that_it_last_gave(tmp_path):
    answers = ["+     1.00    ", "+     2.00 kg ", "+     3.00    ", "+     4.00 lb ", "+     5.00    "]
    async with alone("sbi", tmp_path) as (seen, port):
        port.tamper = lambda _: f"{answers.pop(0)}\r\n".encode()
        await asyncio.sleep(4.5)
    assert seen.values("scale") == [2, 3]


@fast
async def test_one_instruments_fault_stops_no_other(tmp_path):
    async with whole_rig(tmp_path) as seen:
        seen.ports["scale"].pull()
        seen.ports["air"].tamper = lambda _: b"\xfe" * 300
        await asyncio.sleep(20)
    for channel, interval in (("meter_temperature", 1), ("pulses", 0.2)):
        times = [time for time, _ in seen.samples(channel)]
        assert times[-1] - times[0] > 20
        assert max(b - a for a, b in itertools.pairwise(times)) < 1.1 * interval


@fast
async def test_a_package_can_add_a_driver(tmp_path, monkeypatch):
    (tmp_path / "acme.py").write_text(
        "from flowrig_gateway.drivers import LineInstrument, Value\n"
        "class Acme(LineInstrument):\n"
        "    ASK = 'SI'\n"
        "    def parse(self, line): return {'value': Value(float(line.split()[2]), 'kg')}\n"
    )
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[flowrig.drivers]\nacme = acme:Acme\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(DRIVERS, "acme", DRIVERS["mt_sics"])
    async with alone("acme", tmp_path) as (seen, port):
        await asyncio.sleep(1.5)
        port.tamper = lambda _: b"?\r\n"
        await asyncio.sleep(1)
        assert "its driver has failed: IndexError" in seen.station("it").problem
    assert seen.values("scale") == pytest.approx([TARE] * 2, abs=0.1)


@lines
@fast
async def test_the_densitometer_measures_the_ptb_series_and_spools_each_result_at_once(
    tmp_path, monkeypatch, is_serial
):
    monkeypatch.setitem(DRIVERS, "dma", (speech.dma, {}, None))
    async with alone("dma", tmp_path, is_serial) as (seen, port):
        await asyncio.sleep(1)
        series = seen.desk.start_series(None, "test")
        await until(lambda: len(series.log) == 2)
        assert len(seen.events) == 2
        await until(lambda: series.state != "running")
        pairs = [event for _, event in seen.events]
        cut = seen.desk.start_series(None, "test")
        await asyncio.sleep(100)
        port.pull()
        await until(lambda: cut.state != "running")
    assert (series.state, cut.state, len(cut.log)) == ("finished", "aborted", 1)
    assert [pair.temperatures[0] for pair in pairs] == list(range(10, 35, 2))
    assert [pair.values[0] for pair in pairs] == pytest.approx([float(water(t)) for t in range(10, 35, 2)], abs=0.005)

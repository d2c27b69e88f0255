import sys
from datetime import UTC, datetime
from itertools import zip_longest

import numpy as np
import pytest

import flowrig
from flowrig import InputError
from flowrig.clock import to_datetime
from flowrig.files.data import read_data
from flowrig.files.labview import tdms as reader
from flowrig.files.peek import peek
from flowrig.rig.format import Format
from tests.files.writers import (
    CHANNELS,
    HEADER,
    PROVER_RIG,
    RIG,
    ROWS,
    SCALE_RIG,
    SHEET,
    lvm,
    moment,
    readings,
    tdms,
    text,
    truth,
    with_format,
)
from tests.support import EXAMPLES, outside


def started(*times, **tags):
    return {"Date": ["2026/03/01"] * len(times), "Time": times} | tags


@pytest.mark.parametrize(
    ("name", "columns"),
    [  # as the files show them: heading, unit, the second value
        ("short", [("Excitation (Trigger)", "Newtons", "0,537321"), ("Response (Trigger)", "m/s^2", "1,208403")]),
        ("multi_time_column", [("Voltage", "Volts", "-0.034882"), ("Acceleration", "g", "0.502991")]),
        (
            "with_comments",
            [("Pressão ABS.", "MPa", "1.522167"), ("Temperatura", "°C", "5.310735"), ("Volume", "ml", "89.821400")],
        ),
    ],
)
def test_files_that_labview_wrote(name, columns):
    time, *found = peek(outside(f"lvm/{name}.lvm").read_bytes(), Format())
    assert [(each.heading, each.unit, each.cells[1]) for each in found] == columns
    step = {"short": 3.90625e-5, "multi_time_column": 1.953125e-5, "with_comments": 0.328878}[name]
    assert (time.heading, time.unit, float(time.cells[1])) == ("time", "s", pytest.approx(step, abs=1e-9))


def test_a_real_file_feeds_a_rig_with_its_unit_and_its_date():
    rig = flowrig.load_rig(SCALE_RIG.model_dump(exclude_defaults=True) | {"columns": {"scale": "Acceleration"}})
    log = read_data(rig, outside("lvm/multi_time_column.lvm").read_bytes()).in_si(rig)
    assert log.channels["scale"].values == pytest.approx([0.532608e-3, 0.502991e-3, 0.467541e-3])
    assert (log.is_dated, to_datetime(log.origin)) == (True, datetime(2016, 8, 23, 10, 45, 47, 35255, UTC))


@pytest.mark.parametrize(("mark", "separator"), [(".", "\t"), (",", "\t"), (".", ",")])
def test_one_x_column(mark, separator):
    rows = [[*row, "valve; open" if n == 3 else ""] for n, row in enumerate(ROWS)]
    content = lvm((started(*["10:00:00.5"] * 7), ["X_Value", *HEADER[1:]], rows), mark=mark, separator=separator)
    assert readings(content) == truth()
    (window,) = read_data(RIG, content, [("10", "30")]).written.windows
    assert read_data(RIG, content, [("2026-03-01 10:00:10.5", "2026-03-01 10:00:30.5")]).written.windows == [window]
    assert to_datetime(window.start) == datetime(2026, 3, 1, 10, 0, 10, 500_000, UTC)


def test_an_x_column_for_each_channel():
    headings = [heading for name in CHANNELS for heading in ("X_Value", name)]
    rows = [[cell for pair in row for cell in pair] for row in zip_longest(*CHANNELS.values(), fillvalue=("", ""))]
    assert readings(lvm(({}, headings, rows))) == truth()


def test_no_x_column_and_two_rates():
    tags = started("10:00:00", "10:00:01", Y_Unit_Label=["g", "Deg C"], X0=["0.5E+0", "0"], Delta_X=["0.25", "2.0"])
    content = lvm((tags, ["X_Value", "scale", "air_temperature"], [["", 1, 20], ["", "NaN", 21], ["", 3, ""], ["", 4]]))
    assert readings(content, SCALE_RIG) == {
        "scale": ([0, 0.5, 0.75], [0.001, 0.003, 0.004]),
        "air_temperature": ([0.5, 2.5], [20, 21]),
    }


@pytest.mark.parametrize(("step", "says"), [("1.000000", "when it is not told"), ("0.003333", "0.015 % off")])
def test_a_step_that_may_be_wrong_is_named(step, says):
    content = lvm(({"Delta_X": [step]}, ["X_Value", "scale"], [["", 1], ["", 2]]))
    assert says in read_data(SCALE_RIG, content).warnings[0]


@pytest.mark.parametrize(("time", "first"), [("10:00:02", 0), ("10:00:02", 2), ("10:00:00", 2)])
def test_segments_follow_each_other(time, first):
    segments = [
        (started(start), ["X_Value", "scale"], [[x, x + offset], [x + 0.5, x + offset + 1]])
        for start, x, offset in (("10:00:00", 0, 1), (time, first, 3 - first))
    ]
    assert readings(lvm(*segments), SCALE_RIG)["scale"] == ([0, 0.5, 2, 2.5], [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("second", "says"),
    [(started("10:00:00"), "its times start again"), (started("10:01:00", Y_Unit_Label=["g"]), "its unit changes")],
)
def test_segments_that_do_not_fit_are_refused(second, says):
    segments = [(tags, ["X_Value", "scale"], [[0, 1], [1, 2]]) for tags in (started("10:00:00"), second)]
    with pytest.raises(InputError, match=f"line 20, column 'scale': {says}|line 19, column 'scale': {says}"):
        readings(lvm(*segments), SCALE_RIG)


def numbers(cells):
    return [float(cell or "nan") for cell in cells]


@pytest.mark.parametrize("times", [numbers, lambda cells: np.array([*map(moment, cells)], "datetime64[us]")])
def test_tdms_with_a_time_channel_in_each_group(times):
    channels = []
    for name, pairs in CHANNELS.items():
        seconds, values = zip(*pairs, strict=True)
        channels += [(name, "Time", times(seconds), {}), (name, name, numbers(values), {})]
    for name, (seconds, values) in readings(tdms(*channels)).items():
        assert (seconds, values) == (pytest.approx(truth()[name][0], abs=1e-9), truth()[name][1])


def test_tdms_waveforms_have_their_own_rates_starts_and_units():
    def timing(step, start, **more):
        return {"wf_increment": step, "wf_start_time": np.datetime64(f"2026-03-01T{start}"), **more}

    content = tdms(
        ("Bench", "Scale", np.float32([112.4, np.nan, 112.6]), timing(0.2, "10:00:00.1", unit_string="g")),
        ("Bench", "air temperature", [68, 77], timing(2.0, "10:00:01", wf_start_offset=0.5, unit_string="Deg F")),
        ("Other", "valve", ["open"], {}),
    )
    assert readings(content, SCALE_RIG) == {
        "scale": ([0, 0.4], [112.4 * 1e-3, 112.6 * 1e-3]),
        "air_temperature": ([1.4, 3.4], pytest.approx([20, 25])),
    }
    assert to_datetime(read_data(SCALE_RIG, content).written.origin) == datetime(2026, 3, 1, 10, 0, 0, 100_000, UTC)


def test_tdms_groups_that_repeat_a_channel_are_never_guessed():
    content = tdms(*((f"Run {n}", "scale", [n, n + 1.0], {"wf_increment": 0.5}) for n in (1, 2)))
    with pytest.raises(InputError, match=r"at the same times as group 'Run 1'.*\[format\] sheet"):
        readings(content, SCALE_RIG)
    assert readings(content, with_format(SCALE_RIG, sheet="Run 2"))["scale"] == ([0, 0.5], [2, 3])


def test_a_run_sheet_in_either_format():
    names, *rows = SHEET
    columns = [(name, [row[at] for row in rows]) for at, name in enumerate(names)]
    as_tdms = tdms(*(("Runs", name, cells if name == "point" else numbers(cells), {}) for name, cells in columns))
    as_lvm = lvm(({"Delta_X": ["1.000000"] * len(names)}, ["X_Value", *names], [["", *row] for row in rows]))
    files = [read_data(PROVER_RIG, content) for content in (text(SHEET), as_tdms, as_lvm)]
    first, *others = [([row.model_dump() for row in file.written.rows], file.warnings) for file in files]
    assert others == [first, first]


@pytest.mark.parametrize(
    ("channels", "says"),
    [
        ([("scale", [1.0, 2], {})], "column 'time': missing"),
        ([("time", [0.0, 1, 2], {}), ("scale", [1.0, 2], {})], "it has 2 values, and 'time' has 3"),
        ([("scale", [1.0, 2], {"wf_increment": 0.0})], "are 0 s apart"),
        ([("scale", [1.0, np.inf], {"wf_increment": 0.5})], "sample 2, column 'scale': 'inf' is not a finite"),
        ([("scale [kg]", [1.0], {"wf_increment": 0.5, "unit_string": "g"})], "is not the one in the heading"),
        ([("scale", [1.0], {"wf_increment": 0.5, "NI_Scale[0]_Scale_Type": "Own"})], "Unsupported scale type"),
    ],
)
def test_tdms_that_cannot_be_trusted_is_refused(channels, says):
    with pytest.raises(InputError, match=says):
        readings(tdms(*(("Bench", *channel) for channel in channels)), SCALE_RIG)


def test_tdms_that_is_cut_short_says_so():
    file = read_data(SCALE_RIG, tdms(("Bench", "scale", np.arange(9.0), {"wf_increment": 0.5}))[:-20])
    assert file.written.channels["scale"].values.tolist() == [0, 1, 2, 3, 4, 5]
    assert "cut short" in file.warnings[0]


def test_without_the_library_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    monkeypatch.setattr(reader, "_library", reader._library.__wrapped__)
    with pytest.raises(InputError, match=r"\.\[tdms\]"):
        readings(b"TDSm")


def test_a_reference_hears_of_a_step_that_may_be_wrong():
    _, *rows = (EXAMPLES / "references/leak.csv").read_text().splitlines()
    tags = {"Y_Unit_Label": ["barg", "degC"], "Delta_X": ["1.000000"] * 2}
    rows = [["", *row.split(",")[1:]] for row in rows for _ in range(11)]
    content = lvm((tags, ["X_Value", "pressure", "temperature"], rows))
    found = flowrig.calibrate_reference("leak", content, setup=EXAMPLES / "references/leak.toml")
    assert "column 'pressure': its samples are 1 s apart" in found.warnings[0]

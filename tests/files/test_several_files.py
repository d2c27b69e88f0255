import pytest

import flowrig
from flowrig import InputError
from flowrig.files.archive import fingerprint
from flowrig.files.data import read_data
from flowrig.files.paths import content_of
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
    typed,
    with_format,
    workbook,
    zipped,
)
from tests.support import DYNAMIC, command, command_json


def apart(write=str):
    return {f"{name}.csv": text([("time", name), *((write(t), x) for t, x in rows)]) for name, rows in CHANNELS.items()}


def mixed():
    """Each in a form of its own."""
    files, scale = apart(), CHANNELS["scale"]
    del files["scale.csv"], files["pulses.csv"], files["air_humidity.csv"]
    seconds, counts = zip(*typed(CHANNELS["pulses"]), strict=True)
    return files | {
        "Scale_1.txt": text([("Time", "Weight"), *scale[:100]], "\t").decode().encode("utf-16"),
        "Scale_2.xlsx": workbook(Log=typed([("timestamp", "value"), *scale[99:]])),
        "counter.tdms": tdms(("Meter", "time", seconds, {}), ("Meter", "pulses", counts, {})),
        "air.lvm": lvm(({}, ["X_Value", "air_humidity"], CHANNELS["air_humidity"])),
        "meter_pressure.csv": files["meter_pressure.csv"].replace(b",", b";").replace(b".", b","),
        "rig.toml": b"id = 1",
        ".DS_Store": b"\x00",
    }


def saved(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def test_files_of_every_form_give_the_merged_log(tmp_path):
    (folder := tmp_path / "parts").mkdir()
    paths, (merged,) = saved(folder, mixed()), saved(tmp_path, {"log.csv": text([HEADER, *ROWS])})
    whole = flowrig.reduce(RIG, merged)
    assert whole.runs[0].results["mass_flow"].value == pytest.approx(15, rel=2e-4)  # truth.json
    assert flowrig.reduce(RIG, paths) == flowrig.reduce(RIG, folder) == whole
    assert command_json("reduce", DYNAMIC / "rig.toml", *paths) == whole.model_dump(mode="json")
    done = command("report", DYNAMIC / "rig.toml", folder, "--out", folder / "air_pressure.csv")
    assert "is one of the inputs" in done.stderr


def test_the_same_files_are_the_same_bytes(tmp_path):
    paths = saved(tmp_path, apart())
    assert content_of(paths) == content_of([*reversed(paths), paths[0]]) == content_of(tmp_path)
    assert fingerprint(zipped({f"March/{name}": data for name, data in apart().items()})) == fingerprint(
        content_of(paths)
    )
    assert fingerprint(content_of(paths[1:])) != fingerprint(content_of(paths))


@pytest.mark.parametrize("form", ["%H:%M:%S.%f", "%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f"])
def test_files_may_start_on_either_side_of_midnight(form):
    content = zipped(apart(lambda t: moment(t).strftime(form)))
    assert readings(content) == truth()
    log = read_data(RIG, content, [[moment(t).strftime(form) for t in (10, 30)]]).written
    assert [(end - log.origin) / 1e9 for end in log.windows[0]] == [10, 30]


def test_a_channel_goes_on_in_another_file_and_unit():
    files = {"b/scale.csv": "time,scale\n23:59:58,1\n23:59:59,2", "a/scale [g].csv": "time,value\n00:00:01,4000"}
    assert readings(zipped(files), SCALE_RIG)["scale"] == ([0, 1, 3], [1, 2, 4])


def test_labview_files_are_placed_by_their_headers():
    files = {
        f"{name}.lvm": lvm(({"Date": [day], "Time": [time]}, ["X_Value", "Untitled"], [[0, 20], [1, 21]]))
        for name, day, time in (("scale", "2026/03/01", "23:59:59"), ("air_temperature", "2026/03/02", "00:00:02"))
    }
    assert readings(zipped(files), SCALE_RIG)["air_temperature"][0] == [3, 4]
    with pytest.raises(InputError, match=r"start at different times, and air_pressure.csv does not say"):
        readings(zipped(files | {"air_pressure.csv": "time,value\n0,1000"}), SCALE_RIG)


def test_a_stated_mark_settles_only_the_files_in_doubt():
    files = {"scale.csv": "time;value\n0;1,250", "air_temperature.csv": "time,value\n0,21.125"}
    with pytest.raises(InputError, match=r"scale.csv, line 2.*\[format\] decimal"):
        readings(zipped(files), SCALE_RIG)
    found = readings(zipped(files), with_format(SCALE_RIG, decimal="comma"))
    assert (found["scale"][1], found["air_temperature"][1]) == ([1.25], [21.125])


@pytest.mark.parametrize(
    ("other", "says"),
    [
        ("time,air_temperature\n2026-03-01 10:00:00,20", "other.csv has date-times; scale.csv has seconds"),
        ("time,air_temperature\n1772359200,20", "other.csv, column 'air_temperature': its times are nowhere near"),
        ("time,scale\n0,5\n2,6", "it feeds scale at the same times as"),
        ("air_temperature\n20", "other.csv, column 'time': missing"),
        ("time,air_temperature\n0,warm", "other.csv, line 2, column 'air_temperature': 'warm'"),
        ("", "other.csv: the file is empty"),
    ],
)
def test_files_that_do_not_fit_are_refused(other, says):
    with pytest.raises(InputError, match=says):
        readings(zipped({"scale.csv": "time,scale\n0,1\n1,2", "other.csv": other}), SCALE_RIG)


@pytest.mark.parametrize(
    ("name", "other", "says"),
    [
        ("notes.txt", "All went well.", "this file is not used: notes.txt"),
        ("air_temprature.csv", "time,value\n2026-03-01 10:00:00.5Z,20", "air_temprature.csv is not used"),
        ("air_temperature.csv", "time,value\n2026-03-01 10:00:00.5,20", "air_temperature.csv names no time zone"),
    ],
)
def test_a_doubt_is_named(name, other, says):
    content = zipped({"scale.csv": "time,scale\n2026-03-01 10:00:00.5Z,1", name: other})
    assert says in " ".join(read_data(SCALE_RIG, content).warnings)


def test_only_a_log_may_be_in_parts():
    with pytest.raises(InputError, match=r"data in a.csv, b.csv, and only a log"):
        read_data(PROVER_RIG, zipped({"a.csv": text(SHEET), "b.csv": text(SHEET[:2])}))


def test_a_glance_shows_every_files_columns():
    files = {
        "a.csv": "Bench 1, March, A. N.\n\nZeit;Waage;T (Luft)\ns;kg;°C\n0,5;1,5;\n1,0;2,5;20",
        "pulses.xlsx": workbook(Log=[["Counter"], ["Zeit", "value"], [0.5, 7]]),
    }
    assert [tuple(each) for each in peek(zipped(files), Format())] == [
        ("Zeit", "s", ["0,5", "1,0"]),
        ("Waage", "kg", ["1,5", "2,5"]),
        ("T (Luft)", "°C", ["20"]),
        ("pulses", None, ["7"]),
    ]

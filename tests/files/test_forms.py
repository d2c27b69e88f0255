"""Doubts, each with the option that settles it for its reader; and forms that only a long file shows."""

from contextlib import contextmanager

import pytest

import flowrig
from flowrig import InputError
from flowrig.files.data import read_data
from flowrig.progress import listening
from tests.files.writers import HEADER, PROVER_RIG, ROWS, SCALE_RIG, SHEET, moment, readings, text, truth, with_format
from tests.support import DYNAMIC, PROVER, command, command_json


def labelled(label, encoding):
    return text(SHEET).decode().replace("pass 1", label).encode(encoding)


@pytest.mark.parametrize(
    ("label", "page"),
    [
        ("Průtok", "cp1250"),
        ("Вода", "cp1251"),
        ("Ροή", "cp1253"),
        ("流量", "gbk"),
        ("流量", "cp932"),
        ("유량", "cp949"),
    ],
)
def test_a_code_page_is_never_guessed(label, page):
    with pytest.raises(InputError, match=r"line 2, column 'point'.*\[format\] encoding"):
        read_data(PROVER_RIG, labelled(label, page))
    assert read_data(with_format(PROVER_RIG, encoding=page), labelled(label, page)).written.rows[0].point == label


def test_a_code_page_that_changes_nothing_is_no_doubt():
    file = read_data(PROVER_RIG, "Поверка\n".encode("cp1251") + labelled("Größe 2 m³/h", "cp1252"))
    assert (file.written.rows[0].point, file.warnings) == ("Größe 2 m³/h", [])


def test_a_heading_or_unit_in_another_code_page_names_the_option():
    rig = flowrig.load_rig(SCALE_RIG.model_dump(exclude_defaults=True) | {"columns": {"scale": "Масса"}})
    for each, heading in ((rig, "Масса"), (SCALE_RIG, "scale [кг]")):
        with pytest.raises(InputError, match=r"\[format\] encoding"):
            read_data(each, f"time,{heading}\n0,1".encode("cp1251"))


def test_a_rig_file_may_have_a_letter_that_ends_in_the_byte_of_a_backslash(tmp_path):
    config = (PROVER / "rig.toml").read_text() + '\n[columns]\npulses = "表示"\n'
    (file := tmp_path / "rig.toml").write_bytes(config.encode("cp932"))
    with pytest.raises(InputError, match="encoding is not UTF-8"):
        flowrig.load_rig(file)
    file.write_bytes(f'{config}[format]\nencoding = "cp932"'.encode("cp932"))
    assert flowrig.load_rig(file).columns == {"pulses": "表示"}


def test_a_rig_file_may_name_its_own_code_page(tmp_path):
    config = (PROVER / "rig.toml").read_text() + '\n[columns]\npulses = "Импульсы"\n'
    (file := tmp_path / "rig.toml").write_bytes(config.encode("cp1251"))
    with pytest.raises(InputError, match=r"columns.pulses: .*Save it as UTF-8"):
        flowrig.load_rig(file)
    file.write_bytes(f'{config}[format]\nencoding = "cp1251"'.encode("cp1251"))
    assert flowrig.load_rig(file).columns == {"pulses": "Импульсы"}


def test_a_comparison_has_options_of_its_own(tmp_path):
    (file := tmp_path / "labs.csv").write_bytes(
        "lab;value;standard_uncertainty\nČMI;1,250;1\nB;1,750;1".encode("cp1250")
    )
    with pytest.raises(InputError, match='argument encoding="cp1252"'):
        flowrig.compare(file)
    assert '--decimal "point" or "comma"' in command("compare", file, "--encoding", "cp1250").stderr
    (point,) = command_json("compare", file, "--encoding", "cp1250", "--decimal", "comma")["points"]
    assert (point["labs"][0]["lab"], point["reference"]["value"]) == ("ČMI", 1.5)
    assert flowrig.compare(file, encoding="cp1250", decimal="point").points[0].reference.value == 1500


def test_a_reference_is_sent_to_its_setup():
    with pytest.raises(InputError, match=r"setup file \(--setup\): \[format\] date_order"):
        flowrig.calibrate_reference("leak", b"time,pressure\n03/04/2026 10:00,8\n03/04/2026 10:01,8")


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("Timestamp", "%d-%b-%Y %H:%M:%S.%f"),
        ("Time", "%d. %m. %Y %H:%M:%S.%f"),
        ("Time", "%I:%M:%S.%f\u202f%p"),
        ("Date,Time", "%Y-%m-%d 00:00:00,%H:%M:%S.%f+01:00"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_log_passes_midnight_in_either_order(headings, form, order):
    rows = [[moment(row[0]).strftime(form), *row[1:]] for row in ROWS[::order]]
    assert readings(text([[headings, *HEADER[1:]], *rows])) == truth()


@pytest.mark.parametrize(
    "content",
    [
        "TIME [S],SCALE [G]\n0,1500",
        "time,scale\nSeconds,Grams\n0,1500",
        "time;scale\n0 s;1500,0 g",
        "time,scale\n0,１．５",
        "time / s,scale / g\n0,1500",
        "Time in s;Scale, g\n0;1500",
        "time (secs),scale（g）\n0,1500",
    ],
)
def test_units_and_digits_as_people_write_them(content):
    assert readings(content.encode(), SCALE_RIG)["scale"] == ([0], [1.5])


def test_the_unit_in_a_mapped_heading_wins_without_brackets_too():
    rig = flowrig.load_rig(SCALE_RIG.model_dump(exclude_defaults=True) | {"columns": {"scale": "Masse in g"}})
    assert readings(b"time,Masse in g\n0,1500", rig)["scale"] == ([0], [1.5])


@pytest.mark.parametrize("content", ["time,scale [kg]\n0,1500 g", "time,scale\n0,1500 g\n1,1.6 kg"])
def test_units_in_cells_that_disagree_are_refused(content):
    with pytest.raises(InputError, match="column 'scale"):
        readings(content.encode(), SCALE_RIG)


LONG = [["time", "scale", "note"], *([n / 4, n, ""] for n in range(7000))]


@pytest.mark.parametrize("row", [LONG[0], ["", " ", ""], ["# paused", "", ""], []])
def test_a_row_without_data_far_down_is_passed_over(row):
    assert readings(text([*LONG[:5000], row, *LONG[5000:]]), SCALE_RIG)["scale"][1] == list(range(7000))


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ([1, "n/a", ""], "line 5002, column 'scale': 'n/a'"),
        (["#N/A", "#N/A", ""], "line 5002, column 'time': '#N/A'"),
        ([1, 2, 3, 4], "line 5002: 4 cells under 3 headings"),
        ([1, 2, '"open'], "line 5002: a quoted cell holds the rows below it"),
    ],
)
def test_a_bad_row_far_down_is_named_by_its_line(row, says):
    rows = [*LONG[:4500], [0, "", '"two\nlines"'], *LONG[4501:5000], row, *LONG[5000:]]
    with pytest.raises(InputError, match=says):
        readings(text(rows), SCALE_RIG)


def test_reading_and_fitting_report_their_progress():
    done = {}

    @contextmanager
    def listener(title, total):
        steps = []
        yield steps.append
        done[title] = sum(steps) / total

    with listening(listener):
        flowrig.reduce(DYNAMIC / "rig.toml", DYNAMIC / "log.csv")
    assert [done[title] for title in ("Reading the file", "Reading the numbers", "Fitting the fills")] == [1, 1, 1]

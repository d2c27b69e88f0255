"""Slips of the hand that leave a file readable. None may change a number unsaid."""

import pytest

import flowrig
from flowrig import InputError
from flowrig.files.data import read_data
from tests.files.writers import PROVER_RIG, SCALE_RIG, SHEET, readings, text, typed, with_format, workbook

PLAIN = text(SHEET).decode()
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
NOTED = PLAIN.replace("\n", ",\n").replace(",\n", ",note\n", 1)
LAST = PLAIN.splitlines()[-1].partition(",")[2]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (GERMAN.replace("23,713", "23.713"), r"line 3, column 'prover_length': '23.713' may be 23713 or 23.713"),
        (PLAIN.replace("23.713", '"23,713"'), r"'23,713' may be 23713 or 23.713.*\[format\] decimal"),
        (f"{PLAIN}Mean of pass 1,{LAST}", "looks like a summary"),
        (f"{PLAIN}Std. dev.,{LAST}", "looks like a summary"),
        (f"{PLAIN}Mittelwert,{LAST}", "looks like a summary"),
    ],
)
def test_a_likely_slip_is_refused(content, says):
    with pytest.raises(InputError, match=says):
        read_data(PROVER_RIG, content.encode())


def test_text_in_a_workbook_with_both_marks_is_refused():
    rows = typed(SHEET)
    rows[1][3], rows[2][3] = "23,7115", "23.713"
    with pytest.raises(InputError, match=r"row 3, column 'prover_length': '23.713' may be"):
        read_data(PROVER_RIG, workbook(Runs=rows))


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (GERMAN.replace("23,7", "23.7"), "line 2, column 'prover_length': '23.711' may be 23711 or 23.711, and"),
        (PLAIN.replace("\n2,", "\n#2,"), "line 3: starts with #"),
        (NOTED.replace("23.713", "23,713"), "line 3: has more cells"),
        (f",,,mm,s,s,degF,psi,degF,psi,degF\n{PLAIN}", "line 1: looks like units"),
        (f"{PLAIN}3,{LAST}", "line 5: is a copy of line 4"),
        (f"{PLAIN}4,{LAST}".replace("run,", "note,").replace("\n4,", "\nAverage,"), "line 5: 'Average' counts as data"),
        (f"{PLAIN},{LAST}", "line 5, column 'run': is empty"),
        (PLAIN.replace("2,pass 1", "2,"), "line 3, column 'point': is empty"),
    ],
)
def test_a_possible_slip_is_named(content, says):
    (warning,) = (each for each in read_data(PROVER_RIG, content.encode()).warnings if "'note'" not in each)
    assert warning.startswith(says)


@pytest.mark.parametrize(
    ("content", "decimal"),
    [
        (GERMAN.replace(";332", ";33.2"), "comma"),
        (GERMAN.replace(";332", ";33.2").replace("33.205", "33.205,0"), None),
        (PLAIN.replace("\n", "\n#", 3), None),
        (PLAIN.replace("\n", ",\n").replace(",\n", "\n", 1), None),
    ],
)
def test_a_habit_is_no_slip(content, decimal):
    file = read_data(with_format(PROVER_RIG, decimal=decimal), content.encode())
    assert ([row.readings["pulses"] for row in file.written.rows[:2]], file.warnings) == ([33203, 33205], [])


def test_units_in_a_comment_below_the_headings_are_read():
    assert readings(b"# time,scale\n# ms,g\n0,1500\n500,1600", SCALE_RIG)["scale"] == ([0, 0.5], [1.5, 1.6])


def test_files_that_were_joined_may_each_bring_their_mark_headings_and_units():
    content = b"".join(f"time,scale\ns,g\n{row}\n".encode("utf-8-sig") for row in ("0,1500", "1,1600"))
    assert readings(content, SCALE_RIG)["scale"] == ([0, 1], [1.5, 1.6])


@pytest.mark.parametrize("form", ["10:00:{:02}:{:03}", "2026-03-01 10:00:{:02}.{:03} GMT"])
def test_times_as_some_loggers_write_them(form):
    rows = [("time", "scale"), *((form.format(n // 8, n % 8 * 125), n) for n in range(40))]
    assert readings(text(rows), SCALE_RIG)["scale"][0] == [n / 8 for n in range(40)]


def test_a_date_with_its_year_first_says_nothing_of_the_others():
    with pytest.raises(InputError, match="date_order"):
        readings(b"time,scale\n2026-03-04 10:00:00,1\n03/04/2026 10:00:01,2", SCALE_RIG)


def test_a_lab_that_is_commented_out_of_a_comparison_is_named(tmp_path):
    (file := tmp_path / "labs.csv").write_text("lab,value,standard_uncertainty\nA,1,1\nB,2,1\n#C,9,1")
    assert flowrig.compare(file).warnings[0].startswith("line 4: starts with #")

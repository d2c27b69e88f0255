from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowrig import InputError
from tests.support import LOAD_CELL, PROVER, config_of, reduce_text

SHEET = (PROVER / "runs.csv").read_text()
HEADER, *ROWS = SHEET.splitlines()
K_FACTORS = [1400.494762753531, 1400.4609947497647, 1400.5369425192978]  # expected.json
UNITS = ",,,m,s,s,°C,bar,°C,bar,°C"


def k_factors(folder, content, **changes):
    return [run.results["k_factor"].value for run in reduce_text(folder, config_of(PROVER, **changes), content).runs]


SAVED = {
    "mark": SHEET.encode("utf-8-sig"),
    "utf-16 with tabs": SHEET.replace(",", "\t").encode("utf-16"),
    "windows": SHEET.replace("wall_temperature", "wall_temperature [°C]").replace("\n", "\r\n").encode("cp1252"),
    "old mac": SHEET.replace("\n", "\r"),
    "decimal commas": SHEET.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + SHEET.replace(",", ";"),
    "title and blank rows": "Proving, 1 March\n\n" + SHEET.replace("\n", "\n,,,\n"),
    "row of units": "\n".join([HEADER, UNITS, *ROWS]),
    "row of dashes": "\n".join([HEADER, ",".join("-" * 11), *ROWS]),
    "headings": SHEET.replace(HEADER, HEADER.replace("_", " ").title().replace(",", " , ")),
    "quoted thousands": SHEET.replace(",332", ',"33,2').replace(",23.7", '",23.7'),
    "trailing separators": SHEET.replace("\n", ",\n"),
    "comments": SHEET + "# checked, and signed\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_sheet_is_the_same_however_it_was_saved(tmp_path, form):
    assert k_factors(tmp_path, SAVED[form]) == pytest.approx(K_FACTORS, rel=1e-12)


def test_a_unit_in_a_heading_wins_and_the_sources_keep_their_size(tmp_path):
    sheet = SHEET.replace("meter_temperature", "meter_temperature [degF]").replace("27.354", "81.2372")
    sheet = sheet.replace("meter_pressure", "meter_pressure (kPa)").replace("8.55", "855")
    k = reduce_text(tmp_path, config_of(PROVER), sheet).runs[0].results["k_factor"]
    assert (k.value, k.standard_uncertainty) == pytest.approx((K_FACTORS[0], 0.07386378564844952), rel=1e-10)


def test_columns_maps_headings_and_other_columns_are_named(tmp_path):
    sheet = SHEET.replace("pulses", "Impulse (Prüfling),leek,pulses").replace(",23.7", ",1,x,23.7")
    found = reduce_text(tmp_path, config_of(PROVER, columns={"pulses": "Impulse (Prüfling)"}), sheet)
    assert found.runs[0].results["k_factor"].value == pytest.approx(K_FACTORS[0])
    assert found.warnings == ["column 'leek' feeds no input. Did you mean 'leak'?", "column 'pulses' feeds no input."]


def test_labels_that_look_alike_are_one_point(tmp_path):
    found = reduce_text(tmp_path, config_of(PROVER), SHEET.replace("pass 1", "pass\xa0 1", 1))
    assert [point.runs for point in found.points] == [["1", "2", "3"]]


def test_labels_stay_text(tmp_path):
    sheet = SHEET.replace("1,pass 1,33203", '007,"=1+1, [b]",33203')
    run = reduce_text(tmp_path, config_of(PROVER), sheet).runs[0]
    assert (run.label, run.point) == ("007", "=1+1, [b]")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "data.csv: the file is empty"),
        (HEADER, "line 1: there are headings but no rows"),
        (b"PK\x03\x04...", "not a text file"),
        ("a,b\n1,2", "no heading names an input"),
        (SHEET.replace("33205", "n/a"), "line 3, column 'pulses': 'n/a' is not a finite number"),
        (SHEET.replace("33205", "NaN"), "line 3, column 'pulses': 'NaN' is not a finite number"),
        (SHEET.replace("33205", "1e999"), "not a finite number"),
        (SHEET.replace("33205", "33_205"), "not a finite number"),
        (SHEET.replace("8.55", "8,55"), "line 2: 12 cells under 11 headings"),
        (SHEET[:-30], "line 4: 7 cells under 11 headings"),
        (
            SHEET.replace("prover_length", "prover_lenght"),
            "column 'prover_length': missing. Did you mean 'prover_lenght'",
        ),
        (SHEET.replace("prover_length", "prover_length [furlong]"), "unknown unit 'furlong'"),
        (SHEET.replace("prover_length", "prover_length [kg]"), "does not fit"),
        (SHEET.replace("wall_temperature", "Pulses"), "would both feed pulses"),
        (SHEET.replace("meter_pressure", "meter_pressure_start"), "'meter_pressure_end': missing"),
        (SHEET + ROWS[0].replace("1,", "Mean,", 1), "line 5, column 'run': 'Mean' looks like a summary"),
        (SHEET.replace("22.207", "0").replace("22.208", "0"), "line 2: duration: 0 s is impossible"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_place(tmp_path, content, says):
    with pytest.raises(InputError, match=says):
        reduce_text(tmp_path, config_of(PROVER), content)


def test_every_bad_cell_is_listed_at_once(tmp_path):
    with pytest.raises(InputError) as raised:
        reduce_text(tmp_path, config_of(PROVER), SHEET.replace("8.55", "high"))
    assert [fault.place[-31:] for fault in raised.value.faults] == [
        f"line {n}, column 'meter_pressure'" for n in (2, 3, 4)
    ]


def test_a_number_that_reads_two_ways_is_never_guessed(tmp_path):
    sheet = SHEET.replace("8.55", "8.550").replace(",", ";").replace(".", ",")
    with pytest.raises(InputError, match=r"'23,711' may be 23711 or 23.711.*\[format\] decimal"):
        k_factors(tmp_path, sheet)
    assert k_factors(tmp_path, sheet, format={"decimal": "comma"}) == pytest.approx(K_FACTORS)


def log(write, heading="Time", start=datetime(2026, 4, 3, 23, 59, 30)):  # noqa: DTZ001
    """2 g/s for a minute, past midnight."""
    return "\n".join(
        [f"{heading},Weight", *(f"{write(start + timedelta(seconds=s), s)},{2 * s + s % 3 / 100}" for s in range(61))]
    )


def run_of(folder, text, windows=(), **changes):
    (run,) = reduce_text(folder, config_of(LOAD_CELL, **changes), text, windows=windows).runs
    return run


@pytest.mark.parametrize(
    ("write", "heading"),
    [
        (lambda _, s: s, "Time"),
        (lambda _, s: 1_775_260_770.123456 + s, "Time"),
        (lambda _, s: 1000 * s, "Time [ms]"),
        (lambda _, s: f"{s // 60:02}:{s % 60:02}", "Time [mm:ss]"),
        (lambda _, s: f"{s // 60:02}:{s % 60:02}.0", "Time"),
        (lambda t, _: f"{t:%H:%M:%S}", "Time"),
        (lambda t, _: f"{t:%I:%M:%S %p}", "Time"),
        (lambda t, _: f"{t:%Y-%m-%dT%H:%M:%S.%f}+02:00", "Time"),
        (lambda t, _: f"{t:%d.%m.%Y %H:%M:%S}", "Time"),
    ],
)
def test_every_form_of_time_gives_the_same_window(tmp_path, write, heading):
    text = log(write, heading)
    ends = [text.splitlines()[1 + s].split(",")[0] for s in (10, 50)]
    run = run_of(tmp_path, text, [ends])
    assert (run.window.start, run.window.end, run.fits["scale"].readings) == (10, 50, 41)
    assert run.results["mass_flow"].value == pytest.approx(2e-3 * 1.00105, rel=1e-4)


def test_a_time_of_two_fields_is_never_guessed(tmp_path):
    with pytest.raises(InputError, match="may be hours or minutes first"):
        run_of(tmp_path, log(lambda _, s: f"{s // 60:02}:{s % 60:02}"))


def test_a_length_read_twice_is_never_averaged(tmp_path):
    sheet = SHEET.replace("prover_length", "prover_length_start,prover_length_end").replace(",23.7", ",0,23.7")
    with pytest.raises(InputError, match="column 'prover_length': missing"):
        k_factors(tmp_path, sheet)


def test_a_date_that_reads_two_ways_is_never_guessed(tmp_path):
    text = log(lambda t, _: f"{t:%d/%m/%Y},{t:%H:%M:%S}", "Date,Time")
    with pytest.raises(InputError, match=r"line 2.*\[format\] date_order"):
        run_of(tmp_path, text)
    assert run_of(tmp_path, text, format={"date_order": "dmy"}).window.end == 60


@pytest.mark.parametrize(
    ("window", "says"),
    [
        (("50", "10"), "does not end after it starts"),
        (("70", "90"), "runs from 0 to 60"),
        (("15:00", "20"), "not a time"),
    ],
)
def test_a_bad_window_is_refused(tmp_path, window, says):
    with pytest.raises(InputError, match=says):
        run_of(tmp_path, log(lambda _, s: s), [window])


@given(st.permutations(range(61)))
def test_the_order_of_a_logs_rows_changes_nothing(tmp_path_factory, order):
    folder, (header, *rows) = tmp_path_factory.getbasetemp(), log(lambda _, s: s).splitlines()
    assert run_of(folder, "\n".join([header, *(rows[i] for i in order)])) == run_of(folder, "\n".join([header, *rows]))


@given(st.lists(st.tuples(st.integers(0, len(SHEET) - 1), st.sampled_from(',;"\n\r\t\x00 .-e0[(é#')), max_size=6))
def test_a_damaged_sheet_gives_runs_or_a_message(tmp_path_factory, edits):
    text = list(SHEET)
    for position, character in edits:
        text[position] = character
    try:
        outcome = reduce_text(tmp_path_factory.getbasetemp(), config_of(PROVER), "".join(text)).runs
    except InputError as error:
        outcome = [fault.place for fault in error.faults if "data.csv" in fault.place]
    assert outcome

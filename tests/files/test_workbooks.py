import io
from datetime import datetime, time, timedelta

import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import flowrig
from flowrig import InputError
from flowrig.files.data import read_data
from tests.files.writers import (
    CHANNELS,
    HEADER,
    PROVER_RIG,
    ROWS,
    SCALE_RIG,
    SHEET,
    moment,
    readings,
    text,
    truth,
    typed,
    with_format,
    workbook,
    zipped,
)
from tests.support import EXAMPLES


def rows_of(content, rig=PROVER_RIG):
    return [(row.label, row.point, row.readings) for row in read_data(rig, content).in_si(rig).rows]


RUNS = rows_of(text(SHEET))
PRESSURE = f"{chr(ord('A') + SHEET[0].index('meter_pressure'))}3"


def put(cell, value):
    return lambda book: book.active.__setitem__(cell, value)


def test_titles_units_merged_cells_and_notes_change_nothing():
    def merge(book):
        for cells in ("A1:K1", "A3:A4", "B3:B4", "C3:C4", "B5:B7"):
            book["Runs"].merge_cells(cells)
        book["Runs"]["N6"] = "checked"

    units = ["", "", "", "m", "s", "s", "°C", "bar", "°C", "bar", "°C"]
    rows = [["Proving, 1 March"], [], *typed([SHEET[0], units, *SHEET[1:]])]
    assert rows_of(workbook(merge, Notes=[["Operator", "A. N."]], Runs=rows)) == RUNS


def test_a_number_keeps_every_digit_whatever_is_shown_or_stated():
    book = xlsxwriter.Workbook(saved := io.BytesIO())
    sheet = book.add_worksheet()
    for row, cells in enumerate([["time", "scale"], [0, 1.234], [1, 0.1234567890123456]]):
        sheet.write_row(row, 0, cells, book.add_format({"num_format": '0.0" %"'}))
    book.close()
    assert readings(saved.getvalue(), with_format(SCALE_RIG, decimal="comma"))["scale"][1] == [
        1.234,
        0.1234567890123456,
    ]


def test_numbers_that_are_stored_as_text_have_their_own_mark():
    assert rows_of(workbook(Runs=SHEET)) == RUNS
    assert rows_of(workbook(put(PRESSURE, "8,55"), Runs=typed(SHEET))) == RUNS
    doubtful = workbook(put(PRESSURE, "8,550"), Runs=typed(SHEET))
    with pytest.raises(InputError, match=r"sheet 'Runs', row 3.*may be 8550 or 8.550.*\[format\] decimal"):
        rows_of(doubtful)
    assert rows_of(doubtful, with_format(PROVER_RIG, decimal="comma")) == RUNS


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (["time"], lambda t: [float(t)]),
        (["time"], lambda t: [moment(t)]),
        (["time"], lambda t: [moment(t).time()]),
        (["time"], lambda t: [timedelta(seconds=float(t))]),
        (["Date", "Time"], lambda t: [moment(t).date(), moment(t).time()]),
        (["Date", "Time"], lambda t: [datetime.combine(moment(t), time()), moment(t).time()]),
    ],
)
def test_every_kind_of_time_cell(headings, cells):
    rows = [[*headings, *HEADER[1:]], *([*cells(row[0]), *typed([row[1:]])[0]] for row in ROWS)]
    for name, (seconds, values) in readings(workbook(Log=rows)).items():
        assert (seconds, values) == (pytest.approx(truth()[name][0], abs=6e-6), truth()[name][1])


@pytest.mark.parametrize("is_mac", [False, True])
def test_dates_count_from_the_workbooks_own_year(is_mac):
    rows = [["time", "scale"], [datetime(2026, 3, 1, 10), 1]]  # noqa: DTZ001
    content = workbook(lambda book: is_mac and setattr(book, "epoch", CALENDAR_MAC_1904), Log=rows)
    assert read_data(SCALE_RIG, content).written.origin == 1_772_359_200 * 10**9  # date -ud "2026-03-01 10:00" +%s


def in_percent(*cells):
    def change(book):
        for cell in cells:
            book.active[cell].number_format = "0.0%"

    return change


@pytest.mark.parametrize("heading", ["air_humidity", "air_humidity [%]"])
def test_a_percentage_is_what_its_cell_shows(heading):
    rows = [["time", "scale", heading], [0, 1, 0.45], [1, 2, 0.455]]
    found = readings(workbook(in_percent("C2", "C3"), Log=rows), SCALE_RIG)
    assert found["air_humidity"][1] == pytest.approx([0.45, 0.455])
    with pytest.raises(InputError, match=r"row 2.*'45%' is not a finite number"):
        readings(workbook(in_percent("C2"), Log=rows), SCALE_RIG)


def test_a_comparison_in_percent(tmp_path):
    rows = [["lab", "value", "standard_uncertainty"], ["A", 0.002, 0.0004], ["B", 0.003, 0.0004]]
    (file := tmp_path / "labs").write_bytes(workbook(in_percent("B2", "B3", "C2", "C3"), Labs=rows))
    found = flowrig.compare(file)
    assert (found.unit, found.points[0].reference.value) == ("%", pytest.approx(0.25))
    file.write_bytes(workbook(in_percent("B2", "B3"), Labs=rows))
    with pytest.raises(InputError, match="some cells have a unit, such as %"):
        flowrig.compare(file)


@pytest.mark.parametrize(
    ("value", "says"),
    [("#DIV/0!", "'#DIV/0!' is not a finite"), ("=8+0.55", "a formula with no result"), (True, "'TRUE' is not")],
)
def test_a_cell_without_a_number_is_never_taken_as_empty(value, says):
    with pytest.raises(InputError, match=f"sheet 'Runs', row 3, column 'meter_pressure': .*{says}"):
        rows_of(workbook(put(PRESSURE, value), Runs=typed(SHEET)))


def test_a_formula_gives_its_stored_result_but_not_a_writers_zero():
    def with_result(result):
        book = xlsxwriter.Workbook(saved := io.BytesIO())
        sheet = book.add_worksheet()
        for row, cells in enumerate(typed(SHEET)):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(PRESSURE, "=8+0.55", None, result)
        book.close()
        return saved.getvalue()

    assert rows_of(with_result(8.55)) == RUNS
    with pytest.raises(InputError, match="a formula with no result"):
        rows_of(with_result(0))


def test_the_sheet_is_never_guessed():
    sheets = {"Old": typed(SHEET[:2]), "New": typed(SHEET)}
    with pytest.raises(InputError, match=r'\[format\] sheet = "Old" or "New"'):
        rows_of(workbook(**sheets))
    assert rows_of(workbook(**sheets), with_format(PROVER_RIG, sheet="new")) == RUNS
    assert rows_of(workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), **sheets)) == RUNS
    with pytest.raises(InputError, match="Did you mean 'New'"):
        rows_of(workbook(**sheets), with_format(PROVER_RIG, sheet="Neww"))


@pytest.mark.parametrize("heading", [None, "Value"])
def test_a_log_may_have_a_sheet_for_each_channel(heading):
    sheets = {name: typed([("time", heading or name), *rows]) for name, rows in CHANNELS.items()}
    assert readings(workbook(**sheets)) == truth()


def test_a_reference_is_the_same_from_a_workbook():
    file = EXAMPLES / "references" / "density.csv"
    content = workbook(Data=typed(line.split(",") for line in file.read_text().splitlines()))
    assert flowrig.calibrate_reference("density", content) == flowrig.calibrate_reference("density", file)


@pytest.mark.parametrize(
    "content", [b"\xd0\xcf\x11\xe0" + bytes(600), zipped({"content.xml": "<a/>"})], ids=["xls", "ods"]
)
def test_other_spreadsheets_are_told_the_mend(content):
    with pytest.raises(InputError, match="Save it as XLSX or CSV"):
        rows_of(content)

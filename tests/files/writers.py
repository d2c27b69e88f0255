"""The example log in each format, written by other libraries or from the format's specification."""

import csv
import io
import zipfile
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import openpyxl
from nptdms import ChannelObject, TdmsWriter

import flowrig
from flowrig.files.data import read_data
from tests.support import DYNAMIC, PROVER

RIG, PROVER_RIG = flowrig.load_rig(DYNAMIC / "rig.toml"), flowrig.load_rig(PROVER / "rig.toml")
SHEET = list(csv.reader((PROVER / "runs.csv").read_text().splitlines()))
HEADER, *ROWS = list(csv.reader((DYNAMIC / "log.csv").read_text().splitlines()))[:460]
"""The first fill."""
CHANNELS = {name: [(row[0], row[at]) for row in ROWS if row[at]] for at, name in enumerate(HEADER) if at}
NEAR_MIDNIGHT = datetime(2026, 4, 3, 23, 59, 59, 930_000)  # noqa: DTZ001
"""The pulses and the scale start before it, and the air's channels after."""


def moment(seconds):
    return NEAR_MIDNIGHT + timedelta(seconds=float(seconds))


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows).encode()


def typed(rows):
    return [[float(cell) if cell[:1].isdigit() else cell or None for cell in row] for row in rows]


def workbook(change=lambda _: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def lvm(*segments, mark=".", separator="\t"):
    """Each segment is its tags, its headings and its rows."""
    name = "Tab" if separator == "\t" else "Comma"
    lines = [["LabVIEW Measurement", ""], ["Separator", name], ["Decimal_Separator", mark], ["***End_of_Header***"]]
    for tags, headings, rows in segments:
        lines += [[""], ["Channels", len(headings) - 1], *([tag, *cells] for tag, cells in tags.items())]
        lines += [["***End_of_Header***"], [*headings, "Comment"], *rows]
    return text(lines, separator).replace(b".", mark.encode()).replace(b"\n", b"\r\n")


def tdms(*channels):
    """Each is its group, name, values and properties."""
    with TdmsWriter(saved := io.BytesIO()) as writer:
        for group, name, values, properties in channels:
            writer.write_segment([ChannelObject(group, name, np.asarray(values), properties)])
    return saved.getvalue()


def readings(content, rig=RIG):
    """Of each channel: its seconds from the log's start, and its values in SI."""
    log = read_data(rig, content).in_si(rig)
    return {name: (s.seconds_from(log.origin).tolist(), s.values.tolist()) for name, s in log.channels.items()}


@cache
def truth():
    """What `readings` must give for the example, by Python's own reading of its numbers."""
    return {
        name: ([float(t) for t, _ in pairs], [RIG.unit(name).to_si(float(value)) for _, value in pairs])
        for name, pairs in CHANNELS.items()
    }


def with_format(rig, **keys):
    return flowrig.load_rig(rig.model_dump(mode="json", exclude_defaults=True) | {"format": keys})


def _scale_only():
    config = RIG.model_dump(mode="json", exclude_defaults=True)
    for name, pairs in CHANNELS.items():
        if name not in ("scale", "pulses"):
            config["inputs"][name]["value"] = float(pairs[0][1])
    del config["meter_reads"], config["inputs"]["pulses"], config["inputs"]["nominal_k_factor"]
    return flowrig.load_rig(config)


SCALE_RIG = _scale_only()
"""It needs no channel but the scale."""

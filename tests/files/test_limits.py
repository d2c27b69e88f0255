"""Past a limit, the refusal is quick and clear, in a process that has little memory."""

import json
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from flowrig.files import limits
from tests.files.writers import SHEET, lvm, tdms, text, unzipped, workbook, zipped
from tests.support import DYNAMIC, PROVER
from tools.processes import environment

CAPPED = """
import json, resource, sys, time
import flowrig, nptdms
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + (600 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for rig, data in zip(sys.argv[1::2], sys.argv[2::2]):
    start = time.process_time()
    try:
        flowrig.reduce(rig, data)
        said = "taken"
    except flowrig.InputError as error:
        said = str(error)
    print(json.dumps([said, time.process_time() - start]), flush=True)
"""
LOG = b"time,scale,pulses,meter_temperature,meter_pressure,air_temperature,air_pressure,air_humidity\n"
BOOK = unzipped(workbook(Log=[["time", "scale"]]))
PART = "xl/worksheets/sheet1.xml"


def sheet(rows):
    return zipped(BOOK | {PART: BOOK[PART].replace(b"</sheetData>", rows + b"</sheetData>")})


def declaring(content, name, size):
    """With another unpacked size in the ZIP's directory."""
    at = content.rindex(name.encode()) - 22
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def tdms_declaring(count):
    content = tdms(("g", "scale", [1.0, 2, 3], {"wf_increment": 0.5}))
    return content.replace(struct.pack("<IQ", 1, 3), struct.pack("<IQ", 1, count))


ZEROS = zipped({"scale.csv": b"0" * (20 << 20)})
DATA = {
    "file": (None, "over 256 MiB"),
    "rows": (lambda: LOG + b"\n" * (limits.ROWS + 1000), "over 10,000,000 rows"),
    "columns": (lambda: LOG + b"1," * 5000, "line 2: it has over 1,000 columns"),
    "line": (lambda: LOG + b"," * (8 << 20), "characters in one line"),
    "quoted lines": (lambda: LOG + (b"," * 999 + b'"\n"') * 10_000, "over 1,000 columns"),
    "cell": (lambda: LOG + b"0," + b"1" * 40_000, "over 32,767 characters in one cell"),
    "bad cells": (lambda: LOG + b"x,x,x,x,x,x,x,x\n" * 100_000, "'x' is not a time"),
    "runs": (lambda: text(SHEET + SHEET[1:] * 30_000), "over 20,000 rows"),
    "files": (lambda: zipped({f"{n}.csv": "" for n in range(1001)}), "over 1,000 files"),
    "parts": (lambda: b"PK\x03\x04" + b"PK\x01\x02" * 200_000, "over 10,000 parts"),
    "zip bomb": (lambda: declaring(ZEROS, "scale.csv", 4 * 10**9), "over 256 MiB when unpacked"),
    "tight packing": (lambda: sheet(b"<a/>" * 10**7), "over 200 times its own size"),
    "zip that lies": (lambda: declaring(ZEROS, "scale.csv", 100), "not a sound ZIP"),
    "zip in a zip": (lambda: zipped({"inner.zip": ZEROS}), "a ZIP among other files"),
    "bzip2": (lambda: zipped({"scale.csv": "0"}, zipfile.ZIP_BZIP2), "unusual compression"),
    "workbook bomb": (lambda: declaring(sheet(b""), PART, 4 * 10**9), "over 512 MiB when unpacked"),
    "far corner": (lambda: sheet(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "over 1,000 columns"),
    "far row": (lambda: sheet(b'<row r="4000000000"><c><v>1</v></c></row>'), "over 10,000,000 rows"),
    "sparse": (lambda: sheet(b'<row r="1048576"><c r="ALL1048576"><v>1</v></c></row>'), "no rows below them"),
    "deep XML": (lambda: sheet(b"<a>" * 10**6), "over 32 levels"),
    "long text": (lambda: sheet(b"<row><c><v>" + b"1" * (8 << 20)), "characters in one cell"),
    "entities": (lambda: zipped(BOOK | {PART: b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "declares entities"),
    "LVM": (lambda: lvm(({}, ["X_Value", *["scale"] * 5000], [])), "over 1,000 columns"),
    "TDMS sizes": (lambda: tdms_declaring(1 << 60), "cannot be read as TDMS"),
    "TDMS segments": (lambda: (b"TDSm" + bytes(24)) * (limits.SEGMENTS + 1), "over 1,000,000 segments"),
}
RIGS = {
    "brackets": (lambda: b"a = " + b"[" * 10**6, "over 32 levels"),
    "JSON": (lambda: b'{"a":' * 10**5, "over 32 levels"),
    "dotted key": (lambda: b'"a".' * 10**5 + b"a = 1", "over 32 levels"),
    "both": (lambda: b"a." * 20 + b"a = " + b"[" * 20 + b"]" * 20, "over 32 levels"),
    "brackets in text": (lambda: b'a = "' + b"[." * 99 + b'" # ' + b"{" * 99, "a: unknown key"),
    "rig file": (lambda: b"#" * (limits.DOCUMENT_BYTES + 1), "over 16 MiB"),
}


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="the cap on memory needs Linux")
def test_each_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    arguments = []
    for name, (make, _) in (DATA | RIGS).items():
        with (path := tmp_path / name).open("wb") as file:
            file.write(make()) if make else file.truncate(1 << 36)
        rig = (PROVER if name == "runs" else DYNAMIC) / "rig.toml"
        arguments += [path, DYNAMIC / "log.csv"] if name in RIGS else [rig, path]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *arguments], capture_output=True, text=True, env=environment({})
    )
    outcomes = dict(zip(DATA | RIGS, map(json.loads, done.stdout.splitlines()), strict=False))
    assert (done.returncode, done.stderr) == (0, ""), list(outcomes)
    assert {name: said for name, (said, _) in outcomes.items() if (DATA | RIGS)[name][1] not in said} == {}
    assert {name: seconds for name, (_, seconds) in outcomes.items() if seconds > 10} == {}

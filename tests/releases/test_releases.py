"""What earlier releases have stored opens whole. `record.py` made each file here, under the commit that names it."""

import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from flowrig_cli.replay import run_replay
from flowrig_cli.serve import serving
from flowrig_platform.database.engine import Database
from flowrig_platform.settings import load_settings
from tests.api import Api
from tests.certificates.details import DETAILS
from tests.services.test_migrations import OWNERS, assert_tables_match


def restore(dumps, folder):
    for name, dump in dumps.items():
        with closing(sqlite3.connect(folder / name)) as database:
            database.executescript(dump)


def assert_holds(now, then, place):
    """Later releases may add keys. A point is computed when it is read, so its last digits may differ."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key], f"{place} {key}")
    elif isinstance(then, list):
        if place.endswith(" budget"):  # what is left of a source that cancels is rounding, in no order
            now, then = ([line for line in lines if line["share"] > 1e-20] for lines in (now, then))
        assert len(now) == len(then), place
        for number, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place} {number}")
    else:
        assert now == (pytest.approx(then, rel=1e-9, abs=0) if isinstance(then, float) else then), place


def certificate_files(folder):
    with closing(sqlite3.connect(folder / "budget.sqlite3")) as database:
        return database.execute("SELECT id, format, content FROM budget_certificate_files").fetchall()


@pytest.mark.parametrize(("release", "has_certificate"), [("ccc8c34", False), ("d99053e", True)])
def test_a_data_folder_opens_whole(tmp_path, capsys, caplog, release, has_certificate):
    recorded = json.loads(lzma.decompress(Path(__file__).with_name(f"{release}.json.xz").read_bytes()))
    restore(recorded["dumps"], tmp_path)
    issued = certificate_files(tmp_path) if has_certificate else []
    assert len(issued) == 3 * has_certificate
    with serving(settings := load_settings(data=tmp_path)) as url, Api(url) as api:
        for path, answer in recorded["answers"].items():
            assert_holds(api.ok("GET", path), answer, path)
        for number, form, content in issued:
            assert api.get(f"/v1/certificates/{number}?format={form}").content == content
        (live,) = api.ok("GET", "/v1/calibrations?serial=SN-1")["items"]
        api.ok("PUT", f"/v1/calibrations/{live['id']}/details", json=DETAILS)
        assert api.ok("GET", f"/v1/calibrations/{live['id']}/report")["unfit"] == []
    assert [record.getMessage() for record in caplog.records if record.levelname == "ERROR"] == []
    for tables in OWNERS:
        assert_tables_match(tables, Database.local(tmp_path, tables.owner))
    run_replay(settings, None, None, as_json=True)
    assert json.loads(capsys.readouterr().out) == {"runs": 4, "differences": []}

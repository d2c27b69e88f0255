import pytest
from playwright.sync_api import expect

from tests.console.conftest import token
from tests.console.test_console import card, sign_in, upload
from tests.files.test_several_files import mixed, saved
from tests.support import DYNAMIC

pytestmark = pytest.mark.xdist_group("console")


def test_a_log_in_several_formats_and_a_rig_in_utf_16(page, tmp_path):
    files = mixed() | {"rig.toml": (DYNAMIC / "rig.toml").read_text().encode("utf-16")}
    sign_in(page, token("uploads"))
    upload(page, *saved(tmp_path, files))
    expect(card(page, "Runs")).to_contain_text("15 kg/s")  # the first fill of truth.json

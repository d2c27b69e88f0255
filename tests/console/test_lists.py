"""Long lists come a page at a time."""

import re

import pytest
from playwright.sync_api import expect

from tests.api import Api
from tests.certificates.plain import RIG, sheet
from tests.console.conftest import token
from tools.processes import wait_for

pytestmark = pytest.mark.xdist_group("console")


def test_runs_and_calibrations_are_fetched_a_page_at_a_time_and_a_429_is_waited_out(served, page, errors):
    with Api(served.url, token("long")) as api:
        api.register(RIG)
        for number in range(1, 53):
            api.ok("POST", f"/v1/rigs/plain/files?name=file-{number}", content=sheet({number: [0.1]}))
        wait_for(lambda: len(api.ok("GET", "/v1/calibrations")["items"]) == 52, "the calibrations")
    asked = []
    page.on("request", lambda sent: asked.extend(re.findall(r"/v1/(runs|calibrations)\?.*limit=(\d+)", sent.url)))
    page.add_init_script(f"sessionStorage.setItem('flowrig.token', '{token('long')}')")
    first = page.locator("tbody tr").first

    page.goto("/#/calibrations")
    expect(first).to_contain_text("file-52")
    page.get_by_role("button", name="Older").click()
    expect(page.get_by_text("51 to 52")).to_be_visible()
    expect(page.locator("tbody tr a").first).to_have_text("file-2")
    expect(page.get_by_role("button", name="Older")).to_be_disabled()
    page.get_by_role("button", name="Newer").click()
    expect(first).to_contain_text("file-52")
    page.goto("/#/rigs/plain/runs")
    expect(page.get_by_text("1 to 20")).to_be_visible()
    expect(first).to_contain_text("file-52")
    assert asked == [("calibrations", "50")] * 3 + [("runs", "20")]

    page.route("**/v1/rigs?*", lambda route: route.fulfill(status=429, headers={"Retry-After": "0"}), times=2)
    page.goto("/#/rigs")
    expect(first).to_contain_text("Master meter")
    assert ["429" in errors.pop() for _ in range(2)] == [True] * 2

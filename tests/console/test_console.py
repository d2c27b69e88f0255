"""The console, as a person uses it. Tests keep apart by their labs."""

import random
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from flowrig.display import percent, rounded
from tests.api import Api, refusal
from tests.console.conftest import token
from tests.services.live import Stream
from tests.support import DYNAMIC, PROVER

pytestmark = pytest.mark.xdist_group("console")

HOSTILE = "<img src=x onerror=alert(1)><b>Example</b>"


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def follow(within, name):
    within.get_by_role("link", name=name, exact=True).click()


def fill(page, texts):
    for label, text in texts.items():
        page.get_by_label(label, exact=True).fill(text)


def card(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def sign_in(page, bearer):
    page.goto("/#/sign-in")
    fill(page, {"Token": bearer})
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Rigs")


def upload(page, *files):
    follow(page, "Upload")
    with page.expect_file_chooser() as picker:
        press(page, "Choose files")
    picker.value.set_files(files)
    press(page, "Upload")


def drop(page, file):
    script = """([name, text]) => {
        const carried = new DataTransfer();
        carried.items.add(new File([text], name));
        return carried;
    }"""
    carried = page.evaluate_handle(script, [file.name, file.read_text(encoding="utf-8")])
    page.get_by_text("Drop a rig file").dispatch_event("drop", {"dataTransfer": carried})


def refused(errors):
    """The statuses that the browser has logged, and nothing else."""
    statuses = {int(re.search(r"status of (\d+)", error)[1]) for error in errors}
    errors.clear()
    return statuses


def test_from_an_upload_to_an_issued_certificate(page):
    sign_in(page, token("north"))
    expect(page.get_by_text("No rig is registered yet.")).to_be_visible()
    follow(page, "Lab")
    fill(page, {"Name": "Example Lab", "Address": "1 Example Road", "Country": "de"})
    press(page, "Save profile")
    expect(page.get_by_text("Saved.")).to_be_visible()

    upload(page, DYNAMIC / "rig.toml", DYNAMIC / "log.csv")
    expect(page.get_by_role("img", name="Error against mass flow")).to_be_visible()
    expect(card(page, "Points")).to_contain_text("0.0539 ± 0.0063")
    expect(page.get_by_role("button", name="Approve")).to_be_disabled()

    follow(page, "dynamic-15")
    expect(page.get_by_text("No live channel has been heard.")).to_be_visible()
    follow(page, "Runs")
    expect(page.get_by_role("table")).to_contain_text("1000.555 ± 0.064")
    follow(page, "4")
    expect(page.get_by_text("by scale it varies by 2.9 %, limit 0.1 %")).to_be_visible()
    for chart in ("Mass against time", "Residuals against time", "Monte Carlo histogram"):
        expect(page.get_by_role("img", name=chart)).to_be_visible()
    expect(card(page, "Uncertainty budget")).to_contain_text("slope")
    expect(card(page, "Workings")).to_contain_text("ppm")

    follow(page, "Calibrations")
    follow(page, "log.csv")
    press(page, "Exclude run 5")
    fill(page, {"Reason": HOSTILE})
    press(page, "Exclude")
    expect(card(page, "Runs")).to_contain_text(f"Excluded by the admin: {HOSTILE}")
    expect(card(page, "Points")).to_contain_text("0.0564 ± 0.0060")  # run 3 alone

    follow(page, "Edit details")
    page.get_by_label("Limit on the error").select_option("own")
    fill(page, {"Serial number": HOSTILE, "Customer's name": "Example Water", "Largest error (%)": "0.1"})
    fill(page, {"Traceability": "Scale, certificate 17", "Date of the calibration": "2026-01-15"})
    press(page, "Save details")
    expect(page.locator("h1")).to_have_text(f"Calibration of {HOSTILE}")
    expect(card(page, "Points")).to_contain_text("± 0.1 %")
    expect(page.locator("main img, main b")).to_have_count(0)

    press(page, "Approve")
    press(page, "Issue certificate")
    with page.expect_download() as download:
        press(page.get_by_role("group", name="Download certificate"), "PDF")
    number = re.fullmatch(r"certificate-(\d{4}-0001)\.pdf", download.value.suggested_filename)[1]
    assert download.value.path().read_bytes().startswith(b"%PDF-")

    press(page, "Supersede")
    fill(page, {"Reason for the correction": "A wrong address"})
    press(page, "Issue certificate")
    expect(card(page, "Certificate")).to_contain_text(f"Supersedes {number}: A wrong address")
    expect(card(page, "History")).to_contain_text(HOSTILE)


def test_a_live_rig_shows_its_channels(page, served):
    stream = Stream(start=datetime.now(UTC) - timedelta(minutes=3))
    with Api(served.url, token("east")) as api:
        api.send_events(api.register(stream.config), stream.marked)
        sign_in(page, token("east"))
    follow(page, stream.rig)
    expect(page.locator("h1")).to_have_text(stream.rig)
    expect(page.get_by_role("img", name="scale, the last 120 s")).to_be_visible()
    expect(card(page, "Scale")).to_contain_text("kg")


def test_a_refusal_asks_for_a_token_or_says_the_mend(page, errors):
    page.goto("/#/upload")
    fill(page, {"Token": "not.a.token"})
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("token")
    fill(page, {"Token": token("south")})
    press(page, "Sign in")
    expect(page.locator("h1")).to_have_text("Upload")
    assert refused(errors) == {401}

    upload(page, PROVER / "rig.toml", DYNAMIC / "log.csv")
    expect(page.get_by_role("alert")).to_be_visible()
    assert refused(errors) == {422}
    drop(page, PROVER / "runs.csv")
    press(page, "Upload")
    follow(card(page, "Runs"), "1")
    expect(card(page, "Uncertainty budget")).to_contain_text("prover diameter")
    expect(card(page, "Collection")).to_have_count(0)

    page.goto("/#/calibrations/none")
    expect(page.get_by_role("alert")).to_contain_text("no such calibration")
    assert refused(errors) == {404}
    follow(page, "Signed in")
    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.evaluate("sessionStorage.length") == 0


def test_the_calculator_gives_the_apis_figures(page, served):
    sign_in(page, token("west"))
    follow(page, "Calculator")
    oil = {"commodity": "refined", "density_15_kg_m3": 840}
    asked = {"water": "Density of water", "z-factor": "Z factor", "air": "Density of air", "oil": "Density of oil"}
    with Api(served.url, token("west")) as api:
        for route, title in asked.items():
            state = {"temperature_c": 20} | (oil if route == "oil" else {})
            found = api.ok("GET", f"/v1/properties/{route}", params=state)
            press(card(page, title), "Calculate")
            expect(card(page, title)).to_contain_text(
                " ± ".join(rounded(found["value"], found["standard_uncertainty"]))
            )


def test_numbers_are_rounded_as_the_library_rounds_them(page):
    draw = random.Random(1)
    pairs = [(2.5, 12.5), (0.125, 0.125), (-0.001, 0.5), (100127.3, 996), (1, 0.0995), (1, 9.96), (1250, 1250)]
    pairs += [(value, 0) for value in (0, 1 / 3, -1.5e-7, 1e9, 123456789.5, 100)]
    pairs += [(draw.gauss(0, 10 ** draw.randint(-8, 8)), 10 ** draw.uniform(-10, 6)) for _ in range(500)]
    page.goto("/#/sign-in")
    script = """async (pairs) => {
        const { rounded, percent } = await import("/console/numbers.js");
        return pairs.map(([value, u]) => [...rounded(value, u), percent(u)]);
    }"""
    assert page.evaluate(script, [list(pair) for pair in pairs]) == [[*rounded(x, u), percent(u)] for x, u in pairs]


def test_the_files_need_no_token_and_are_no_part_of_the_api(served):
    with Api(served.url) as api:
        front = api.get("/?from=bookmark")
        assert front.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
        assert api.get("/", headers={"If-None-Match": front.headers["etag"]}).status_code == 304
        refusal(api.get("/console/%2e%2e/routes.py"), 404)
        assert [path for path in api.get("/openapi.json").json()["paths"] if path == "/" or "console" in path] == []

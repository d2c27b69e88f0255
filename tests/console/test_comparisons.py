"""Comparisons in the console. Tests keep apart by their labs."""

import pytest
from playwright.sync_api import expect

from flowrig.display import rounded
from tests.api import Api
from tests.console.conftest import token
from tests.console.test_console import HOSTILE, card, fill, follow, press, refused, sign_in

pytestmark = pytest.mark.xdist_group("console")

HEAD = "lab,point,value,standard_uncertainty\n"


def submit(page, text):
    file = {"name": "results.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("CSV file").set_input_files(file)
    press(page, "Submit")


def opened(pilot, labs, **more):
    protocol = {"title": "Round 2", "meter": {"serial": "M-17"}, "flow_unit": "kg/s", "points": {"Q1": {"nominal": 2}}}
    return "/v1/comparisons/" + pilot.ok("POST", "/v1/comparisons", json=protocol | {"labs": labs} | more)["id"]


def test_a_pilot_opens_submits_closes_and_finds_the_biased_lab(page, served, errors):
    sign_in(page, token("north"))
    follow(page, "Comparisons")
    expect(page.get_by_text("Your lab is in no comparison yet.")).to_be_visible()
    follow(page, "Open a comparison")
    texts = {"Title": HOSTILE, "Serial number": "M-17", "Unit of flow": "kg/s", "Transfer uncertainty": "0.01"}
    fill(page, texts | {"Points": "Q1 = 2,5", "Guests": f"South\n{HOSTILE}", "Left out": HOSTILE})
    press(page, "Open comparison")
    expect(page.get_by_role("alert")).to_contain_text("Write it as Q1 = 2.5.")
    fill(page, {"Points": "Q1 = 2.5", "Closes": "2100-01-31T12:00"})
    press(page, "Open comparison")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(card(page, "Protocol")).to_contain_text("2100-01-31 12:00:00")
    expect(page.get_by_text("It cannot be evaluated yet")).to_be_visible()

    press(page, "Submit results")
    submit(page, f"{HEAD}north,Q9,0.1,0.02\n")
    expect(page.get_by_role("alert")).to_contain_text("'Q9' is not in the protocol")
    assert refused(errors) == {422}
    submit(page, "point;value;standard_uncertainty;dof\nQ1;0,1;0,02;1.200\n")
    expect(page.locator(".notice", has_text="Submitted, with warnings")).to_contain_text("'1.200'")
    press(page, "Submit results")
    submit(page, f"{HEAD}north,Q1,0.1012,0.02\nSouth,Q1,0.1234,0.03\n{HOSTILE},Q1,0.4321,0.025\n")
    expect(card(page, "Your lab's results").locator("td")).to_have_text(["Q1", "0.101", "0.020"])
    expect(page.locator("main")).not_to_contain_text("0.432")

    press(page, "Close comparison")
    press(page, "Close for good")
    point = card(page, "Point Q1")
    expect(point.get_by_role("img").locator("circle.fail.hollow")).to_have_count(1)
    with Api(served.url, token("north")) as api:
        biased = api.ok("GET", f"/v1/comparisons/{page.url.rpartition('/')[2]}/report")["points"][0]["labs"][2]
    degree = " ± ".join(rounded(biased["difference"], biased["expanded_uncertainty"]))
    cells = [HOSTILE, "0.432", "0.025", degree, f"{biased['en']:.2f}", "Left out", "fail"]
    expect(point.locator("tbody").first.locator("tr").last.locator("td")).to_have_text(cells)
    expect(page.locator("main img")).to_have_count(0)
    with page.expect_download() as saved:
        press(page, "PDF")
    assert saved.value.path().read_bytes().startswith(b"%PDF")


def test_a_participant_joins_and_sees_no_other_lab_until_it_closes(page, served):
    with Api(served.url, token("east")) as pilot:
        path = opened(pilot, ["west"], anonymous=True)
        pilot.ok("PUT", f"{path}/results", content=f"{HEAD}east,Q1,0.1357,0.02\n")
        sign_in(page, token("west", "operator"))
        follow(page, "Comparisons")
        expect(page.get_by_role("cell", name="Invited")).to_be_visible()
        follow(page, "Round 2")
        press(page, "Join")
        press(page, "Join comparison")
        expect(page.get_by_text("Issue a certificate of the meter M-17")).to_be_visible()
        expect(page.get_by_role("button")).to_have_text(["Submit results"])
        press(page, "Submit results")
        submit(page, "point,value,expanded_uncertainty,k\nQ1,0.12,0.06,2\n")
        expect(card(page, "Your lab's results").locator("td")).to_have_text(["Q1", "0.120", "0.030"])
        expect(page.get_by_text("Blind until it closes")).to_be_visible()
        expect(page.locator("main")).not_to_contain_text("0.136")
        pilot.ok("POST", f"{path}/close")
    page.reload()
    expect(card(page, "Point Q1")).to_contain_text("0.136")
    expect(card(page, "Point Q1")).not_to_contain_text("east")


@pytest.mark.parametrize(("lab", "why"), [("upper", "No point has results of two labs"), ("lower", "did not join")])
def test_a_closed_comparison_without_a_report_says_why(page, served, lab, why):
    with Api(served.url, token("upper")) as pilot:
        pilot.ok("POST", f"{opened(pilot, ['lower'])}/close")
    sign_in(page, token(lab))
    follow(page, "Comparisons")
    follow(page, "Round 2")
    expect(page.locator(".empty").first).to_contain_text(why)
    expect(page.get_by_role("button")).to_have_count(0)

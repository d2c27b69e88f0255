"""The chain and a recall in the console."""

import pytest
from playwright.sync_api import expect

from tests.api import Api
from tests.console.conftest import token
from tests.console.test_console import HOSTILE, card, follow, sign_in
from tests.traceability.lab import Lab

pytestmark = pytest.mark.xdist_group("console")


def test_the_chain_is_drawn_and_a_recalled_certificate_leads_to_its_recall(page, served):
    with Api(served.url, own := token("chained")) as api:
        lab = Lab(api)
        lab.line["inputs"]["master_temperature"]["certificate"] |= {"due": "2026-02-01", "item": HOSTILE}
        number = lab.issue(calibration := lab.customer(1))
        recall = lab.recall(certificate=lab.number, factor=1.0003, reason=HOSTILE)
    sign_in(page, own)
    page.goto(f"/#/calibrations/{calibration}")
    chain = card(page, "Traceability chain")
    master = chain.locator("li li").filter(has_text=f"M-{lab.tag}")
    expect(master.locator("li strong")).to_have_text(["T-7", lab.number, f"{lab.number}-L"])
    expect(chain.locator(".overdue")).to_contain_text(HOSTILE)
    follow(page, f"recall {recall['id']}")
    expect(card(page, "Reference")).to_contain_text(HOSTILE)
    expect(card(page, "Certificates, which are not altered").locator("tbody tr").first).to_contain_text([number])
    expect(card(page, "Runs").get_by_text("beyond U")).to_have_count(22)

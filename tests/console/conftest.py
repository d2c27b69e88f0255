"""A real `flowrig serve` with a key, and the Chromium on PATH."""

import os
import secrets
import shutil
from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from flowrig_platform.tokens import Caller, issue
from tools.processes import Served

KEY = secrets.token_hex(32)
PATIENCE_MS = 60_000
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def token(lab, role="admin"):
    return issue(KEY, Caller(lab=lab, role=role, name=f"the {role}"), timedelta(hours=1))


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    served = Served(None, tmp_path_factory.mktemp("console"), {"FLOWRIG_KEY": KEY})
    served.start()
    yield served
    assert served.stop() == 0
    assert '"level": "error"' not in served.log.read_text()


@pytest.fixture(scope="module")
def browser():
    """Playwright holds this thread's event loop, so it must end before another module calls asyncio.run."""
    if not (chromium := shutil.which("chromium")):
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        missing("chromium is not installed: apt-get install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def errors():
    """What the browser has complained of. A test that provokes a refusal takes it out."""
    return []


@pytest.fixture
def page(browser, served, errors):
    with browser.new_context(base_url=served.url, viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda sent: None if served.url in sent.url else errors.append(f"fetched {sent.url}"))
        yield page
    assert errors == []

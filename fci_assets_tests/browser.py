"""Pages in a real browser, and what can be wrong with how they look."""

import shutil
from pathlib import Path

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
LAYOUT_FAULTS = Path(__file__).with_name("layout_faults.js").read_text()


@pytest.fixture
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def browse(browser):
    """browse(file): the page once it is drawn. An error, a dialog or an outside request fails the test."""

    def open_page(path, width=1200):
        page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
        page.route(
            lambda url: url != path.as_uri(), lambda route: (faults.append(route.request.url), route.abort())
        )
        page.goto(path.as_uri())
        if page.locator(".chart").count():
            page.wait_for_selector("body[data-drawn]", timeout=180_000)
        assert faults == []
        return page

    return open_page


def assert_fit_to_send(browse, path):
    assert path.stat().st_size < 8e6
    for width in (1200, 375):
        faults = browse(path, width).evaluate(LAYOUT_FAULTS)
        assert not faults, (width, faults)

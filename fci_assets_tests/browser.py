"""Pages in a real browser, and what can be wrong with how they look."""

import shutil

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Text that leaves its chart or lies over other text, and a page that is wider than the screen.
LAYOUT_FAULTS = """() => {
  const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
  for (const chart of document.querySelectorAll(".chart")) {
    const frame = chart.getBoundingClientRect(), title = chart.closest("figure").querySelector("h3").innerText;
    const labels = [...chart.querySelectorAll("svg text")].filter(text => text.textContent.trim())
      .map(text => ({text: text.textContent, box: text.getBoundingClientRect(), turned: /rotate\\((?!0)/.test(text.getAttribute("transform"))}))
      .filter(label => label.box.width);
    if (!chart.querySelector(".trace, .hm")) faults.push(`${title}: nothing is drawn`);
    labels.forEach(({text, box, turned}, at) => {
      if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1 || box.bottom > frame.bottom + 1)
        faults.push(`${title}: ${text} is clipped`);
      for (const other of labels.slice(0, at)) {
        const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
        if (across > 1 && down > 3 && !(turned && other.turned)) faults.push(`${title}: ${text} lies over ${other.text}`);
      }
    });
  }
  return faults;
}"""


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

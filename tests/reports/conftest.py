import os
import shutil

import pytest

CUT_OFF = """all => all.filter(text => {
    const own = text.getBoundingClientRect();
    const frame = text.ownerSVGElement.getBoundingClientRect();
    return own.left < frame.left - 1 || own.right > frame.right + 1 || own.width == 0
        || own.top < frame.top - 1 || own.bottom > frame.bottom + 1;
}).map(text => text.textContent)"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser):
    """Opens a page in Chromium. Afterwards it must have been offline, quiet and legible."""
    page, complaints, fetched = browser.new_page(offline=True), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: fetched.append(request.url))

    def open_(path):
        page.goto(path.resolve().as_uri())
        return page

    yield open_
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    assert complaints == [] and len(fetched) == 1
    assert page.locator("script").count() == 1
    assert page.eval_on_selector_all("svg text", CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.close()


@pytest.fixture
def pointed():
    """The lines that pointing at a chart shows, at shares of its plot's width and height."""

    def read(chart, across, down=0.5):
        chart.scroll_into_view_if_needed()
        box = chart.bounding_box()
        left, top, right, bottom = chart.evaluate(
            "c => JSON.parse(c.parentNode.dataset.values).frame"
        )
        zoom = box["width"] / chart.evaluate("c => c.viewBox.baseVal.width")
        x, y = left + across * (right - left), top + down * (bottom - top)
        chart.page.mouse.move(box["x"] + zoom * x, box["y"] + zoom * y)
        lines = chart.page.get_by_role("tooltip").locator("div").all()
        return dict(line.locator("*").all_text_contents() for line in lines)

    return read

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hydrodsl
from hydrodsl.reports.plots.river_map import layout

MARKUP = "<script>x=1</script>"
NAMES = ["小湾", MARKUP, "_a$b^$"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_the_report_in_a_real_browser(browser, basin, tmp_path):
    text = basin(3, "12 months")
    for k, name in enumerate(NAMES):
        text = text.replace(f"Plant_{k}", name)
    hydrodsl.solve(hydrodsl.parse(text)).save(tmp_path / "report.html")
    page, complaints, fetched = browser.new_page(offline=True), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())

    assert complaints == [] and len(fetched) == 1
    assert page.locator("script").count() == 0
    sections = set(page.locator("h2").all_inner_texts())
    assert {"Power", "River", "Reservoirs", "Marginal value of water", "Model"} <= sections
    for figure in ("Power by plant", "Map of the river"):
        labels = page.get_by_role("img", name=figure).locator("text").all_text_contents()
        assert set(NAMES) <= set(labels)
    assert f'reservoir "{MARKUP}"' in page.locator("details pre").inner_text()
    ids = page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
    assert len(ids) == len(set(ids))
    cut_off = """all => all.filter(text => {
        const own = text.getBoundingClientRect();
        const frame = text.ownerSVGElement.getBoundingClientRect();
        return own.left < frame.left - 1 || own.right > frame.right + 1 || own.width == 0
            || own.top < frame.top - 1 || own.bottom > frame.bottom + 1;
    }).map(text => text.textContent)"""
    assert page.eval_on_selector_all("svg text", cut_off) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")


def test_the_same_result_gives_the_same_page(pond):
    result = hydrodsl.simulate("pond.cascade", {"Upper": 50})
    for name in ("a.html", "b.html"):
        result.save(name)
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()


def test_figures_show_the_stack_the_firm_line_and_the_limits(pond):
    result = hydrodsl.simulate("pond.cascade", {"Upper": [80, 20, 40, 60]})
    (axes,) = result.figure().axes
    assert [band.get_paths()[0].vertices[:, 1].max() for band in axes.collections] == [80, 120]
    assert axes.lines[0].get_ydata() == approx([30, 30])
    assert axes.get_ylabel() == "Power (MW)"
    figure = result.figure("Upper")
    storage, low, high = (line.get_ydata() for line in figure.axes[0].lines)
    assert storage == approx([36, 43.2, 43.2, 36, 36])
    assert (low[1], high[1]) == (0, 100)
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="Uper"):
        result.figure("Uper")


def test_a_year_of_hours_is_drawn_as_means(basin):
    model = hydrodsl.parse(basin(1, "8760 hours"))
    result = hydrodsl.simulate(model, {"Plant_0": np.tile([0.0, 20.0], 4380)})
    outline = result.figure("Plant_0").axes[1].collections[0].get_paths()[0].vertices
    assert len(outline) < 4000 and outline[:, 1].max() == approx(10)


def test_no_two_lines_of_the_map_cross(basin):
    cascade = hydrodsl.parse(basin(20, "1 month"))._cascade
    places = layout(cascade)
    assert sorted(row for _, row in places.values()) == list(range(20))
    for i, lake in enumerate(cascade.reservoirs[1:], 1):
        (lane, row), (to_lane, to_row) = places[i], places[lake.downstream]
        assert to_row > row and to_lane <= lane
        assert all(other > lane for other, at in places.values() if row < at < to_row)


def test_a_notebook_shows_a_figure_if_it_can_and_the_priorities_anyway(pond, monkeypatch):
    result = hydrodsl.simulate("pond.cascade", {"Upper": 50})
    assert "<svg" in result._repr_html_()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "<svg" not in result._repr_html_() and "75.00" in result._repr_html_()

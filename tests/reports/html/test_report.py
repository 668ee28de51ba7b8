import sys
from pathlib import Path

import numpy as np

import hydrodsl

MARKUP = "<script>x=1</script>"
NAMES = ["小湾", MARKUP, "_a$b^$|=&lt;'"]


def test_names_stay_text_wherever_they_show(opened, pointed, basin, tmp_path):
    text = basin(3, "12 months")
    for k, name in enumerate(NAMES):
        text = text.replace(f"Plant_{k}", name)
    hydrodsl.solve(hydrodsl.parse(text)).save(tmp_path / "report.html")
    page = opened(tmp_path / "report.html")
    sections = set(page.locator("h2").all_inner_texts())
    assert {"Power", "River", "Reservoirs", "Marginal value of water", "Model"} <= sections
    labels = page.get_by_role("img", name="Map of the river").locator("text").all_text_contents()
    assert set(NAMES) <= set(labels)
    assert set(NAMES) <= set(pointed(page.get_by_role("img", name="Power by plant"), 0.5))
    assert f'reservoir "{MARKUP}"' in page.locator("details pre").inner_text()
    assert page.evaluate("typeof x") == "undefined"


def test_values_are_read_by_pointing_and_plants_have_their_revenue(opened, pointed, pond):
    pond(("outflow >= 10 m3/s", "outflow >= 20 m3/s; outflow <= 90 m3/s"))
    hydrodsl.simulate("pond.cascade", {"Upper": [80, 20, 40, 60]}).save("out.html")
    page = opened(Path("out.html"))
    assert pointed(page.get_by_role("img", name="Power by plant"), 0.6) == {
        "2021-01-09 08:00 to 2021-01-13 12:00": "Power (MW)",
        **{"total": "60.0", "Lower": "20.0", "Upper": "40.0"},
    }
    flows = pointed(page.get_by_role("img", name="Flow").first, 0.1)
    assert (flows["least outflow"], flows["most outflow"]) == ("20.0", "90.0")
    rule = page.get_by_role("img", name="When each rule binds")
    assert [pointed(rule, at)["Upper: outflow >= 20 m3/s"] for at in (0.1, 0.4)] == ["0.0", "100.0"]
    cells = page.get_by_role("row", name="Upper 20").locator("td").all_inner_texts()
    assert cells[-2:] == ["440\u202f000", "22.000"]  # 100 h x (800 + 200 + 400 + 3000) EUR/h


def test_many_plants_open_on_demand_and_for_printing(opened, basin, tmp_path):
    model = hydrodsl.parse(basin(8, "48 hours"))
    hydrodsl.simulate(model, dict.fromkeys(model.reservoirs, 10)).save(tmp_path / "out.html")
    page = opened(tmp_path / "out.html")
    levels = page.locator('svg[aria-label="Level (m)"]:visible')
    assert levels.count() == 0 and page.get_by_role("img", name="When each plant").is_visible()
    page.locator("summary", has_text="Plant_3").click()
    assert levels.count() == 1
    count = "printed = document.querySelectorAll('.fold:not([open])').length"
    page.evaluate(f"addEventListener('beforeprint', () => {count})")
    assert page.pdf().startswith(b"%PDF")
    assert (page.evaluate("printed"), levels.count()) == (0, 1)
    page.get_by_role("button").click()
    assert levels.count() == 8


def test_a_year_of_hours_at_many_plants_stays_small(basin, tmp_path):
    model, random = hydrodsl.parse(basin(15, "8760 hours")), np.random.default_rng(1)
    flows = {name: random.uniform(0, 20, 8760) for name in model.reservoirs}
    hydrodsl.simulate(model, flows).save(tmp_path / "out.html")
    assert (tmp_path / "out.html").stat().st_size < 3e6


def test_the_same_result_gives_the_same_page(pond):
    result = hydrodsl.simulate("pond.cascade", {"Upper": 50})
    for name in ("a.html", "b.html"):
        result.save(name)
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()


def test_a_notebook_shows_priorities_and_power_without_matplotlib(pond, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    shown = hydrodsl.simulate("pond.cascade", {"Upper": 50})._repr_html_()
    assert "<svg" in shown and "75.00" in shown and "<script" not in shown

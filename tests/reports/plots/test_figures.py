import numpy as np
import pytest
from pytest import approx

import hydrodsl
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.reports.formatting.dates import time_ticks
from hydrodsl.reports.plots.chart import Chart, Trace
from hydrodsl.reports.plots.river_map import layout
from hydrodsl.reports.plots.scales import y_scale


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


def test_a_ripple_in_the_level_does_not_fill_the_axis():
    model = hydrodsl.parse("""
        horizon { start = 2021-01-01; steps = 2 hours }
        reservoir Lake {
          inflow = 10 m3/s; initial = 50 hm3
          forebay = curve hm3 -> m { 0: 150, 100: 150.01 }
        }
        objective { minimize max(Lake.outflow) }
    """)
    low, high = hydrodsl.simulate(model, {"Lake": [0, 20]}).figure("Lake").axes[0].get_ylim()
    assert low < 149.6 and 150.4 < high < 151


@pytest.mark.parametrize(("limit", "shown"), [(120, True), (5000, False)])
def test_a_far_limit_does_not_flatten_the_flows(limit, shown):
    edge = Trace("most", [0, 1, 2], [limit, limit], style="limit")
    scale = y_scale(Chart("", "", [Trace("flow", [0, 1, 2], [0, 100]), edge]), 5)
    assert scale.shows(edge) == shown and scale.low == 0 and scale.high < 140


@pytest.mark.parametrize(
    ("start", "end", "names"),
    [
        ("2020-01-01T18:00", "2020-01-02T06:00", ["18:00", "21:00", "2 Jan", "03:00", "06:00"]),
        ("2020-11-15", "2021-03-01", ["Dec", "2021", "Feb", "Mar"]),
        ("1931-01-01", "2019-01-01", ["1940", "1960", "1980", "2000"]),
    ],
)
def test_times_on_an_axis_are_round(start, end, names):
    ends = (float(np.datetime64(time, "s").astype(int)) for time in (start, end))
    assert [name for _, name in time_ticks(*ends, 5, WallClock())] == names

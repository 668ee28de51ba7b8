"""Units and scenarios, there and back."""

import pytest

import hydrodsl
from tests.methods.exchange.rivers import run_command
from tests.milp.programs import need

# The lake holds 60 m3/s for one hour. Both units take it all in the dear hour, at 0.8 MW per m3/s.
UNITS = """
horizon { start = 2025-01-01; steps = 2 hours }
price = [20, 50] EUR/MWh
reservoir Lake {
  initial = 0.216 hm3; forebay = 100 m; tailwater = 0 m
  plant { unit G { count = 2; efficiency = 8 kW/(m3/s)/m; flow_range = 10 m3/s..30 m3/s } }
}
objective { maximize revenue }
"""
REVENUE = pytest.approx(60 * 0.8 * 50, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [{}, {"encoding": "sos2", "grid": (8, 8)}, {"around": "refine"}, {"grid_error": 0.01}],
    ids=str,
)
def test_units_go_through_cbc_with_a_start(options, tmp_path):
    model = hydrodsl.parse(UNITS)
    compiled = hydrodsl.compile(model, solver=need("cbc").name, **options)
    written = compiled.write(tmp_path / "m.mps", tmp_path / "s.txt")
    assert bool(compiled.size.sets) == ("-strong 0" in written.command) == ("encoding" in options)
    run_command(written)
    assert hydrodsl.import_solution(model, written.solution).totals["revenue"] == REVENUE


def test_units_are_solved_in_one_step():
    result = hydrodsl.solve(hydrodsl.parse(UNITS), solver=need("cbc").name, grid=(2, 3))
    assert result.totals["revenue"] == REVENUE


# The first hour is cheap, so all water waits for the second: 10 or 30 m3/s, at 0.8 MW for each.
SCENARIOS = """
let wet = 1
horizon { start = 2025-01-01; steps = 2 hours }
scenarios { wet = [0, 1] }
price = [20, 50] EUR/MWh
reservoir Lake {
  inflow = wet * [0, 20] m3/s; initial = 0.036 hm3; forebay = 100 m; tailwater = 0 m
  plant { efficiency = 8 kW/(m3/s)/m; turbine_limit = 40 m3/s }
}
objective { maximize revenue }
"""


def test_a_grid_goes_about_the_schedule_of_each_scenario(tmp_path):
    model = hydrodsl.parse(SCENARIOS)
    compiled = hydrodsl.compile(model, solver=need("cbc").name, around=hydrodsl.solve(model))
    run_command(written := compiled.write(tmp_path / "m.mps"))
    back = hydrodsl.import_solution(model, written.solution)
    assert back.totals["revenue"] == pytest.approx((10 + 30) / 2 * 0.8 * 50, rel=1e-4)


SHARED_PIPES = """
horizon { start = 2025-01-01; steps = 2 hours }
reservoir Tarn {
  inflow = [30, 12] m3/s; forebay = 80 m; tailwater = 0 m
  plant {
    head_loss = 0.004 s2/m5
    unit A {
      count = 2; efficiency = 9 kW/(m3/s)/m; flow_range = 6 m3/s..12 m3/s; head_loss = 0.01 s2/m5
    }
    unit B { efficiency = 7 kW/(m3/s)/m; flow_range = 3 m3/s..6 m3/s }
  }
}
objective { maximize energy }
"""


@pytest.mark.parametrize("error", [None, 0.01, 0.001])
@pytest.mark.parametrize("around", [None, "refine"])
def test_a_shared_loss_leaves_room_for_the_best_schedule(around, error, tmp_path):
    """All units in the first hour, and both of A at their least flow in the second."""
    by_hand = 0.009 * 24 * (80 - 3.6 - 1.44) + 0.007 * 6 * 76.4 + 0.009 * 12 * (80 - 0.576 - 0.36)
    model = hydrodsl.parse(SHARED_PIPES)
    compiled = hydrodsl.compile(model, solver="highs", around=around, grid_error=error)
    assert error is None or compiled.interpolation_error.power <= error * 18
    run_command(written := compiled.write(tmp_path / "m.mps", tmp_path / "s.sol"))
    found = hydrodsl.import_solution(model, written.solution).totals["energy"]
    assert found == pytest.approx(by_hand / 1000, rel=2e-3)

"""Planning again, holding orders, and keeping to bids."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine
from hydrodsl.model.simulation.simulate import natural_run

# There is water for 90 MWh, which goes in the three dearest hours.
DAY = """horizon { start = 2025-03-03; steps = 6 hours }
price = [70, 20, 60, 30, 80, 50] EUR/MWh
reservoir Tarn {
  inflow = 15 m3/s; initial = 0.5 hm3; final = initial
  forebay = curve hm3 -> m { 0: 450, 1: 452 }
  plant { unit G { output = 1 MW/(m3/s); flow_range = 10 m3/s..30 m3/s; initially = 0
    #
  } }
}
objective { maximize revenue }"""
ROUTED = """horizon { start = 2025-03-03; steps = 8 hours }
price = [70, 20, 60, 30, 80, 50, 10, 90] EUR/MWh
decide charge = 0 MWh..20 MWh initially 10 MWh
decide drawn = -5 MW..5 MW
require rise(charge) == -drawn
reservoir Tarn {
  inflow = 15 m3/s; initial = 0.5 hm3; final = initial; storage <= 1 hm3
  downstream = Mill; delay = 150 min; past_outflow = 12 m3/s
  rise(power) <= 20 MW/h
  total(G.starts) <= 2
  plant { unit G {
    output = 1 MW/(m3/s); flow_range = 10 m3/s..30 m3/s; min_up = 3 h; min_down = 2 h; initially = 0
  } }
}
reservoir Mill { plant { output = 0.5 MW/(m3/s); turbine_limit = 50 m3/s } }
objective { maximize revenue + total(price * drawn) }"""
BIDS = """horizon { start = 2025-03-03; steps = 2 hours }
let spot = 30 EUR/MWh
price = spot
scenarios { spot = [10, 50] EUR/MWh; branch after 1 h }
decide offer = 0 MW..10 MW by price at [10, 50] EUR/MWh
decide kept = 0 MW..4 MW ahead
reservoir Tarn { inflow = 1 m3/s }
objective { maximize total((price - 30 EUR/MWh) * offer) + total((price - 25 EUR/MWh) * kept) }"""


def day(line=""):
    return hydrodsl.parse(DAY.replace("#", line))


def power(result):
    return result.reservoirs["Tarn"]["power"]


@pytest.fixture(scope="module")
def plan():
    return hydrodsl.solve(day())


def test_a_trip_is_planned_around_and_told(plan):
    assert power(plan) == approx([30, 0, 30, 0, 30, 0], abs=1e-6)
    tripped = day("available = 0 in 2025-03-03T02:00..2025-03-03T03:00")
    again = hydrodsl.solve(tripped.resume(plan, "2025-03-03T02:00"))
    assert power(again) == approx([0, 0, 30, 30], abs=1e-6)
    assert again.reservoirs["Tarn"]["storage"][[0, -1]] == approx([0.5, 0.5])
    told = " ".join(str(again).split())
    assert "fewer run 2025-03-03 02:00 to 03:00 and more run 2025-03-03 05:00 to 06:00" in told


def test_what_is_measured_corrects_the_state_but_not_the_target(plan):
    # 7.2 cm are 0.036 hm3, or 10 m3/s for an hour.
    again = hydrodsl.solve(day().resume(plan, "2025-03-03 02:00", {"Tarn.level": "451.072 m"}))
    assert power(again) == approx([30, 0, 30, 10], abs=1e-6)
    assert "Tarn.level 451.07 m (planned 451 m)" in str(again)


@pytest.mark.parametrize("running, starts", [(0, 2), (1, 1)])
def test_a_unit_that_is_measured_running_needs_no_start(plan, running, starts):
    model = day().resume(plan, "2025-03-03T02:00", {"Tarn.G.running": running})
    assert hydrodsl.solve(model).totals["starts"] == starts


def test_plans_follow_each_other_and_change_nothing(tmp_path):
    model = hydrodsl.parse(ROUTED)
    last = first = hydrodsl.solve(model)
    for hour in (0, 3, 6):
        last.save(path := tmp_path / "plan.json")
        last = hydrodsl.solve(model.resume(path, f"2025-03-03T0{hour}:00"))
        assert "Nothing changes" in str(last)
        for name, key in (("Tarn", "storage"), ("Tarn", "power"), ("Mill", "power")):
            assert last.reservoirs[name][key] == approx(first.reservoirs[name][key][hour:])
        assert last.decisions["charge"] == approx(first.decisions["charge"][hour:])


def test_a_model_that_begins_later_takes_over_the_past():
    flows = [0, 0, 20, 30, 10, 20, 20, 20]
    first = hydrodsl.simulate(hydrodsl.parse(ROUTED), {"Tarn": flows, "drawn": -1})
    text = ROUTED.replace("2025-03-03;", "2025-03-03T03:00;")
    result = hydrodsl.simulate(
        hydrodsl.parse(text).resume(first, "2025-03-03T03:00"), {"Tarn": 0, "drawn": 0}
    )
    assert result.reservoirs["Mill"]["outflow"][:4] == approx([0, 10, 10, 0])
    assert result.decisions["charge"][0] == approx(0.013)
    assert any("min_up" in d.message for d in result.diagnostics)


def test_every_command_takes_the_rest_of_the_horizon(cli, plan):
    Path("day.cascade").write_text(DAY)
    plan.save("plan.json"), plan.save("plan.xlsx")
    Path("gauges.csv").write_text("name;value\nTarn.storage;0,536 hm3\nTarn.G.running;0\n")
    later = "day.cascade --from plan.json --at 2025-03-03T02:00"
    for file in ("plan.json", "plan.xlsx"):
        assert "Nothing changes" in cli(f"simulate {later} {file}").output
    shown = cli(f"compile {later} --measured gauges.csv -o rest.lp --start rest.sol").output
    assert "--from plan.json --at 2025-03-03T02:00 --measured gauges.csv" in shown
    cli(f"import {later} --measured gauges.csv rest.sol --json rest.json")
    assert json.loads(Path("rest.json").read_text())["totals"]["energy"] == approx(0.07)
    assert "needs --at" in cli("solve day.cascade --from plan.json", status=2).output


@pytest.mark.parametrize(
    "at, measured, words",
    [
        ("noon", None, "is no time"),
        ("2025-03-03T02:30", None, "`2025-03-03T02:00` or `2025-03-03T03:00`"),
        ("2025-03-03T06:00", None, "outside the horizon"),
        ("2025-03-03T02:00", {"Tarn.levl": "451 m"}, "did you mean `Tarn.level`"),
        ("2025-03-03T02:00", {"Tarn.level": "451"}, "with its unit"),
        ("2025-03-03T02:00", {"Tarn.level": "460 m"}, "from 450 m to 452 m"),
        ("2025-03-03T02:00", {"Tarn.G.running": 2}, "from 0 to 1"),
        ("2025-03-03T02:00", {"Tarn.level": 451, "Tarn.storage": 0.5}, "twice"),
    ],
)
def test_a_bad_time_or_reading_is_refused(plan, at, measured, words):
    with pytest.raises(hydrodsl.InputError, match=words):
        day().resume(plan, at, measured)


@pytest.mark.parametrize(
    "table, wanted",
    [
        ("time,Tarn.G.running\n2025-03-03 03:00,\n2025-03-03 04:00,0\n", [30, 0, 30, 0, 0, 30]),
        ("Tarn.power\tnote\n12\ta\n" + "\tb\n" * 5, [12, 0, 30, 0, 30, 18]),
        ("time,Tarn.level\n2025-03-03 00:00,451\n2025-03-03 01:00,\n", [15, 0, 30, 0, 30, 15]),
    ],
)
def test_hold_keeps_what_is_stated(tmp_path, table, wanted):
    (path := tmp_path / "orders.csv").write_text(table)
    assert power(hydrodsl.solve(day().hold(path))) == approx(wanted, abs=1e-5)


def test_hold_names_its_column_in_a_conflict_and_refuses_a_slip(tmp_path):
    (path := tmp_path / "orders.csv").write_text("Tarn.G.power\n" + "30\n" * 6)
    with pytest.raises(hydrodsl.InfeasibleError, match=r"orders\.csv"):
        hydrodsl.solve(day().hold(path))
    path.write_text("Tarn.G.pwr\n" + "30\n" * 6)
    with pytest.raises(hydrodsl.InputError, match=r"did you mean `Tarn\.G\.power`"):
        day().hold(path)


def test_scenarios_go_on_from_one_state_and_share_their_next_step():
    text = DAY.replace("inflow = 15 m3/s", "inflow = rain").replace("final =", "final >=")
    model = hydrodsl.parse(
        text + "\nlet rain = 15 m3/s\nscenarios { rain = [10, 20] m3/s; branch after 1 h }"
    )
    first = hydrodsl.solve(model)
    again = hydrodsl.solve(
        model.resume(first, "2025-03-03T02:00").hold({"Tarn.power": [np.nan, 10, np.nan, np.nan]})
    )
    assert again.shared_steps == 1
    for own in again.scenarios.values():
        assert own.reservoirs["Tarn"]["storage"][0] == approx(
            first.reservoirs["Tarn"]["storage"][2]
        )
        assert power(own)[1] == approx(10)


def test_bids_are_kept_at_prices_that_they_have_not_seen(tmp_path):
    hydrodsl.solve(hydrodsl.parse(BIDS)).save(path := tmp_path / "bids.json")
    other = hydrodsl.parse(BIDS.replace("spot = [10, 50]", "spot = [0, 20]"))
    low, high = hydrodsl.solve(other.commit(path)).scenarios.values()
    assert [*low.decisions["offer"], *high.decisions["offer"]] == approx([0, 0, 2.5, 2.5])
    assert low.decisions["kept"] == approx([4, 4])
    later = BIDS.replace("03-03;", "03-03T01:00;").replace("scenarios {", "# {")
    alone = hydrodsl.solve(hydrodsl.parse(later, let={"spot": 20}).commit(path))
    assert alone.decisions["offer"] == approx([2.5, 0])


def test_a_brief_revision_ends_near_a_whole_search_whatever_its_start(root):
    """With no budget for branching, a small model is revised as a large one is."""
    cascade = hydrodsl.load(root / "models" / "day_ahead.cascade")._cascade
    cold, phases = solve_refine(cascade, Clock()), []
    for start in (natural_run(cascade), cold.schedule):
        warm = solve_refine(
            cascade, Clock(log=phases.append), Plan(revises=True, node_work=1), start
        )
        assert warm.scores[0].value >= cold.scores[0].value - 1e-3 * cold.scores[0].stake
    assert np.array_equal(warm.schedule["unit_running"], cold.schedule["unit_running"])
    assert not any("move units" in phase for phase in phases)

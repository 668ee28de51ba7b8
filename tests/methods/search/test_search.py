"""An answer that an operator can trust: the same on every run, and not to be mended by hand."""

import contextlib
import itertools
import json

import numpy as np
import pytest

import hydrodsl
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.refine import solve_refine
from hydrodsl.solvers.registry import named
from tests.methods.plants import river

LARGE = Plan(interior_from=0, node_work=0, exact_bends_to=0)  # as real sizes are solved


def single_moves(running, count):
    """One unit more or fewer in a step beside a switch, or over a whole run of equal steps."""
    edges = np.flatnonzero(np.diff(running, prepend=-1, append=-1))
    runs = [slice(a, b) for a, b in itertools.pairwise(edges)]
    ends = [slice(t, t + 1) for run in runs for t in {run.start, run.stop - 1}]
    for steps in [*runs, *(end for end in ends if end not in runs)]:
        for change in (1, -1):
            moved = np.array(running)
            moved[steps] += change
            if moved.min() >= 0 and moved.max() <= count:
                yield moved


@pytest.mark.parametrize("seed", range(4))
def test_no_single_move_gains_and_no_schedule_beats_the_bound(seed):
    text = river(seed, steps=6, lakes=1)
    model = hydrodsl.parse(text)
    result = hydrodsl.solve(model)
    score, units = result.objectives[0], result.to_dict()["reservoirs"]["R0"]["units"]
    best = {name: np.array(own["running"], dtype=int) for name, own in units.items()}
    tried = 0
    for block in model._cascade.unit_blocks:
        for moved in single_moves(best[block.label], block.commitment.count):
            held = best | {block.label: moved}
            rules = "".join(f"\nrequire R0.{k}.running == {v.tolist()}" for k, v in held.items())
            with contextlib.suppress(hydrodsl.InfeasibleError):
                other, tried = hydrodsl.solve(hydrodsl.parse(text + rules)).objectives[0], tried + 1
                assert other.value <= min(score.value + 1e-4 * score.stake, score.bound + 1e-3)
    assert tried


@pytest.mark.parametrize("seed", range(4))
def test_the_engines_for_large_models_come_near_branch_and_bound(seed):
    model, clock = hydrodsl.parse(river(seed, steps=12)), Clock()
    small, large = hydrodsl.solve(model).objectives[0], solve_refine(model._cascade, clock, LARGE)
    assert "move units" in [phase.name.split(": ")[-1] for phase in clock.phases]
    assert not any("nodes" in phase.work for phase in clock.phases if "branch" in phase.name)
    assert large.scores[0].value >= small.value - 3e-3 * small.stake
    assert large.scores[0].bound >= small.value - 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_a_run_repeats_whatever_time_it_is_allowed_and_its_own_start_changes_nothing(seed):
    model = hydrodsl.parse(river(seed, steps=6, scenarios=True))
    first = hydrodsl.solve(model)
    assert hydrodsl.solve(model, time_limit=3000).to_dict() == first.to_dict()
    assert hydrodsl.simulate(model, first).status == "feasible"
    again = hydrodsl.solve(model, start=first)
    assert again.objectives[0].value == pytest.approx(first.objectives[0].value, rel=1e-7)


def test_the_log_has_each_phase_with_its_value_bound_work_and_end(cli, root):
    lines = cli("solve -v", str(root / "examples" / "20_units.cascade")).stderr.splitlines()
    assert any("relax: bound " in line and "pivots" in line for line in lines)
    assert any("round: value " in line and line.endswith("improved") for line in lines)


@pytest.mark.parametrize("solver", ["cbc", "scip"])
def test_refine_gives_its_milps_to_the_solver_that_is_named(solver):
    if not named(solver).is_installed:
        pytest.skip(f"{solver} is not installed")
    model, lines = hydrodsl.parse(river(1, steps=6)), []
    found = hydrodsl.solve(model, method="refine", solver=solver, log=lines.append).objectives[0]
    assert any(f"runs of {named(solver).title}" in line for line in lines)
    assert found.value == pytest.approx(
        hydrodsl.solve(model).objectives[0].value, abs=1e-4 * found.stake
    )


def test_simulate_tells_when_scenarios_do_not_share_their_first_decisions(tmp_path):
    text = """let wet = 1; scenarios { wet = [1, 2]; branch after 1 hour }
    horizon { start = 2025-01-06; steps = 2 hours }
    reservoir Tarn { inflow = wet * 5 m3/s; initial = 1 hm3 }
    objective { maximize total(Tarn.outflow) }"""
    model = hydrodsl.parse(text)
    hydrodsl.simulate(model, {"Tarn": [3, 4]}).save(tmp_path / "plan.json")
    assert hydrodsl.simulate(model, tmp_path / "plan.json").status == "feasible"
    plan = json.loads((tmp_path / "plan.json").read_text())
    plan["scenarios"]["2"]["reservoirs"]["Tarn"]["outflow"][0] = 9
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    *_, told = hydrodsl.simulate(model, tmp_path / "plan.json").diagnostics
    assert "shares its outflow" in told.message and "step 1" in told.message


def test_windows_find_what_rounding_misses():
    prices = [(37 * t) % 23 + 30 for t in range(60)]
    text = f"""horizon {{ start = 2025-01-06; steps = 60 hours }}; price = {prices} EUR/MWh
    reservoir A {{ inflow = 10 m3/s; initial = 0.05 hm3; final >= 0 hm3; storage <= 0.11 hm3
      plant {{ output = 1 MW/(m3/s); turbine_limit = 30 m3/s }}
      outflow >= 12 m3/s if previous(storage) > 0.04 hm3 }}
    objective {{ maximize revenue }}"""
    model, clock = hydrodsl.parse(text), Clock()
    proven = hydrodsl.solve(model)
    found = solve_refine(model._cascade, clock, Plan(node_work=1)).scores[0]
    before, after = next(
        pair for pair in itertools.pairwise(clock.phases) if pair[1].name.endswith("windows")
    )
    assert proven.status == "optimal" and after.value > before.value + 1
    assert found.value == pytest.approx(proven.objectives[0].value, rel=2e-3)

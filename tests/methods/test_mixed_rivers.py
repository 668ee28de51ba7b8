"""Random works under random licences, each built about a run that is known to keep it."""

import numpy as np
import pytest

import hydrodsl
from tests.methods.exchange.rivers import run_command
from tests.methods.licences import Licence
from tests.methods.properties_physics import run_of
from tests.methods.rivers import chance_schedules
from tests.methods.test_tie_break_property import no_spill_is_needless
from tests.methods.tiny import values
from tests.milp.programs import need


def holds(licence, model, result):
    licence.audit(run_of(result), values(result))
    again = hydrodsl.simulate(model, result)
    assert again.status == "feasible"
    assert values(again) == pytest.approx(values(result), rel=1e-9, abs=1e-9)
    first, cascade = result.objectives[0], model._cascade
    others = chance_schedules(cascade, result._outcome.schedule, 6, 0)
    known = licence.objectives[0].of(licence.known)
    for value in (known, *(cascade.objectives[0].value(cascade, other) for other in others)):
        beaten = 0 if first.bound is None else cascade.objectives[0].sign * (first.bound - value)
        assert beaten <= 1e-5 * max(abs(value), 1)


@pytest.mark.parametrize("seed", range(40))
def test_simulate_agrees_with_plain_arithmetic(seed):
    licence = Licence(seed)
    result = licence.replayed(licence.model())
    assert result.status == "feasible"
    run = run_of(result)
    licence.audit(run, values(result))
    for name, series in licence.known.items():
        assert np.isnan(series).all() or run[name] == pytest.approx(series, abs=1e-6), name
    schedule = result._outcome.schedule
    for i, transit in enumerate(zip(schedule.initial_transit, schedule.in_transit, strict=True)):
        assert transit == pytest.approx(licence.works.transit(run, i))


@pytest.mark.parametrize("seed", range(10, 16))
def test_refine_finds_a_schedule_that_keeps_water_and_rules(seed):
    licence = Licence(seed, 2, 3)
    result = hydrodsl.solve(model := licence.model())
    holds(licence, model, result)
    no_spill_is_needless(result)


@pytest.mark.parametrize("seed", range(3))
def test_so_does_milp(seed):
    licence = Licence(seed, 2, 3)
    result = hydrodsl.solve(model := licence.model(), grid=(3, 3))
    holds(licence, model, result)
    no_spill_is_needless(result)


@pytest.mark.parametrize(("seed", "solver"), [(3, "cbc"), (4, "scip"), (5, "cbc")])
def test_so_does_another_solver_through_a_file(seed, solver, tmp_path):
    need(solver)
    licence = Licence(seed, 2, 3)
    model = licence.model()
    written = hydrodsl.compile(model, solver=solver, grid=(3, 3)).write(tmp_path / "river.mps")
    run_command(written)
    holds(licence, model, hydrodsl.import_solution(model, written.solution))


@pytest.mark.parametrize("seed", range(4))
def test_a_rule_that_cannot_be_kept_is_named(seed):
    licence = Licence(seed, 2, 3, 2)
    impossible = licence.spoil()
    with pytest.raises(hydrodsl.InfeasibleError) as caught:
        hydrodsl.solve(licence.model())
    conflict = caught.value.diagnostics[0]
    named = {conflict.span.line, *(label.span.line for label in conflict.related)}
    assert licence.text.splitlines().index(f"require {impossible.text}") + 1 in named

"""Compiling, solving and simulating. Each takes a `Model`, or the path of one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from hydrodsl.api.model import Model, loaded
from hydrodsl.api.outcomes import result_of, usable
from hydrodsl.api.result import Result
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath
from hydrodsl.methods.settings import Settings
from hydrodsl.model.outcome import Outcome

if TYPE_CHECKING:
    from hydrodsl.api.program import Program
    from hydrodsl.model.orders import Orders

Spacing = Literal["fitted", "uniform"]
Encoding = Literal["sos2", "binary", "log"]


def solve(
    model: Model | AnyPath,
    *,
    method: Literal["refine", "milp", "sqp"] | None = None,
    solver: str | None = None,
    grid: tuple[int, int] | None = None,
    spacing: Spacing | None = None,
    encoding: Encoding | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
    start: AnyPath | Result | Mapping[str, ArrayLike] | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    log: Callable[[str], None] | None = None,
) -> Result:
    """Find the best schedule, or raise `InfeasibleError` or `NoSolutionError`.

    The method is `refine`, or `milp` if a solver or a grid option is given. `gap` is a
    fraction. At `time_limit` seconds, or on Ctrl-C, the best schedule so far is returned.
    `start` is a schedule to begin from, as `simulate` takes it. Its horizon may begin earlier.
    Many scenarios are spread over `jobs` processes, or the Dask cluster at the address `dask`.
    `log` is given a line for each phase of the search.
    """
    settings = Settings(method, solver, grid, spacing, encoding, gap, time_limit)
    model, clock, begun = loaded(model), Clock(time_limit, progress, log), None
    if start is not None:
        from hydrodsl.api.start import GivenStart

        settings.check_start()
        begun = GivenStart.of(model._cascade, start)
    elif model._old is not None and settings.takes_start:
        begun = model._old.start(model._cascade)
    run = None
    if model.scenarios and (dask or (jobs or 1) > 1):
        from hydrodsl.studies.runners import runner_for

        run = runner_for(jobs, dask, clock.report)
    with clock.catching_interrupt():
        outcome = settings.solve(model._cascade, clock, begun.schedule if begun else None, run)
    return usable(model, _with_changes(model, begun.noted_in(outcome) if begun else outcome))


def compile(
    model: Model | AnyPath,
    *,
    grid: tuple[int, int] | None = None,
    spacing: Spacing | None = None,
    encoding: Encoding | None = None,
    solver: str | None = None,
    multi_objective: bool = False,
    stage: int | None = None,
    after: AnyPath | None = None,
    tie_break: bool = False,
    grid_error: float | Literal["auto"] | None = None,
    around: AnyPath | Result | None = None,
    radius: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> "Program":
    """Lower a model to a MILP, which can `write(path)` itself as MPS or LP, and has its arrays.

    Without `grid` or `spacing`, the grid is the finest that a free solver is likely to finish.
    `solver` picks the dialect. Priorities are blended, unless `multi_objective` is set or
    one `stage` (from 1) is picked, with the earlier ones locked as in the result file `after`.
    `tie_break` adds a light cost for needless spill and release to the blend.

    `grid_error`, a fraction, sizes each plant and step by itself. `around` keeps the grids within
    `radius` of a schedule: a file, a `Result`, or "refine". `time_limit` covers a start too.
    """
    from hydrodsl.api.program import Program
    from hydrodsl.methods.exchange.export import compile_model
    from hydrodsl.methods.exchange.grids import Sizing

    options = Settings(None, solver, grid, spacing, encoding, None, time_limit).grid_options()
    clock, cascade = Clock(time_limit, progress), (model := loaded(model))._cascade
    centre: AnyPath | Orders | None = None if isinstance(around, Result) else around
    if isinstance(around, Result) or (model._old and around not in (None, "refine")):
        centre = _orders(model, around)[0]
    compiled = compile_model(
        cascade,
        clock,
        options,
        solver=solver,
        multi_objective=multi_objective,
        stage=stage,
        after=after,
        tie_break=tie_break,
        sizing=Sizing(grid_error, centre, radius),
    )
    return Program(**vars(compiled), _model=model)


def import_solution(
    model: Model | AnyPath,
    solution: AnyPath,
    *,
    polish: bool = False,
    compiled: AnyPath | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Read an outside solver's solution of the compiled model. It raises as `solve` does.

    `polish` refines from it. A solution without names needs the `compiled` file too.
    """
    from hydrodsl.methods.exchange import importing

    settings = Settings(gap=gap, time_limit=time_limit)
    model, clock = loaded(model), Clock(settings.time_limit, progress)
    with clock.catching_interrupt():
        outcome = importing.import_solution(
            model._cascade, solution, clock, compiled=compiled, polish=polish, gap=settings.gap
        )
    return usable(model, _with_changes(model, outcome))


def simulate(
    model: Model | AnyPath, schedule: AnyPath | Result | Mapping[str, ArrayLike]
) -> Result:
    """Run a given schedule: a table or result file, a `Result`, or flows and powers by name.

    Nothing is mended. If rules are broken, `status` is "infeasible" and `diagnostics` lists them.
    """
    from hydrodsl.methods.completion import completed
    from hydrodsl.methods.replay import replay

    orders, doubts = _orders(model := loaded(model), schedule)
    outcome = replay(model._cascade, completed(model._cascade, orders, Clock()), orders)
    outcome = replace(outcome, diagnostics=(*doubts, *outcome.diagnostics))
    return result_of(model, _with_changes(model, outcome))


def _orders(model: Model, schedule: Any) -> tuple["Orders", tuple[Diagnostic, ...]]:
    from hydrodsl.api.flows import Given
    from hydrodsl.model.scenarios.splitting import orders_for

    given = Given(schedule)
    orders = orders_for(model._cascade, partial(given.orders, in_part=model._old is not None))
    return orders, given.warnings


def _with_changes(model: Model, outcome: Outcome) -> Outcome:
    if model._old is None:
        return outcome
    from hydrodsl.methods.scenarios.outcomes import by_scenario
    from hydrodsl.reports.changes import from_old_plan

    outcome = by_scenario(outcome)
    return replace(outcome, notes=(*from_old_plan(outcome, model._old.ahead), *outcome.notes))

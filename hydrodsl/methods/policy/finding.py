"""From a model to its policy, with all that there is to say about it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock, Stop
from hydrodsl.diagnostics import Diagnostic, InputError, Label, Span
from hydrodsl.methods.plan import DEFAULT_GAP, Runner
from hydrodsl.methods.policy.chances import Chances, inflow_of
from hydrodsl.methods.policy.cuts import Blame
from hydrodsl.methods.policy.handing import dated_cuts
from hydrodsl.methods.policy.passes import Work
from hydrodsl.methods.policy.stages import Stages
from hydrodsl.methods.policy.training import Training, Unkeepable
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.terms import system_power
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.cuts import OWN_COLUMNS, DatedCuts
from hydrodsl.model.dates import stamps
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.scenarios.ensemble import Ensemble, Scenario

THREADS_FROM = 500  # entries of a stage's LP
MOST_DRAWS = 6  # that a message lists


@dataclass(frozen=True)
class Options:
    """A contradiction raises `ValueError`."""

    classes: int = 1
    cvar: float | None = None
    aversion: float | None = None
    seed: int = 0
    iterations: int | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        if self.classes < 1 or self.seed < 0 or (self.iterations or 1) < 1 or self.iterations == 0:
            raise ValueError("classes and iterations count from 1, and a seed from 0")
        if (self.cvar is None) != (self.aversion is None):
            raise ValueError("cvar and aversion go together, such as 10 % and 0.5")
        if self.cvar is not None and not 0 < self.cvar <= 1:
            raise ValueError(f"cvar is a share above 0 and up to 1, not {self.cvar!r}")
        if self.aversion is not None and not 0 <= self.aversion <= 1:
            raise ValueError(f"the aversion is a weight from 0 to 1, not {self.aversion!r}")


@dataclass(frozen=True, eq=False)
class Found:
    """Figures are in the objective's own sense and unit, and NaN where they are not known."""

    river: Cascade  # of the first scenario
    scenarios: int
    options: Options
    firsts: Ints  # the first step of each stage, and the horizon's end
    cuts: DatedCuts
    history: Floats  # a row for each round: iterations, bound, value and half of its interval
    gap: float  # between the last bound and value, as a share of the stake
    ended: str  # "gap", "still" or "iterations"; empty if it was stopped
    stopped: Stop | None
    futures: int  # that were run
    is_whole: bool  # these are all that there are
    is_convex: bool
    has_other_states: bool
    failed: float  # the probability of those in which the rules were not kept
    chances: Floats  # of the others
    series: dict[tuple[str, int | None], Floats]  # by quantity and lake: those futures × steps
    diagnostics: tuple[Diagnostic, ...]


def find(
    ensemble: Ensemble, firsts: Ints, options: Options, clock: Clock, runner: Runner, jobs: int
) -> Found | Diagnostic:
    """The diagnostic says why there is no policy."""
    scenarios = [each for each in ensemble.scenarios if each.probability > 0]
    rivers = [each.cascade for each in scenarios]
    _check(rivers[0], len(rivers), options, ensemble.span)
    inflows = np.add.reduceat(np.array([inflow_of(river) for river in rivers]).T, firsts[:-1])
    weights = np.array([each.probability for each in scenarios])
    chances = Chances.counted(inflows, weights / weights.sum(), options.classes)
    chances = replace(chances, cvar=options.cvar or 1.0, aversion=options.aversion or 0.0)
    clock.report("cutting the model into stages")
    work = Work(Stages.of(rivers, firsts), chances)
    # HiGHS lets other threads run, but only a fair LP is worth handing over to one.
    threaded = jobs > 1 and work.stages.programs[0][0].matrix.nnz >= THREADS_FROM
    try:
        with ThreadPoolExecutor(jobs) as threads:
            training = Training(work, options.seed, clock, runner, threads.map if threaded else map)
            training.run(DEFAULT_GAP if options.gap is None else options.gap, options.iterations)
    except Unkeepable as error:
        message = "no policy can keep " + _blamed(error.blame, scenarios, firsts)
        advice = "ease the rule, or make it a `goal` whose shortfall has a price in the objective"
        return _placed("E812", message, error.blame, rivers[0], advice)
    if (run := training.simulation) is None:
        message = "the run was stopped before its first iterations were done"
        return Diagnostic("E813", message, Span(rivers[0].file), help="give it more time")
    said = []
    if run.blame is not None:
        message = (
            f"in {100 * run.failed_share:.3g} % of the futures, the policy did not keep "
            + _blamed(run.blame, scenarios, firsts)
        )
        advice = "these futures are left out of the value; a `goal` with a price can always be met"
        said.append(_placed("W810", message, run.blame, rivers[0], advice))
    return _found(training, options, clock.stopped, tuple(said))


def _check(river: Cascade, count: int, options: Options, span: Span) -> None:
    if options.classes > count:
        message = f"{options.classes} classes need as many scenarios, but there are {count}"
        raise InputError(Diagnostic("E811", message, span, help="ask for fewer classes"))
    for lake in (r for r in river.reservoirs if r.stores and r.name.lower() in OWN_COLUMNS):
        message = f"a table of cuts has a column `{lake.name.lower()}` of its own"
        raise InputError(Diagnostic("E811", message, lake.span, help="give the lake another name"))


def _blamed(blame: Blame, scenarios: list[Scenario], firsts: Ints) -> str:
    *before, (t, s) = blame.draws
    rules = " together with ".join(f"`{rule.text}`" for rule in blame.rules[:3]) or "the rules"
    horizon = scenarios[0].cascade.horizon
    begins = stamps(horizon)[firsts[t]].removesuffix("T00:00").replace("T", " ")
    text = f"{rules} in stage {t + 1} (from {begins})"
    if len(scenarios) == 1:
        return text
    names = ["…"] * (len(before) > MOST_DRAWS)
    names += [f"`{scenarios[s].name}`" for _, s in before[-MOST_DRAWS:]]
    return f"{text}, if it draws `{scenarios[s].name}`" + f" after {', '.join(names)}" * bool(names)


def _placed(code: str, message: str, blame: Blame, river: Cascade, advice: str) -> Diagnostic:
    span, *others = dict.fromkeys([rule.span for rule in blame.rules[:8]] or [Span(river.file)])
    return Diagnostic(code, message, span, help=advice, related=tuple(map(Label, others)))


def _found(
    training: Training, options: Options, stopped: Stop | None, said: tuple[Diagnostic, ...]
) -> Found:
    stages, run = training.work.stages, training.simulation
    assert run is not None
    core, river = stages.cores[0], stages.cores[0].cascade
    unit = stages.unit * priorities(river)[0].sign
    history = np.array([
        [each.iterations, unit * each.bound, unit * each.cost, stages.unit * each.error]
        for each in training.rounds
    ])  # fmt: skip
    series: dict[tuple[str, int | None], Floats] = {
        (key, i): run.values[:, columns]
        for (key, i), columns in core.columns.items()
        if key in ("storage", "outflow", "spill")
    }
    if terms := system_power(river).terms:
        parts = [(term.of, term.coefficient) for term in terms if isinstance(term.of, Var)]
        own = [by * run.values[:, core.columns[of.quantity, of.owner]] for of, by in parts]
        series["power", None] = np.sum(own, axis=0)
    cuts, has_others = dated_cuts(training)
    return Found(
        river,
        len(stages.cores),
        options,
        stages.firsts,
        cuts,
        np.where(np.isfinite(history), history, np.nan),
        np.nan
        if options.aversion or run.blame
        else (run.cost - training.rounds[-1].bound) / run.stake,
        training.ended,
        None if training.ended else stopped,
        run.count,
        run.is_whole,
        training.work.is_convex,
        has_others,
        run.failed_share,
        run.chances,
        series,
        said,
    )

"""Rounds of iterations, until the bound and the simulated value meet or the bound stands still."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Clock
from hydrodsl.lowering.values import gather
from hydrodsl.methods.plan import Runner
from hydrodsl.methods.policy.cuts import Blame, Cuts
from hydrodsl.methods.policy.node import ROUNDING
from hydrodsl.methods.policy.passes import Passes, Runs, Spread, Table, Work
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.simulation.simulate import natural_run

ALL_TO = 10_000  # futures, of which every one is run in the end
# If there are more: the most futures of a sample, and the stages that it should stay within.
SAMPLE, EXACT_SAMPLE = (500, 10_000), (100, 3600)
BATCH = 25  # of a sample, in one task
MOST_TASKS = 16
SELECTION = 20  # iterations, after which the cuts that are nowhere the tightest are dropped
PATIENCE = 300  # iterations after which a bound that stands still is final in any case
SHARED_FROM = 30_000  # LPs of a simulation, below which workers cost more than they do


@dataclass(frozen=True, eq=False)
class Simulation:
    """Of the futures in which the rules were kept. Costs are in the programs' unit."""

    chances: Floats
    values: Floats
    states: list[Floats]  # the mean at each stage's end
    cost: float
    error: float  # half of its 95 % interval
    measure: float  # the most that the measure of risk is likely to be
    stake: float
    count: int  # of all that were run
    is_whole: bool
    failed: Ints  # the other futures
    failed_share: float
    blame: Blame | None

    def is_off(self, bound: float, close: float) -> bool:
        """Whether it shows that the policy is further than this from the bound."""
        return self.is_whole or (
            np.isfinite(self.measure) and self.cost - self.error - bound > 5 * close
        )


@dataclass(frozen=True, eq=False)
class Round:
    iterations: int  # so far
    bound: float
    cost: float  # NaN if no future kept the rules
    error: float


class Unkeepable(Exception):
    """No policy keeps the rules."""

    def __init__(self, blame: Blame) -> None:
        self.blame = blame


class Training:
    """Its fields are those of the last round that was completed."""

    def __init__(
        self, work: Work, seed: int, clock: Clock, runner: Runner, spread: Spread = map
    ) -> None:
        self.work, self._clock, self._random = work, clock, np.random.default_rng(seed)
        programs, classes = work.stages.programs, work.chances.draws.shape[1]
        self._runner, self._spread = runner, spread
        self.cuts: Table = [
            [Cuts(len(own[0].outgoing)) for _ in range(classes)] for own in programs
        ]
        self._outlooks = np.zeros(work.chances.classes.shape)
        self._tree = work.chances.all_futures(ALL_TO)
        most, stages = SAMPLE if work.is_convex else EXACT_SAMPLE
        self._sample = int(np.clip(stages // len(programs), 30, most))
        # After each round the same few futures are run, so that a gain is not lost in their luck.
        self._glance = work.chances.sample(max(self._sample // 20, 4), self._random)
        self.rounds: list[Round] = []
        self.simulation: Simulation | None = None
        self.ended = ""

    def run(self, gap: float, most: int | None) -> None:
        done, bound, cuts = 0, -np.inf, self.cuts
        while not self.ended:
            count = min(max(done // 2, min(done, 4), 2), (most or np.iinfo(int).max) - done)
            cuts = self._learn(cuts, count)
            done, bound = done + count, max(bound, self._bound(cuts))
            few = self._tree is not None and len(self._tree[1]) <= len(self._glance)
            found = self._simulate(cuts, few)
            close = max(gap, 1e-9) * found.stake
            still = len(self.rounds) > 2 and not bound - self.rounds[-1].bound > close / 2
            if not few and (still or done == most or found.measure - bound <= close):
                found = self._simulate(cuts, True)
            if self._clock.stopped:
                return
            # Where the relaxation is the model, more iterations can mend what is left.
            open_ = self.work.is_convex and (found.blame is not None or found.is_off(bound, close))
            if (
                found.blame is None
                and (found.is_whole or found.count == self._sample)
                and found.measure - bound <= close
            ):
                self.ended = "gap"
            elif still and (done >= PATIENCE or (np.isfinite(bound) and not open_)):
                self.ended = "still"
            elif done == most:
                self.ended = "iterations"
            self.cuts, self.simulation = cuts, found
            self.rounds.append(Round(done, bound, found.cost, found.error))
            self._tell()

    def _tell(self) -> None:
        now, stages = self.rounds[-1], self.work.stages
        unit = stages.unit * priorities(stages.cores[0].cascade)[0].sign
        with self._clock.phase(f"iteration {now.iterations}") as phase:
            phase.value, phase.bound = unit * now.cost, unit * now.bound
        self._clock.report(
            f"iteration {now.iterations}: bound {phase.bound:.7g}, simulated {phase.value:.7g}"
        )

    def _runs(self, cuts: Table, futures: Ints) -> list[Runs]:
        """A task whose worker was lost is done here."""
        parts = np.array_split(futures, int(np.clip(len(futures) // BATCH, 1, MOST_TASKS)))
        tasks, found = [(cuts, own, self._clock) for own in parts], dict[int, object]()
        shared = len(tasks) > 1 and futures.size * (1 if self.work.is_convex else 30) >= SHARED_FROM
        for n, answer in self._runner(self.work, tasks) if shared else ():
            found[n] = answer
            if self._clock.expired():
                break
        known = ((found.get(n), task) for n, task in enumerate(tasks))
        return [own if isinstance(own, Runs) else self.work(task) for own, task in known]

    def _learn(self, cuts: Table, count: int) -> Table:
        """Futures in which the rules were broken come first."""
        futures = self.work.chances.sample(count, self._random, even=True)
        if self.simulation is not None:
            failed = self.simulation.failed[: (count + 1) // 2]
            futures[: len(failed)] = failed
        for some in np.array_split(futures, -(-count // SELECTION)):
            cuts = _selected(cuts)
            passes = Passes(self.work, cuts, self._spread)
            for future in some:
                if self._clock.expired():
                    return cuts
                passes.learn(future, self._outlooks, self._clock)
        return _selected(cuts)

    def _bound(self, cuts: Table) -> float:
        (cut, *_), costs = Passes(self.work, cuts).cuts_at(0, np.zeros(0))
        if cut is not None and cut.blame is not None and cut.plane[-1] > ROUNDING:
            raise Unkeepable(cut.blame)
        if cut is None or cut.blame is not None:  # an LP that merely failed proves nothing
            return -np.inf
        self._outlooks[0] = np.nan_to_num(costs)
        return float(cut.plane[-1])

    def _simulate(self, cuts: Table, fully: bool) -> Simulation:
        chances, tree = self.work.chances, self._tree if fully else None
        futures = chances.sample(self._sample, self._random) if fully else self._glance
        futures, weights = tree or (futures, np.full(len(futures), 1 / len(futures)))
        answers = self._runs(cuts, futures)
        costs, values = (
            np.vstack([each.costs for each in answers]),
            np.vstack([each.values for each in answers]),
        )
        kept, totals = ~np.isnan(costs[:, -1]), costs.sum(axis=1)
        if tree is None:
            totals -= self._luck(futures)
        shares = weights[kept] / (weights[kept].sum() or 1.0)
        cost = float(shares @ totals[kept]) if kept.any() else np.nan
        error = 0.0 if tree else _half_interval(totals[kept])
        measure = cost + error
        if chances.aversion:
            measure = chances.nested(futures, weights, costs) if tree and kept.all() else np.inf
        states = [[state for each in answers for state in each.states[t]] for t in range(len(cuts))]
        return Simulation(
            shares,
            values[kept],
            [
                np.mean(own or [np.zeros(c[0].size)], axis=0)
                for own, c in zip(states, cuts, strict=True)
            ],
            cost,
            error,
            measure,
            self._stake(shares @ values[kept]) if kept.any() else 1.0,
            len(futures),
            tree is not None,
            futures[~kept],
            float(weights[~kept].sum()),
            next((blame for each in answers for blame in each.failures), None),
        )

    def _luck(self, futures: Ints) -> Floats:
        """What each future's draws cost beyond their means. Its own mean is exactly 0.

        As a control variate, it takes most of the spread out of a sample.
        """
        drawn = self._outlooks[np.arange(futures.shape[1]), futures]
        usual = (self.work.chances.along(futures) * self._outlooks).sum(axis=2)
        return np.asarray((drawn - usual).sum(axis=1))

    def _stake(self, mean: Floats) -> float:
        core = self.work.stages.cores[0]
        river, point = core.cascade, np.pad(mean, (0, len(core.milp.lower) - len(mean)))
        run = natural_run(river)
        for key in {key for key, _ in core.columns if key in QUANTITIES and QUANTITIES[key].column}:
            run[key][:] = gather(core, point, key)
        return max(priorities(river)[0].stake(river, run) / self.work.stages.unit, 1e-6)


def _half_interval(sample: Floats) -> float:
    """By Student's t, in the first terms of its series."""
    if len(sample) < 3:
        return np.nan
    free = len(sample) - 1
    return float((1.96 + 2.4 / free + 3 / free**2) * sample.std(ddof=1) / np.sqrt(len(sample)))


def _selected(cuts: Table) -> Table:
    return [[own.selected() for own in stage] for stage in cuts]

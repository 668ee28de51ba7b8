"""What a method hands to the reports."""

from dataclasses import dataclass
from typing import Literal

from hydrodsl.arrays import Floats, Ints
from hydrodsl.clock import Stop
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Rule, Sense
from hydrodsl.model.schedule import Schedule

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


@dataclass(frozen=True)
class Score:
    """How a schedule does on one objective, in that objective's unit."""

    name: str
    sense: Sense
    unit: str
    value: float  # on the exact curves
    model_value: float | None = None  # what the linearised model believed
    bound: float | None = None  # proven for the exact curves, under the earlier locks
    best: float | None = None  # its value before `within` was spent on later priorities
    stake: float | None = None  # the sum of the sizes of its terms

    @property
    def gap(self) -> float | None:
        """The proven distance from `value` to the optimum, as a share of the stake."""
        if self.bound is None:
            return None
        return share_of_stake(abs(self.value - self.bound), self.stake or 0.0)


def share_of_stake(distance: float, stake: float) -> float:
    """A millionth of the unit is no distance, and more than the stake is all of it."""
    return 0.0 if distance <= 1.001e-6 else distance / max(stake, distance)


def relative_gap(one: float, other: float) -> float:
    return share_of_stake(abs(one - other), max(abs(one), abs(other)))


@dataclass(frozen=True, eq=False)
class Binding:
    """A rule that the schedule meets with nothing to spare, or an equation that has a cost."""

    rule: Rule
    steps: Ints  # from 0
    # Priorities × `steps`: the gain for easing the limit by one unit, or for lowering that of an
    # equation. It is NaN in a step for which that is not known.
    cost: Floats | None = None


@dataclass(frozen=True)
class Slack:
    """A little more `within` on one priority would buy much of the next."""

    locked: int  # index of the earlier objective
    rate: float  # units of the next objective gained for each unit given up, at the margin
    given: float  # an amount of the earlier objective ...
    gained: float  # ... and what it buys of the next, by a schedule that was simulated


@dataclass(frozen=True, eq=False)
class Outcome:
    cascade: Cascade
    status: Status
    method: str  # "refine", "milp", "sqp", "import" or "simulate"
    schedule: Schedule | None = None
    scores: tuple[Score, ...] = ()  # one for each objective, if there is a schedule
    weighted: Score | None = None  # the one sum, if the objectives have weights
    # Change of the last priority's value for one more hm3 of inflow; reservoirs × steps.
    marginal_value: Floats | None = None
    model_power: Floats | None = None  # the linearised model's power; reservoirs × steps
    binding: tuple[Binding, ...] = ()
    slack: tuple[Slack, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()  # broken rules, conflicts, warnings of this run
    notes: tuple[str, ...] = ()  # sentences for the summary, such as that it was repaired
    stopped: Stop | None = None
    exhausted: bool = False  # a budget of work ended the search or the proof
    # Under uncertainty, the river and schedule above are the means of these.
    scenarios: tuple["ScenarioOutcome", ...] = ()
    shared_steps: int = 0
    foresight: float | None = None  # the first priority's best value, were the future known
    # The first priority's value if each bid were the mean price's plan, as a fixed volume.
    # It is infinite if no schedule was found that delivers that.
    unbid: float | None = None
    summands: tuple[dict[str, float], ...] = ()  # of each objective, over all scenarios
    plans: tuple["Expectation", ...] = ()  # of a backtest

    @property
    def ended(self) -> str | None:
        """Why the search ended, if there was one."""
        if self.stopped or self.method in ("simulate", "backtest") or self.schedule is None:
            return self.stopped
        if self.status == "optimal":
            return "gap"
        return "work limit" if self.exhausted else "converged"


@dataclass(frozen=True, eq=False)
class ScenarioOutcome:
    name: str
    probability: float
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Expectation:
    """What a backtest expected at one date: means over the scenarios, from its `first` step on."""

    first: int
    storage: Floats  # reservoirs × edges of its window
    power: Floats  # of the system
    eased: bool = False  # no schedule was found that kept every rule

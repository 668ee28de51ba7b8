"""What a planner should know of a run under uncertainty, for the terminal, workbook and page."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.outcome import Outcome, relative_gap
from hydrodsl.model.scenarios.expected import expected, probabilities_of, quantile
from hydrodsl.model.wording import amount
from hydrodsl.reports.formatting.dates import extent
from hydrodsl.reports.formatting.text import Listing, column, counted, figure, percent, shortened
from hydrodsl.reports.formatting.units import called, shown
from hydrodsl.reports.quantities import goal_misses

SHARES = (0.1, 0.5, 0.9)  # of probability, below the figures that show a spread


def now_title(outcome: Outcome) -> str:
    if not outcome.scenarios:
        return ""
    count, first = len(outcome.scenarios), extent(outcome.cascade.horizon, 0, 0)
    if outcome.method == "simulate":
        return f"The flows were run in {counted(count, 'scenario')}."
    if not outcome.shared_steps and outcome.cascade.sold_ahead:
        decisions = (own for own in outcome.cascade.decisions if own.is_named)
        names = (
            f"the curves of {own.name}" if own.by_price else own.name
            for own in decisions
            if own.ahead or own.by_price
        )
        return (
            f"Common to all {count} scenarios: {', '.join(names)}. The rest differs between them."
        )
    if not outcome.shared_steps:
        return f"No decision is common to all {count} scenarios: they differ from the first step."
    more = f" The first {outcome.shared_steps} steps are common to them." * (
        outcome.shared_steps > 1
    )
    which = {1: "the one scenario", 2: "both scenarios"}.get(count, f"all {count} scenarios")
    return f"Do now ({first}), in {which}.{more}"


def now_listing(outcome: Outcome) -> Listing:
    """The decisions of the first step. A spill has a range where some lakes run full."""
    cascade, rows = outcome.cascade, []
    runs = [each.outcome.schedule for each in outcome.scenarios if each.outcome.schedule]
    is_told = outcome.shared_steps and outcome.method != "simulate"
    for quantity, index, member in cascade.quantities() if is_told else ():
        spills = quantity.key == "spill" and isinstance(member, Reservoir) and member.stores
        if not (spills or (quantity.decided and member.is_named and member.shares(quantity))):
            continue
        unit = shown(cascade, member.unit_of(quantity))
        values = np.array([run[quantity.key][index, 0] for run in runs]) / unit.size
        least, most = (
            f"{v:.0f}" if quantity.integer else figure(round(v, 2))
            for v in (values.min(), values.max())
        )
        if not spills or values.max() >= 0.005:
            varies = bool(np.ptp(values) > 0.01 + 1e-4 * values.max())
            more = f"up to {most} if it runs full" * varies
            rows.append([shortened(member.name, 24), quantity.name, least, unit.name, more])
    return Listing(("", "Decision", "", "", ""), rows, "llrll").without_empty_columns()


def scores_by_scenario(outcome: Outcome) -> Floats:
    """Scenarios × objectives, in fixed units."""
    return np.array([[score.value for score in each.outcome.scores] for each in outcome.scenarios])


def spread_listing(outcome: Outcome) -> Listing:
    """Within one scenario, `cvar` and `worst_case` are just their terms."""
    rows, weights = [], probabilities_of(outcome)
    for objective, values in zip(
        outcome.cascade.objectives, scores_by_scenario(outcome).T, strict=False
    ):
        unit = shown(outcome.cascade, objective.unit)
        spread = [float(quantile(values, weights, share)) for share in SHARES]
        figures = np.array([weights @ values, values.min(), *spread, values.max()]) / unit.size
        worst = outcome.scenarios[int((objective.sign * values).argmax())].name
        name, worst = shortened(objective.name, 30), shortened(worst, 20) * bool(np.ptp(values))
        rows.append([name, unit.name, *column(figures, 5), worst])
    header = ("By scenario", "", "Mean", "Least", *(f"{100 * s:.0f} %" for s in SHARES), "Most")
    return Listing((*header, "Worst in"), rows, "llrrrrrrl").without_empty_columns()


@expected
def risks(outcome: Outcome) -> dict[str, float]:
    """The probability that each goal is missed at all."""
    pairs = zip(outcome.cascade.goals, goal_misses(outcome).values(), strict=False)
    return {goal.name: float((missed > goal.tolerance).any()) for goal, missed in pairs}


def remarks(outcome: Outcome) -> Iterator[str]:
    if outcome.foresight is not None:
        yield _foresight(outcome, outcome.foresight)
    if outcome.unbid is not None:
        yield _worth_of_bids(outcome, outcome.unbid)
    if outcome.scenarios:
        yield "Totals, series and the misses of goals are means over the scenarios."


def _foresight(outcome: Outcome, known: float) -> str:
    score, (value, gain, figures) = outcome.weighted or outcome.scores[0], _beside(outcome, known)
    said = f"With foresight, {figures}"
    if relative_gap(known, value) < 1e-6:
        return f"{said}: knowing the future would gain nothing."
    if outcome.status not in ("optimal", "feasible"):
        return f"{said}, with every rule kept."
    share = f" ({percent(gain / abs(known))})" if abs(known) > 1e-9 else ""
    return (
        f"{said}: knowing the future is worth {amount(outcome.cascade, gain, score.unit)}{share}."
    )


def _worth_of_bids(outcome: Outcome, fixed: float) -> str:
    said = "With the mean price's plan bid as a fixed volume, "
    if not np.isfinite(fixed):
        return f"{said}no schedule was found that keeps the rules in every scenario."
    score, (value, gain, figures) = outcome.weighted or outcome.scores[0], _beside(outcome, fixed)
    if relative_gap(fixed, value) < 1e-6:
        return f"{said}{figures}: the bid curves gain nothing."
    size = amount(outcome.cascade, abs(gain), score.unit)
    worth = f"are worth {size}" if gain < 0 else f"that were found do worse by {size}"
    return f"{said}{figures}: the bid curves {worth}."


def _beside(outcome: Outcome, other: float) -> tuple[float, float, str]:
    """The first priority's value, what another value of it would gain, and that value in words."""
    score = outcome.weighted or outcome.scores[0]
    unit, name = shown(outcome.cascade, score.unit), called(outcome.cascade, score.name)
    value = score.value if score.best is None else score.best
    gain = (other - value) * (1 if score.sense == "maximize" else -1)
    return value, gain, f"{name} would be {figure(other / unit.size)} {unit.name}".rstrip()

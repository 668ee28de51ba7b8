"""From a solution of the grid model to a schedule that holds on the exact curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock, Stop
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.values import decisions_of, gather, press_envelopes
from hydrodsl.methods.conclude import conclude_given, with_model_values
from hydrodsl.methods.plan import Plan
from hydrodsl.methods.replay import assess
from hydrodsl.methods.search.pipeline import Found
from hydrodsl.methods.slp.repair import repair
from hydrodsl.methods.tie_break import break_ties
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.model.simulation.simulate import simulate

_ROUNDING = 2e-5  # of the largest flow: a few units in the sixth digit
_BEYOND_REPAIR = (
    "The solver's schedule broke a rule on the exact curves and could not be repaired, "
    "so this is the schedule of `refine`."
)


def model_values(core: Core, values: Floats) -> list[float]:
    """What the grid model makes of each objective, whether or not it was optimised."""
    pressed = values[: len(core.milp.lower)].copy()
    press_envelopes(core, pressed)
    return [float(value) for value in core.objectives @ pressed]


def finish(
    core: Core,
    values: Floats,
    clock: Clock,
    method: str,
    notes: Sequence[str],
    *,
    plan: Plan,
    found: Found | None = None,
    stopped: Stop | None = None,
) -> Outcome:
    """Simulate the solution, mend it if it breaks a rule, and judge it."""
    cascade = core.cascade
    raw = simulate(cascade, decisions_of(core, values))
    if (schedule := repair(cascade, raw, values[: len(core.milp.lower)])) is None:
        if method != "milp" or found is None or (schedule := found.schedule) is None:
            unmended = assess(cascade, raw, method, "no_solution", breaches(cascade, raw))
            return replace(unmended, notes=tuple(notes))
        notes = [*notes, _BEYOND_REPAIR]
    elif breaches(cascade, raw):
        notes = [*notes, _repair_note(raw, schedule)]
    if method == "milp":  # an imported schedule stays the solver's
        schedule = break_ties(cascade, schedule, clock)
    outcome = with_model_values(
        assess(cascade, schedule, method, "feasible"), model_values(core, values)
    )
    power = gather(core, values, "power")
    outcome = replace(outcome, model_power=power, notes=tuple(notes), stopped=stopped)
    return conclude_given(outcome, clock, plan, found)


def _repair_note(broken: Schedule, mended: Schedule) -> str:
    before, after = (
        np.vstack([schedule.outflow, schedule.turbine_flow, *schedule.others.values()])
        for schedule in (broken, mended)
    )
    change = float(np.abs(after - before).max())
    moved = f"no flow moved by more than {float(f'{change:.2g}'):g} m3/s"
    if change <= _ROUNDING * np.abs(before).max():
        return (
            f"The solver's figures missed a rule by their last digits and were repaired: {moved}."
        )
    return f"The solver's schedule broke a rule on the exact curves and was repaired: {moved}."

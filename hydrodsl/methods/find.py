"""A refined schedule, or the reason why there is none."""

from hydrodsl.clock import Clock
from hydrodsl.methods.infeasibility.conflict import explain
from hydrodsl.methods.infeasibility.feasibility import decide
from hydrodsl.methods.slp.lexicographic import Found, search
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import simulate


def find(
    cascade: Cascade, clock: Clock, method: str, start: Schedule | None = None
) -> tuple[Found, Outcome | None]:
    """The outcome is there only if nothing was found."""
    found = search(cascade, clock, start)
    if found.stages:
        return found, None
    verdict = decide(cascade, clock)
    if verdict.flows is not None:
        found = search(cascade, clock, simulate(cascade, verdict.flows))
    return found, None if found.stages else explain(cascade, clock, method, verdict)

"""The default method from end to end: search, prove, break ties and conclude."""

from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.proof import prove
from hydrodsl.methods.conclude import conclude, with_model_values
from hydrodsl.methods.infeasibility import scenarios
from hydrodsl.methods.infeasibility.conflict import explain, explain_locally
from hydrodsl.methods.infeasibility.feasibility import decide
from hydrodsl.methods.plan import USUAL, Plan
from hydrodsl.methods.replay import assess
from hydrodsl.methods.search.pipeline import Found, search
from hydrodsl.methods.tie_break import break_ties, settled
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import simulate


def find(
    cascade: Cascade, clock: Clock, plan: Plan, method: str, start: Schedule | None = None
) -> tuple[Found, Outcome | None]:
    """A schedule, or the reason why there is none. The outcome is there only in that case."""
    found = search(cascade, clock, start, plan)
    if found.stages:
        return found, None
    if isinstance(cascade, ExtensiveForm) and (alone := scenarios.alone(cascade, clock, method)):
        return found, alone
    if not isinstance(cascade, ExtensiveForm) and (near := explain_locally(cascade, clock, method)):
        return found, near
    verdict = decide(cascade, clock)
    if verdict.flows is not None:
        found = search(cascade, clock, simulate(cascade, verdict.flows), plan)
    if found.stages:
        return found, None
    return found, scenarios.together(explain(cascade, clock, method, verdict), clock)


def solve_refine(
    cascade: Cascade, clock: Clock, plan: Plan = USUAL, start: Schedule | None = None
) -> Outcome:
    found, unsolved = find(cascade, clock, plan, "refine", start)
    if unsolved is not None:
        return unsolved
    proof = prove(found, clock)
    reached = proof.found.stages[-1].reached
    with clock.phase("break ties"):
        done = settled(proof.found, proof.worth.prices)
        schedule = break_ties(cascade, reached.schedule, clock, plan, done)
    outcome = assess(cascade, schedule, "refine", "feasible")
    if reached.believed is not None:  # the LP's error stays, wherever the tie-break went
        error = reached.believed - [o.value(cascade, reached.schedule) for o in cascade.objectives]
        outcome = with_model_values(outcome, error + [score.value for score in outcome.scores])
    return conclude(outcome, proof, clock, plan)

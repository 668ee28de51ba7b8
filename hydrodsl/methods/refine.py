"""The default method: successive LPs for the schedule, and hulls for its bounds."""

from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.proof import prove, second_start, tighten
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.conclude import judge, patient
from hydrodsl.methods.find import find
from hydrodsl.methods.replay import assess
from hydrodsl.methods.tie_break import sensible, settled
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.schedule import Schedule


def solve_refine(
    cascade: Cascade, clock: Clock, gap: float | None = None, start: Schedule | None = None
) -> Outcome:
    found, unsolved = find(cascade, clock, "refine", start)
    if unsolved is not None:
        return unsolved
    proof = None
    if not clock.expired():
        proof = second_start(prove(found, Prover(found.slp.tangent, gap), clock), clock)
        if gap is not None:
            proof = tighten(proof, gap, patient(clock))
        found = proof.found
    reached = found.stages[-1].reached
    done = settled(found, [] if proof is None else proof.worth.prices)
    schedule = sensible(cascade, reached.schedule, clock, done)
    outcome = assess(cascade, schedule, "refine", "feasible")
    believed = reached.believed
    if believed is not None:  # the LP's error stays what it was, wherever the tie-break went
        before = (each.value(cascade, reached.schedule) for each in cascade.objectives)
        believed = believed + [
            now.value - old for now, old in zip(outcome.scores, before, strict=True)
        ]
    return judge(outcome, proof, gap, believed, clock)

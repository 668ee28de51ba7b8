"""The default method: successive LPs for the schedule, and hulls for its bounds."""

from hydrodsl.clock import Clock
from hydrodsl.methods.bounds.proof import prove, second_start, tighten
from hydrodsl.methods.bounds.prover import Prover
from hydrodsl.methods.conclude import judge, patient
from hydrodsl.methods.find import find
from hydrodsl.methods.replay import assess
from hydrodsl.methods.slp.repair import fill_turbines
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
        proof = second_start(prove(found, Prover(found.descent.tangent, gap), clock), clock)
        if gap is not None:
            proof = tighten(proof, gap, patient(clock))
        found = proof.found
    reached = found.stages[-1].reached
    outcome = assess(cascade, fill_turbines(cascade, reached.schedule), "refine", "feasible")
    return judge(outcome, proof, gap, reached.believed, clock)

"""From the outcome of a method to the `Result` that a caller gets."""

from dataclasses import replace

from hydrodsl.api.errors import InfeasibleError, NoSolutionError
from hydrodsl.api.model import Model
from hydrodsl.api.result import Result
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import ExtensiveForm


def result_of(model: Model, outcome: Outcome) -> Result:
    if isinstance(outcome.cascade, ExtensiveForm):
        from hydrodsl.methods.scenarios.outcomes import by_scenario

        outcome = by_scenario(outcome)
    return Result(replace(outcome, notes=(*model._notes, *outcome.notes)))


def usable(model: Model, outcome: Outcome) -> Result:
    result = result_of(model, outcome)
    if outcome.status in ("optimal", "feasible"):
        return result
    kind = InfeasibleError if outcome.status == "infeasible" else NoSolutionError
    error = kind(*outcome.diagnostics)
    error.result = result
    raise error

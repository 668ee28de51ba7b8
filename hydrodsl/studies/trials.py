"""The runs of a study, one after another so that their times can be compared."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, HydroError, InputError
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Objective
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.expected import whole_schedule
from hydrodsl.reports.formatting.text import figure
from hydrodsl.reports.formatting.units import shown


@dataclass(frozen=True)
class Trial:
    name: str
    outcome: Outcome
    seconds: float
    cascade: Cascade  # that was solved

    @property
    def usable(self) -> bool:
        return self.outcome.status in ("optimal", "feasible")

    @property
    def status(self) -> str:
        stopped = self.outcome.stopped
        return self.outcome.status + (f" ({stopped})" if stopped else "")

    def value(self, objective: Objective) -> float | None:
        """On the exact curves, whether or not this run pursued it."""
        schedule = whole_schedule(self.outcome)
        return objective.value(self.cascade, schedule) if self.usable and schedule else None


class Bench:
    """After Ctrl-C it makes no more runs, and the study reports those that it has."""

    def __init__(self, progress: Callable[[str], None] | None = None) -> None:
        self.trials: list[Trial] = []
        self.interrupted = False
        self._progress = progress or (lambda _: None)

    def run(self, name: str, cascade: Cascade, settings: Settings) -> Trial | None:
        """A run that fails costs only its own row."""
        if self.interrupted:
            return None
        clock = Clock(settings.time_limit, lambda text: self._progress(f"{name}: {text}"))
        clock.report("starting")
        began = time.perf_counter()
        try:
            with clock.catching_interrupt():
                outcome = settings.solve(cascade, clock)
        except HydroError as error:
            outcome = Outcome(cascade, "no_solution", name, diagnostics=error.diagnostics)
        self.interrupted = clock.interrupted
        self.trials.append(Trial(name, outcome, time.perf_counter() - began, cascade))
        return self.trials[-1]

    @property
    def hopeless(self) -> bool:
        """No other order or grid can help a model whose rules conflict."""
        return any(trial.outcome.status == "infeasible" for trial in self.trials)

    def remarks(self) -> list[str]:
        causes = ((trial.name, cause(trial.outcome.diagnostics)) for trial in self.trials)
        faults = [f"{name}: {text}." for name, text in causes if text]
        return faults + (["Interrupted: later runs are missing."] if self.interrupted else [])


def cause(diagnostics: Sequence[Diagnostic]) -> str:
    return next((found.message for found in diagnostics if found.severity == "error"), "")


def in_order(cascade: Cascade, objectives: Sequence[Objective]) -> Cascade:
    """The same river with these strict priorities."""
    return replace(cascade, objectives=tuple(replace(o, weight=None) for o in objectives))


def unsuited(cascade: Cascade, message: str, help: str) -> InputError:
    return InputError(Diagnostic("E602", message, cascade.objectives[0].span, help=help))


def heading(cascade: Cascade, name: str, unit: str) -> str:
    return f"{name} ({shown(cascade, unit).name})" if unit else name


def converted(cascade: Cascade, value: float | None, unit: str) -> float:
    return float("nan") if value is None else value / shown(cascade, unit).size


def cell(cascade: Cascade, value: float | None, unit: str) -> str:
    return "" if value is None else figure(converted(cascade, value, unit))

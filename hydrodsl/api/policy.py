"""How to run a river whose future is seen one stage at a time."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from hydrodsl.api.errors import InfeasibleError, NoSolutionError
from hydrodsl.api.model import Model, loaded
from hydrodsl.api.result import Result
from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath, replacing
from hydrodsl.language.evaluate.waits import parse_wait
from hydrodsl.methods.settings import Settings
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import Wait
from hydrodsl.reports.saving import kind_of_file

if TYPE_CHECKING:
    from hydrodsl.methods.policy.finding import Found


class Policy:
    """What `policy` found. Its attributes are the fields of the policy file."""

    def __init__(self, found: "Found", inputs: tuple[str, ...]) -> None:
        self._found, self._inputs = found, inputs
        own = self.to_dict()
        self.bound: float | None = own["bound"]
        self.value: float | None = own["value"]
        self.interval: tuple[float, ...] | None = own["interval"] and tuple(own["interval"])
        self.gap: float | None = own["gap"]
        self.iterations: int = own["iterations"]
        self.stopped: str | None = own["stopped"]
        self.first: dict[str, dict[str, float]] = own["first"]
        self.cuts: list[dict[str, Any]] = own["cuts"]
        self.diagnostics: tuple[Diagnostic, ...] = found.diagnostics

    def to_dict(self) -> dict[str, Any]:
        """The content of the policy file."""
        from hydrodsl.reports.policy.tables import document

        return document(self._found)

    def save(self, path: AnyPath) -> None:
        """Write a `.json`, `.xlsx` or `.html` file, or the cuts as `.csv`."""
        from hydrodsl.reports.policy.saving import write

        kind = kind_of_file(path)
        with replacing(path, self._inputs) as stream:
            write(self._found, kind, stream)

    def __str__(self) -> str:
        from hydrodsl.reports.policy.summary import summary

        return summary(self._found)

    def __repr__(self) -> str:
        return f"<Policy: bound {self.bound}, value {self.value}>"


def policy(
    model: Model | AnyPath,
    *,
    every: str | timedelta = "1 step",
    classes: int = 1,
    cvar: float | None = None,
    aversion: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Callable[[str], None] | None = None,
    log: Callable[[str], None] | None = None,
) -> Policy:
    """Find a policy by SDDP. Each stage lasts `every`, and draws one of the scenarios anew.

    `cvar` and `gap` are fractions. At `time_limit` seconds, or on Ctrl-C, it gives the policy so
    far. Raises `InfeasibleError` if no policy can keep the rules.
    """
    from hydrodsl.methods.policy.finding import Options, find
    from hydrodsl.studies.backtest.running import ensemble_of, rounds
    from hydrodsl.studies.runners import lasting_runner

    options, wait = Options(classes, cvar, aversion, seed, iterations, gap), wait_of(every)
    clock = Clock(Settings(gap=gap, time_limit=time_limit).time_limit, progress, log)
    cascade = (model := loaded(model))._cascade
    firsts = np.array([0, *(each.next for each in rounds(cascade.horizon, wait, None))])
    with clock.catching_interrupt(), lasting_runner(jobs, dask, clock) as runner:
        found = find(ensemble_of(cascade), firsts, options, clock, runner, jobs or 1)
    if isinstance(found, Diagnostic):
        error = (InfeasibleError if found.code == "E812" else NoSolutionError)(found)
        outcome = Outcome(cascade, "no_solution", "policy", diagnostics=(found,))
        error.result = Result(
            replace(outcome, status="infeasible") if found.code == "E812" else outcome
        )
        raise error
    river = replace(found.river, notes=model._notes, warnings=warnings_of(model))
    return Policy(replace(found, river=river), cascade.inputs)


def wait_of(time: str | timedelta) -> Wait:
    if isinstance(time, timedelta):
        time = f"{time.total_seconds():f} s" if time % timedelta(1) else f"{time.days} days"
    return parse_wait(time)


def warnings_of(model: Model) -> tuple[Diagnostic, ...]:
    """A policy has no foresight, whatever its scenarios share."""
    return tuple(each for each in model.warnings if each.code != "W801")

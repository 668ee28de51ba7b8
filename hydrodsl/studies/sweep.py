"""One model, solved for many values of its `let`s."""

import hashlib
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from importlib import metadata

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import HydroError, InputError
from hydrodsl.files import read_bytes
from hydrodsl.language import Template
from hydrodsl.methods.plan import Plan, Runner
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.expected import totals_of
from hydrodsl.studies.cases import Case
from hydrodsl.studies.journal import Journal
from hydrodsl.studies.trials import cause
from hydrodsl.studies.workers import Lost
from hydrodsl.tables import Tables

SAMPLES = 50  # if so many cases, spread over the sweep, all have faults, the model has


@dataclass(frozen=True)
class Row:
    status: str  # a result's; or "error" for a fault in the input, "failed" for a lost worker
    values: dict[str, float] = field(default_factory=dict)  # objectives and totals
    gap: float | None = None  # of the first priority
    seconds: float | None = None
    message: str = ""


class Recipe:
    """All that a worker needs, the tables' bytes included. Calling it solves one case."""

    def __init__(self, path: str, let: Case, settings: Settings) -> None:
        self._template, self._tables = Template.read(path), Tables()
        self._let, self._settings = let, settings

    def cascade(self, case: Case) -> Cascade:
        return self._template.cascade(self._let | case, self._tables)

    def prepare(self, cases: Sequence[Case]) -> Cascade:
        """Read every table that a case may need, and return a sound case's river."""
        faults = []
        for case in cases[:: math.ceil(len(cases) / SAMPLES)]:
            try:
                cascade = self.cascade(case)
                break
            except InputError as error:
                faults.append(error)
        else:
            raise faults[0]
        for name, value in {item for other in cases for item in other.items() if '"' in item[1]}:
            with suppress(InputError):  # its row will tell
                self.cascade(case | {name: value})
        return cascade

    @property
    def inputs(self) -> list[str]:
        return [self._template.name, *self._template.included_paths, *sorted(self._tables.paths)]

    def fingerprint(self) -> str:
        """Changes with anything but the case that could change a row."""
        figures = (
            metadata.version("hydrodsl"),
            self._template.text,
            sorted(self._let.items()),
            self._settings,
        )
        digest = hashlib.sha256(ascii(figures).encode())
        for path in self.inputs[1:]:
            with suppress(InputError):
                digest.update(hashlib.sha256(read_bytes(path)).digest())
        return digest.hexdigest()[:32]

    def __call__(self, case: Case) -> Row:
        began = time.perf_counter()
        try:
            cascade, plan = self.cascade(case), Plan(shows_later=False)
            outcome = self._settings.solve(cascade, Clock(self._settings.time_limit), plan=plan)
        except HydroError as error:
            status = "error" if isinstance(error, InputError) else "failed"
            return Row(status, message=cause(error.diagnostics))
        except Exception as error:
            return Row("failed", message=f"{type(error).__name__}: {error}")
        return _row(outcome, round(time.perf_counter() - began, 3))


def _row(outcome: Outcome, seconds: float) -> Row:
    stopped = f"stopped at the {outcome.stopped}" if outcome.stopped else ""
    if outcome.schedule is None or outcome.status not in ("optimal", "feasible"):
        return Row(outcome.status, seconds=seconds, message=cause(outcome.diagnostics) or stopped)
    values = totals_of(outcome)
    values |= {score.name: float(score.value) for score in outcome.scores}
    gap = (outcome.weighted or outcome.scores[0]).gap
    said = "; ".join(filter(None, [stopped, *(found.message for found in outcome.diagnostics)]))
    return Row(outcome.status, values, None if gap is None else float(gap), seconds, said)


class Sweep:
    """The rows so far. Each is in the journal before it counts as done."""

    def __init__(self, recipe: Recipe, cases: list[Case], journal: Journal) -> None:
        self._recipe, self._cases, self._journal = recipe, cases, journal
        kept = ((k, journal.find(case)) for k, case in enumerate(cases))
        self.rows = {k: Row(**row) for k, row in kept if row is not None}

    def run(self, runner: Runner, report: Callable[[str], None]) -> None:
        open_ = [k for k in range(len(self._cases)) if k not in self.rows]
        if not open_:
            return
        began = time.monotonic()
        report(f"{len(self.rows)} of {len(self._cases)} cases")
        with closing(runner(self._recipe, [self._cases[k] for k in open_])) as answers:
            for done, (place, answer) in enumerate(answers, 1):
                row = Row("failed", message=answer.cause) if isinstance(answer, Lost) else answer
                if row.status != "failed":  # another try may go better
                    self._journal.add(self._cases[open_[place]], asdict(row))
                self.rows[open_[place]] = row
                left = (time.monotonic() - began) / done * (len(open_) - done)
                report(f"{len(self.rows)} of {len(self._cases)} cases, about {left:.0f} s to go")

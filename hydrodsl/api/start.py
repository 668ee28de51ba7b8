"""The schedule from which `solve` begins, in whatever form it was given."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.api.flows import flows_by_name, named_flows
from hydrodsl.api.result import Result
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.scenarios.splitting import stacked
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.tables.schedules.start import apart, covered, moved, read_start


@dataclass(frozen=True, eq=False)
class GivenStart:
    schedule: Schedule  # on the model's steps; it may break rules
    steps: int  # how many of them it was given for
    warnings: tuple[Diagnostic, ...]

    @staticmethod
    def of(cascade: Cascade, given: AnyPath | Result | Mapping[str, ArrayLike]) -> "GivenStart":
        if isinstance(cascade, ExtensiveForm):
            own = [GivenStart.of(each.cascade, given) for each in cascade.ensemble.scenarios]
            return replace(own[0], schedule=stacked([start.schedule for start in own]))
        warnings: list[Diagnostic] = []
        if isinstance(given, str | os.PathLike):
            flows, horizon = read_start(given, cascade, warnings)
        elif isinstance(given, Result):
            horizon = given._outcome.cascade.horizon
            flows = flows_by_name(replace(cascade, horizon=horizon), named_flows(given, cascade))
        else:
            flows, horizon = flows_by_name(cascade, given), cascade.horizon
        steps = int(np.count_nonzero(covered(horizon, cascade.horizon)))
        if not steps:
            raise ValueError(f"the start {apart(horizon, cascade.horizon)}")
        schedule = simulate(cascade, moved(flows, horizon, cascade.horizon))
        return GivenStart(schedule, steps, tuple(warnings))

    def noted_in(self, outcome: Outcome) -> Outcome:
        count, notes = len(outcome.cascade.horizon), outcome.notes
        if self.steps < count:
            notes = (*notes, f"The start gave flows for {self.steps} of the {count} steps.")
        return replace(outcome, notes=notes, diagnostics=(*self.warnings, *outcome.diagnostics))

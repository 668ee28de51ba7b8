"""The schedule from which `solve` begins."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.api.flows import Given, Schedulable
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import Orders
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.splitting import orders_for
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.ordered import flows_of
from hydrodsl.model.simulation.simulate import simulate
from hydrodsl.tables.schedules.start import covered, moved


@dataclass(frozen=True, eq=False)
class GivenStart:
    schedule: Schedule  # on the model's steps; it may break rules
    steps: int  # how many of them it was given for
    warnings: tuple[Diagnostic, ...] = ()

    @staticmethod
    def of(cascade: Cascade, start: Schedulable) -> "GivenStart":
        given = Given(start)
        return replace(GivenStart.read(cascade, given.overlapping), warnings=given.warnings)

    @staticmethod
    def read(
        cascade: Cascade, overlapping: Callable[[Cascade], tuple[Orders, Horizon]]
    ) -> "GivenStart":
        steps = []

        def own(river: Cascade) -> Orders:
            orders, horizon = overlapping(river)
            steps.append(int(np.count_nonzero(covered(horizon, river.horizon))))
            return moved(orders, horizon, river.horizon)

        return GivenStart(simulate(cascade, flows_of(cascade, orders_for(cascade, own))), steps[0])

    def noted_in(self, outcome: Outcome) -> Outcome:
        count, notes = len(outcome.cascade.horizon), outcome.notes
        if self.steps < count:
            notes = (*notes, f"The start gave flows for {self.steps} of the {count} steps.")
        return replace(outcome, notes=notes, diagnostics=(*self.warnings, *outcome.diagnostics))

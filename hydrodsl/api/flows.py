"""A schedule in whatever form it was given: a file, a `Result`, or series by name."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.api.result import Result
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import START, Order, Orders, column_of, is_main, lacking, orderable
from hydrodsl.tables import Query
from hydrodsl.tables.schedules.start import apart, covered, moved, result_orders, table_orders
from hydrodsl.tables.schedules.table import ScheduleFile
from hydrodsl.tables.store import reporting

Schedulable = AnyPath | Result | Mapping[str, ArrayLike]


class Given:
    """For `holding`, anything may be left open."""

    def __init__(self, given: Schedulable, holding: bool = False) -> None:
        self._holding, self.name = holding, "the given schedule"
        self._given: ScheduleFile | Result | Mapping[str, ArrayLike]
        if isinstance(given, str | os.PathLike):
            self._given, self.name = ScheduleFile(given, holding), os.path.basename(given)
        else:
            self._given = given

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._given.warnings if isinstance(self._given, ScheduleFile) else ()

    def orders(self, river: Cascade, in_part: bool = False) -> Orders:
        """For all of a river's steps. If it has only a part of its model's, a result has more."""
        given = self._given
        if in_part and self._is_result:
            orders, horizon = self.overlapping(river)
            if np.array_equal(horizon.edges[-len(river.horizon.edges) :], river.horizon.edges):
                return moved(orders, horizon, river.horizon)
        if isinstance(given, ScheduleFile):
            return given.orders(river)
        return self._by_name(river, _named(given, river) if isinstance(given, Result) else given)

    @property
    def _is_result(self) -> bool:
        return isinstance(given := self._given, Result) or (
            isinstance(given, ScheduleFile) and given.result is not None
        )

    def overlapping(self, river: Cascade) -> tuple[Orders, Horizon]:
        """With the steps that they are for, which may be others than the river's."""
        given = self._given
        if isinstance(given, ScheduleFile):
            if given.result is None:
                return table_orders(given.orders, river)
            with reporting(Query(Path(given.result.file), ())):
                return result_orders(given.result, river)
        horizon = given._outcome.cascade.horizon if isinstance(given, Result) else river.horizon
        orders = self.orders(replace(river, horizon=horizon))
        if not covered(horizon, river.horizon).any():
            raise ValueError(f"the schedule {apart(horizon, river.horizon)}")
        return orders, horizon

    def _by_name(self, river: Cascade, columns: Mapping[str, ArrayLike]) -> Orders:
        """`columns` may be a data frame. Its rows are the steps, in order."""
        steps, known, orders = len(river.horizon), dict[str, tuple[str, int]](), Orders()
        for quantity, index, member in orderable(river, self._holding):
            names = [column_of(member, quantity), *[member.name] * is_main(member, quantity)]
            known |= dict.fromkeys(names, (quantity.key, index))
        for name in columns:
            if name not in known:
                raise ValueError(f"the schedule has {name!r}, which is no order of this model")
            values = np.asarray(columns[name], dtype=float)
            if values.shape not in ((), (steps,)) or np.isinf(values).any():
                raise ValueError(f"{name!r} needs a number, or one for each of {steps} steps")
            orders[known[name]] = Order(np.full(steps, values))
        for quantity, _, member, step in () if self._holding else lacking(river, orders):
            if quantity is START:
                raise ValueError(f"the schedule lacks the value of {column_of(member, START)!r}")
            raise ValueError(f"the schedule lacks the flow of {member.name!r} in step {step + 1}")
        return orders


def _named(result: Result, into: Cascade) -> dict[str, ArrayLike]:
    named = (each.outcome for each in result._outcome.scenarios if each.name == into.scenario)
    outcome = next(named, result._outcome)
    if (schedule := outcome.schedule) is None:
        return {}
    river = outcome.cascade
    own = (each for each in orderable(river) if each[0].decided and each[2].has(each[0].key))
    columns: dict[str, ArrayLike] = {column_of(m, q): schedule[q.key][n] for q, n, m in own}
    free = {lake.name for lake in into.reservoirs if lake.starts_free}
    starts = zip(river.reservoirs, schedule.storage[:, 0], strict=True)
    return columns | {column_of(lake, START): start for lake, start in starts if lake.name in free}

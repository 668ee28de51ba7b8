"""The core while it is being written: its columns by name, and sums of terms as entries."""

from collections.abc import Iterable

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.names import safe_names, step_axis
from hydrodsl.lowering.ties import CurveTie, Definition, Envelope, Link
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.curve import Curve
from hydrodsl.model.limits import limits
from hydrodsl.model.measures import AT_STEP_END, flow_before, rate_hours
from hydrodsl.model.rules import Quantity, Term

Entries = list[tuple[Ints, Ints, Floats]]  # steps, columns, coefficients


class Sheet:
    def __init__(self, cascade: Cascade) -> None:
        self.cascade = cascade
        self.builder = Builder()
        self.count = len(cascade.horizon)
        self.axis = step_axis(self.count)
        self.edge_axis = step_axis(self.count, np.arange(-1, self.count))
        self.names = safe_names([reservoir.name for reservoir in cascade.reservoirs])
        self.pump_names = safe_names([pump.name for pump in cascade.pumps], "p")
        self.columns: dict[tuple[str, int], Ints] = {}
        self.links: list[Link] = []
        self.envelopes: list[Envelope] = []

    def stem(self, kind: str, owner: int) -> str:
        return f"{kind}_{(self.pump_names if kind == 'pump_flow' else self.names)[owner]}"

    def steps_block(self, stem: str, steps: Ints) -> Block:
        return Block(stem, (step_axis(self.count, steps),))

    def quantity(self, kind: Quantity, owner: int, initial: float | None = None) -> Ints:
        """Columns within the rules' limits. With `initial`, step 0 is fixed at it."""
        low, high = limits(self.cascade).of(kind, owner)
        crossed = np.flatnonzero(low > high)
        lower, upper, axis = low, np.maximum(low, high), self.axis
        if initial is not None:
            lower, upper, axis = np.r_[initial, lower], np.r_[initial, upper], self.edge_axis
        columns = self.add(kind, owner, lower, upper, axis)
        if len(crossed):  # solvers refuse bounds that cross, but report a row as infeasible
            block = self.steps_block(f"most_{self.stem(kind, owner)}", crossed)
            rows = self.builder.rows(block, upper=high[crossed])
            self.builder.put(rows, columns[-self.count :][crossed], 1.0)
        return columns

    def add(
        self,
        kind: str,
        owner: int,
        lower: Floats | float = -np.inf,
        upper: Floats | float = np.inf,
        axis: Axis | None = None,
    ) -> Ints:
        block = Block(self.stem(kind, owner), (axis or self.axis,))
        self.columns[kind, owner] = self.builder.columns(block, lower, upper)
        return self.columns[kind, owner]

    def define(self, kind: str, owner: int, *parts: tuple[float, Ints]) -> Ints:
        """Make columns, which are added if they are new, the sum of the parts."""
        columns = self.columns.get((kind, owner))
        columns = self.add(kind, owner) if columns is None else columns
        rows = self.builder.rows(Block(f"def_{self.stem(kind, owner)}", (self.axis,)), 0.0, 0.0)
        self.builder.put(rows, columns, 1.0)
        for factor, others in parts:
            self.builder.put(rows, others, -factor)
        self.links.append(Definition(columns, rows, parts))
        return columns

    def follow(
        self, kind: str, owner: int, curve: Curve, x: Ints | None, axis: Axis | None = None
    ) -> Ints:
        """Columns that are a curve of `x`, made when they are first asked for."""
        if (kind, owner) in self.columns:
            return self.columns[kind, owner]
        if x is None or curve.is_constant:
            value = float(curve(0.0))
            return self.add(kind, owner, value, value, axis)
        y = self.add(kind, owner, axis=axis)
        self.links.append(CurveTie(self.stem(kind, owner), axis or self.axis, x, y, curve))
        return y

    def mean_storage(self, i: int) -> Ints | None:
        """None where nothing can depend on it."""
        forebay = self.cascade.reservoirs[i].forebay
        if forebay is None or forebay.is_constant:
            return None
        if ("mean_storage", i) not in self.columns:
            storage = self.columns["storage", i]
            self.define("mean_storage", i, (0.5, storage[:-1]), (0.5, storage[1:]))
        return self.columns["mean_storage", i]

    def entries(self, terms: Iterable[Term]) -> tuple[Entries, Floats]:
        """The sum of the terms in each step, as entries and a known part."""
        found: Entries = []
        known, steps = np.zeros(self.count), np.arange(self.count)
        for term in terms:
            columns = self._columns_of(term)
            if columns is None:
                continue
            factor = term.coefficient / (rate_hours(self.cascade, term) if term.rate else 1.0)
            found.append((steps, columns[-self.count :], factor))
            if term.rate and term.quantity in AT_STEP_END:
                found.append((steps, columns[:-1], -factor))
            elif term.rate:
                found.append((steps[1:], columns[:-1], -factor[1:]))
                known[0] -= factor[0] * (flow_before(self.cascade, term) or 0.0)
        return found, known

    def put(self, rows: Ints, steps: Ints, entries: Entries, sign: float = 1.0) -> None:
        """Write the entries of the chosen steps into those steps' rows."""
        row_of = np.full(self.count, -1)
        row_of[steps] = rows
        for at, columns, values in entries:
            chosen = row_of[at] >= 0
            self.builder.put(row_of[at][chosen], columns[chosen], sign * values[chosen])

    def _columns_of(self, term: Term) -> Ints | None:
        """None for what a reservoir lacks, which counts as 0."""
        if term.quantity != "level":
            return self.columns.get((term.quantity, term.owner))
        forebay = self.cascade.reservoirs[term.owner].forebay
        assert forebay is not None
        storage = self.columns.get(("storage", term.owner))
        return self.follow("level", term.owner, forebay, storage, self.edge_axis)

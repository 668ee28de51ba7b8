"""A program as a block of Pyomo."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.program import Milp


def block_of(
    milp: Milp, named: dict[str, dict[str, Ints]], power: list[tuple[Ints, Floats]], steps: int
) -> Any:
    """`named` has columns by quantity and owner, and `power` the terms of the system's."""
    block, matrix = pyo.Block(concrete=True), milp.matrix
    block.x = pyo.Var(
        range(len(milp.lower)),
        domain=lambda _, j: pyo.Integers if milp.integer[j] else pyo.Reals,
        bounds=lambda _, j: (_end(milp.lower[j]), _end(milp.upper[j])),
    )
    x = list(block.x.values())

    def total(columns: Any, factors: Any) -> Any:
        pairs = list(zip(columns, map(float, factors), strict=True)) or [(0, 0.0)]
        return LinearExpression([factor * x[j] if factor else 0 * x[j] for j, factor in pairs])

    def row(_: Any, i: int) -> Any:
        own, low, high = (
            slice(*matrix.indptr[i : i + 2]),
            _end(milp.row_lower[i]),
            _end(milp.row_upper[i]),
        )
        if low is None and high is None:
            return pyo.Constraint.Skip
        value = total(matrix.indices[own], matrix.data[own])
        return (value, low) if low == high else (low, value, high)

    block.rows = pyo.Constraint(range(matrix.shape[0]), rule=row)
    members = [own for sets in milp.sets for own in sets.members.tolist()]
    if members:
        block.sets = pyo.SOSConstraint(
            range(len(members)), rule=lambda _, n: [x[j] for j in members[n]], sos=2
        )
    used = np.flatnonzero(milp.cost)
    block.cost = pyo.Expression(expr=total(used, milp.cost[used]))
    block.system_power = pyo.Expression(
        range(steps), rule=lambda _, t: sum(float(by[t]) * x[columns[t]] for columns, by in power)
    )
    for quantity, owners in named.items():
        each = {(name, t): x[j] for name, columns in owners.items() for t, j in enumerate(columns)}
        block.add_component(quantity, pyo.Reference(each))
    # A solver gives no value for a column that is in no row.
    block.vector = lambda: np.clip([v.value or 0.0 for v in x], milp.lower, milp.upper)
    return block


def _end(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None

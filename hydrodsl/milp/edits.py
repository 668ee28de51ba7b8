"""Small changes to a large program, without assembling it again."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block, Cost, Milp


def with_cost(milp: Milp, cost: Cost) -> Milp:
    return replace(milp, costs=(cost,))


def with_lock(milp: Milp, cost: Cost, most: float) -> Milp:
    """The program with a row that keeps a cost at or below `most`."""
    return _with_row(milp, f"lock_{cost.name}", cost.coefficients, -np.inf, most)


def with_marker(milp: Milp, name: str) -> Milp:
    """The program with a last column that is 1 in every solution.

    It gets the last row to itself, because LP files order columns by their first use.
    """
    widened = replace(
        milp,
        lower=np.append(milp.lower, 1.0),
        upper=np.append(milp.upper, 1.0),
        integer=np.append(milp.integer, False),
        costs=tuple(Cost(cost.name, np.append(cost.coefficients, 0.0)) for cost in milp.costs),
        column_blocks=(*milp.column_blocks, Block(name)),
    )
    return _with_row(widened, "marker", np.append(np.zeros(len(milp.lower)), 1.0), 1.0, 1.0)


def _with_row(milp: Milp, name: str, coefficients: Floats, lower: float, upper: float) -> Milp:
    old, used = milp.matrix, np.flatnonzero(coefficients)
    parts = (
        np.append(old.data, coefficients[used]),
        np.append(old.indices, used.astype(old.indices.dtype)),
        np.append(old.indptr, old.indptr[-1:] + len(used)),
    )
    return replace(
        milp,
        matrix=csr_array(parts, shape=(old.shape[0] + 1, len(coefficients))),
        row_lower=np.append(milp.row_lower, lower),
        row_upper=np.append(milp.row_upper, upper),
        row_blocks=(*milp.row_blocks, Block(name)),
    )


def with_integers_at(milp: Milp, values: Floats, which: Mask | None = None) -> Milp:
    """The program with its integers, or some of them, fixed. Those beyond `values` stay free."""
    fixed = np.flatnonzero(milp.integer if which is None else milp.integer & which)
    fixed = fixed[fixed < len(values)]
    lower, upper, integer = milp.lower.copy(), milp.upper.copy(), milp.integer.copy()
    lower[fixed] = upper[fixed] = np.rint(values[fixed])
    integer[fixed] = False
    return replace(milp, lower=lower, upper=upper, integer=integer)


def with_slack(milp: Milp, rows: Ints, prices: Floats) -> Milp:
    """The program in which these rows may be missed, at a price for each unit."""
    builder = Builder.extending(replace(milp, costs=()))
    slack = builder.columns(Block("slack", (Axis(np.arange(2)), Axis(rows))))
    builder.put(rows, slack, [[1.0], [-1.0]])
    builder.cost(
        "cost", np.arange(builder.width), np.r_[milp.costs[0].coefficients, prices, prices]
    )
    return builder.build()


def part_of(milp: Milp, rows: Ints, columns: Ints, values: Floats) -> Milp:
    """These rows and columns. All other columns stay at their values."""
    others, matrix = values.copy(), milp.matrix[rows]
    others[columns] = 0.0
    known = matrix @ others
    return Milp(
        csr_array(matrix[:, columns]),
        milp.row_lower[rows] - known,
        milp.row_upper[rows] - known,
        milp.lower[columns],
        milp.upper[columns],
        milp.integer[columns],
        (Cost("cost", milp.cost[columns]),),
        (Block("row", (Axis(rows),)),),
        (Block("column", (Axis(columns),)),),
    )


def with_targets(milp: Milp, columns: Ints, values: Floats, weights: Floats) -> Milp:
    """The program whose only cost is the weighted distance of some columns from their values."""
    builder = Builder.extending(with_cost(milp, Cost("cost", 0 * milp.cost)))
    rows = builder.rows(Block("target", (Axis(columns),)), values[columns], values[columns])
    builder.put(rows, columns, 1)
    return with_slack(builder.build(), rows, weights[columns])

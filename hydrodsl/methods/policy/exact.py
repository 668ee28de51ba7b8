"""A stage's decisions on the exact curves, by successive LPs from those of its relaxation."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.clock import Clock
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.scales import bending, scales
from hydrodsl.lowering.ties.protocol import TrustRegion
from hydrodsl.methods.policy.cuts import Blame
from hydrodsl.methods.policy.node import Node
from hydrodsl.methods.policy.stages import Program
from hydrodsl.milp.lp import Lp
from hydrodsl.solvers.simplex import Simplex

ROUNDS = 20
RADIUS = 0.2  # of each column's usual move, at first
_CLOSE = 1e-4  # of the stage's own cost, which is not worth another LP
_TOLERANCE = 1e-6  # of a limit
_PENALTY = 100.0


class Rows(NamedTuple):
    at: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats
    sizes: Floats  # the usual move of what each gives


class Curves:
    """A scenario's links. They work on the whole horizon, of which one stage is read."""

    def __init__(self, core: Core) -> None:
        self.core, self.ranges = core, core.ranges()
        self.scale = np.minimum(scales(core, self.ranges), 1e9)
        self.bends = bending(core)
        self.point: Floats = np.clip(0.0, *self.ranges)

    def exact(self, program: Program, values: Floats) -> Floats:
        """Set the stage's columns that follow from its others."""
        point, columns, incoming = self.point.copy(), program.columns, program.incoming
        point[columns[columns >= 0]] = values[columns >= 0]
        given = columns[:incoming][columns[:incoming] >= 0]
        state = point[given]
        for layer in self.core.layers:
            layer.evaluate(point)
            point[given] = state
        return point

    def tangents(self, program: Program, point: Floats, radius: float) -> Rows:
        """Rows over the stage's columns, for each of its own that a tie gives or caps."""
        region, place = (
            TrustRegion(point, radius * self.scale, self.ranges),
            np.zeros(len(point) + 1, int) - 1,
        )
        place[program.columns] = np.arange(len(program.columns))
        parts, count = [[np.zeros(0, int)] * 6], 0
        for columns, row, by, slope, value, is_cap in self._slopes(
            region, place >= program.incoming
        ):
            most = value - np.bincount(row, slope * point[by], len(columns))
            parts.append([
                count + np.concatenate([np.arange(len(columns)), row]),
                place[np.concatenate([columns, by])],
                np.concatenate([np.ones(len(columns)), -slope]),
                most - np.inf if is_cap else most,
                most,
                self.scale[columns],
            ])  # fmt: skip
            count += len(columns)
        return Rows(*map(np.concatenate, zip(*parts, strict=True)))

    def _slopes(self, region: TrustRegion, is_own: Mask) -> Iterator[tuple[Any, ...]]:
        """Some columns; by their places, what each follows and how steeply; and their values."""
        for layer in self.core.layers:
            of, by, slope = layer.linearize(region)
            if len(layer.rows) or not len(layer.columns):
                continue
            columns, kept = np.sort(layer.columns[is_own[layer.columns]]), is_own[of]
            yield (
                columns,
                np.searchsorted(columns, of[kept]),
                by[kept],
                slope[kept],
                region.point[columns],
                False,
            )
            if (caps := layer.caps(region)) is not None:
                kept = is_own[caps.columns] & (caps.value < 1e20)
                slope, row = (caps.slope * caps.varies)[kept], np.arange(kept.sum())
                yield caps.columns[kept], row, caps.by[kept], slope, caps.value[kept], True


class Refiner:
    """For a node whose cuts no longer change. Integers stay as the relaxation chose them."""

    def __init__(self, node: Node) -> None:
        self._node, self._simplex, program = node, Simplex(1e-7), node.program
        self._lp = lp = node.lp(0, np.zeros(program.incoming))
        self._columns = np.append(np.arange(len(program.columns)), len(lp.cost) - 1)
        self._rows = np.r_[: len(program.rows), program.matrix.shape[0] : len(lp.row_lower)]
        self._matrix = lp.matrix[:, self._columns].tocsr()[self._rows]
        self._entries, self._sizes = self._matrix.tocoo(), abs(self._matrix)

    def refined(
        self, curves: Curves, n: int, values: Floats, draw: tuple[int, int]
    ) -> Floats | Blame:
        """The best values found that keep every rule."""
        program, width = self._node.program, len(values)
        values = np.where(program.integer[:width], np.rint(values), values)
        cost, bounds, limits = self._data(n, values)
        scale, bends = curves.scale[program.columns], curves.bends[program.columns]
        slopes = np.abs(self._node.cuts.planes[:, :-1]).max(axis=0, initial=0.0)
        worth = np.r_[np.abs(cost[:-1]) * scale, slopes * scale[program.outgoing], 1e-6].max()
        best, least, radius, believed = None, np.inf, RADIUS, -np.inf
        for _ in range(ROUNDS):
            point = curves.exact(program, values)
            exact = self._with_future(
                np.append(values[: program.incoming], point[program.columns[program.incoming :]])
            )
            sizes = self._sizes @ np.abs(exact) / 10
            misses = (
                _misses(exact, bounds, np.abs(exact)),
                _misses(self._matrix @ exact, limits, sizes),
            )
            if not (misses[0].any() or misses[1].any()) and cost @ exact < least:
                best, least = exact[:-1], float(cost @ exact)
            if best is not None and least - believed <= _CLOSE * np.abs(cost * exact)[:-1].sum():
                break
            reach = np.append(np.where(bends, radius * scale, np.inf), np.inf)
            box = np.clip(np.append(values, 0.0) + np.array([-reach, reach]), *bounds)
            rows = curves.tangents(program, point, radius)
            found = self._simplex.solve(self._elastic(cost, box, limits, rows, worth), Clock())
            if found is None:
                break
            values, believed = found.values[:width], found.cost
            if found.values[width + 1 :].sum() < 1e-9:
                radius /= 3
        if best is not None:
            return best
        missed = np.split(misses[1] != 0, [len(program.rows)])
        return self._node.blame(curves.core, missed[0], misses[0], missed[1], draw)

    def _data(self, n: int, values: Floats) -> tuple[Floats, Floats, Floats]:
        """A scenario's costs, bounds and limits of rows, with the state and the integers held."""
        program, lp, width = self._node.program, self._lp, len(values)
        bounds = np.column_stack([program.bounds[:, n, :width], [lp.lower[-1], lp.upper[-1]]])
        held = np.flatnonzero(program.integer[:width] | (np.arange(width) < program.incoming))
        bounds[:, held] = values[held]
        limits = np.array([lp.row_lower, lp.row_upper])[:, self._rows]
        limits[:, : len(program.rows)] = program.row_bounds[:, n, : len(program.rows)]
        return np.append(program.cost[n, :width], 1.0), bounds, limits

    def _with_future(self, values: Floats) -> Floats:
        cuts = self._node.cuts
        return np.append(
            values, cuts.cost(values[self._node.program.outgoing]) if len(cuts.planes) else 0.0
        )

    def _elastic(self, cost: Floats, box: Floats, limits: Floats, rows: Rows, worth: float) -> Lp:
        """A tangent may be missed at a price, so that no LP fails because of one."""
        (at, columns, values, lower, upper, sizes), own = rows, self._entries
        (height, width), count = own.shape, len(sizes)
        every = np.arange(2 * count)
        entries = (
            np.concatenate([own.data, values, np.ones(count), -np.ones(count)]),
            (
                np.concatenate([own.row, height + at, height + every % max(count, 1)]),
                np.concatenate([own.col, np.maximum(columns, 0), width + every]),
            ),
        )
        return Lp(
            csc_array(entries, shape=(height + count, width + 2 * count)),
            np.concatenate([cost, *[_PENALTY * worth / sizes] * 2]),
            np.concatenate([box[0], np.zeros(2 * count)]),
            np.concatenate([box[1], np.full(2 * count, np.inf)]),
            np.concatenate([limits[0], lower]),
            np.concatenate([limits[1], upper]),
        )


def _misses(values: Floats, limits: Floats, sizes: Floats) -> Floats:
    """1 below a floor and -1 above a cap."""
    room = _TOLERANCE * np.maximum(sizes, 1.0)
    return np.asarray(1.0 * (values < limits[0] - room) - (values > limits[1] + room))

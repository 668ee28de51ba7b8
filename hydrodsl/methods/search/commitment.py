"""Dynamic programming over the modes of each plant, at the prices of an LP.

Prices hold only near the flows at which they were taken. So other flows pay a quadratic penalty,
and each path carries the water that it has saved, which its lake must have room for. Only the
best paths into each mode go on, which makes this a heuristic; what it proposes is then refined.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.linearize.tangent import Prices
from hydrodsl.lowering.units.tie import UnitTie
from hydrodsl.lowering.values import evaluate
from hydrodsl.methods.search.modes import Modes, machine_modes, plant_modes
from hydrodsl.methods.search.stage import Stage
from hydrodsl.model.expressions.linear import Var, is_of_lake
from hydrodsl.model.expressions.unit_terms import Held, MachineRule, commitment_of, starts_of

MOST_MODES = 100  # of the blocks that are committed together
PATHS = 24  # that go on from each step
HOP = 1e-5  # of a step's worth: the cost of any change of mode, so that equal loads do not hop
LOYALTY = 3e-3  # likewise: the cost of other counts than those of a plan that is being revised


@dataclass(frozen=True, eq=False)
class Change:
    """Other units for a run of steps at one plant."""

    columns: Ints
    values: Floats
    gain: float  # at the prices


def recommitted(stage: Stage, point: Floats, prices: Prices, stiffness: float) -> Floats:
    """The point with whole numbers of units. Its lakes are left for an LP to put right."""
    point, costs = point.copy(), _costs(stage, prices)
    for modes in _all_modes(stage, point, costs):
        path, load, _ = _Paths(stage, modes, point, costs, stiffness).best()
        change = _change(stage.core, modes, path, load, np.arange(len(path)), 0.0)
        point[change.columns] = change.values
        evaluate(stage.core, point)
    return point


def changes(stage: Stage, point: Floats, prices: Prices, stiffness: float) -> Iterator[Change]:
    """Each run of steps in which the best path leaves the point's modes."""
    costs = _costs(stage, prices)
    for modes in _all_modes(stage, point, costs):
        paths = _Paths(stage, modes, point, costs, stiffness)
        path, load, spent = paths.best()
        gains = paths.best(modes.present)[2] - spent
        differs = np.flatnonzero(path != modes.present)
        # Runs within a least time of each other hold only together.
        firsts = differs[np.diff(differs, prepend=-np.inf) > paths.reach + 1]
        for first, end in zip(firsts, np.r_[firsts[1:], len(path)], strict=False):
            steps = differs[(differs >= first) & (differs < end)]
            gain = float(gains[0 if first == firsts[0] else first : end].sum())
            yield _change(stage.core, modes, path, load, steps, gain)


def _change(core: Core, modes: Modes, path: Ints, load: Ints, steps: Ints, gain: float) -> Change:
    columns = [*modes.columns[::-1], *(core.columns[v.quantity, v.owner] for v in modes.running)]
    values = [*modes.flows[::-1, steps, path[steps], load[steps]], *modes.counts[path[steps]].T]
    return Change(np.array(columns)[:, steps].ravel(), np.ravel(values), gain)


def _all_modes(stage: Stage, point: Floats, costs: Floats) -> Iterator[Modes]:
    core = stage.core
    for kind, index, _ in core.cascade.commitments:
        if kind != "unit":
            yield machine_modes(core, Var(f"{kind}_running", index), point, costs)
    for i, plant, group in _groups(core):
        if not stage.clock.expired():
            yield plant_modes(core, i, plant, group, point, costs)


def _costs(stage: Stage, prices: Prices) -> Floats:
    """Of each column, in the balances, rules and objectives. The rest is a plant's own physics."""
    core, duals = stage.core, prices.rows.copy()
    duals[: core.balances.min()] = 0.0
    for index, rows in core.rule_rows.items():
        rule = core.cascade.rules[index]
        if isinstance(rule, MachineRule) and not any(map(is_of_lake, rule.variables)):
            duals[rows] = 0.0
    locked = prices.locks @ stage.slp.tangent.costs[: len(prices.locks)]
    costs = stage.aim.cost - duals @ core.milp.matrix - locked
    storage = core.all_of("storage")
    costs[storage] = prices.reduced[storage]  # which is 0, unless a lake presses on a limit
    return np.asarray(costs)


def _groups(core: Core) -> Iterator[tuple[int, list[UnitTie], list[UnitTie]]]:
    """A lake, its blocks, and as many of them as are committed together."""
    ties = [tie for tie in core.ties if isinstance(tie, UnitTie)]
    for i in dict.fromkeys(tie.surface.block.lake for tie in ties):
        plant, group, size = [t for t in ties if t.surface.block.lake == i], list[UnitTie](), 1
        for tie in plant:
            own = 1 + tie.count * (1 + sum(b.rough for b in tie.surface.block.bands.values()))
            if group and size * own > MOST_MODES:
                yield i, plant, group
                group, size = [], 1
            group, size = [*group, tie], size * own
        yield i, plant, group


class _Paths:
    def __init__(
        self, stage: Stage, modes: Modes, point: Floats, costs: Floats, stiffness: float
    ) -> None:
        core, volume = stage.core, stage.core.cascade.horizon.volume
        cascade, self._modes, count = core.cascade, modes, len(volume)
        worth = modes.worth + 0.2 * volume * modes.worth.sum() / volume.sum()
        more = modes.flows[0] - point[modes.columns[0]][:, None, None]
        self._cost = modes.cost + (stiffness * worth / modes.most / 2)[:, None, None] * more**2
        self._saved, self._hop = -more * volume[:, None, None], HOP * worth * modes.most
        if stage.start is not None and stage.plan.is_brief(core):
            old = np.array([var.evaluate(cascade, stage.start) for var in modes.running]).T
            differs = (modes.counts != old[:, None]).any(axis=2)
            self._cost += (LOYALTY * worth * modes.most)[:, None, None] * differs[..., None]
        self._room, self._held = np.zeros((2, count)), np.zeros(count)
        if modes.lake is None:
            self._room += np.array([[-1.0], [1.0]]) * 4 * modes.most * volume.max()
        elif (storage := core.columns.get(("storage", modes.lake))) is not None:
            self._room = (np.array(stage.slp.tangent.ranges) - point)[:, storage[1:]]
            self._held = costs[storage[1:]]
        # A lake that holds many steps of the plant's flow need not get its water back soon.
        span, step = float(np.ptp(self._room, axis=0).max()), modes.most * volume
        lag = np.clip(span / step / 2, 1.0, count / 2)
        self._drift = stiffness * worth / volume / step / lag**2 / 2
        self._beyond, self._give = worth / volume, np.maximum(np.minimum(step / 2, span / 4), 1e-9)
        self._own = [commitment_of(cascade, var) for var in modes.running]
        starts = (starts_of(var) for var in modes.running)
        self._starts = np.array([costs[core.columns[v.quantity, v.owner]] for v in starts]).T
        windows = [[Held(v, up).windows(cascade) for v in modes.running] for up in (True, False)]
        ways = max(len(own) for side in windows for own in side)
        table = np.array([[(own * ways)[:ways] for own in side] for side in windows])
        first, self._past = np.moveaxis(table, 3, 0)  # (up, down) × blocks × ways × steps
        self._back = np.arange(count) - first.astype(int)
        self.reach = int(self._back.max())

    def best(self, only: Ints | None = None) -> tuple[Ints, Ints, Floats]:
        """The mode, the load and the cost of each step, through any modes or `only` these."""
        counts, sizes = self._modes.counts, np.array([own.count for own in self._own])
        known = np.array([own.initially is not None for own in self._own])
        running = np.array([[own.initially or 0 for own in self._own]])
        total, saved, mode = np.zeros(1), np.zeros(1), np.full(1, -1)
        switches = np.zeros((1, 2, len(sizes), self.reach + 1))  # the latest first
        trail, ages = [], np.arange(self.reach + 1)
        for t in range(len(self._cost)):
            tried = np.arange(len(counts)) if only is None else only[t : t + 1]
            rise = (counts[tried] - running[:, None]) * (known | (t > 0))
            counted = switches[..., None, :] * (ages < self._back[..., t, None])
            held = (counted.sum(axis=4) + self._past[..., t]).max(axis=3)
            broken = (counts[tried] < held[:, None, 0]) | (counts[tried] > sizes - held[:, None, 1])
            cost, load, after = self._step(t, tried, saved)
            cost += np.maximum(rise, 0) @ self._starts[t] + self._hop[t] * (tried != mode[:, None])
            cost += 1e6 * self._hop[t] / HOP * broken.any(axis=2)
            locked = counted[..., 0, :].sum(axis=(1, 2, 3))[:, None] + np.abs(rise).sum(axis=2)
            source, place = _survivors(
                total[:, None] + cost, locked, counts[tried] @ self._starts[t]
            )
            mode, running, saved = tried[place], counts[tried[place]], after[source, place]
            total, rise = total[source] + cost[source, place], rise[source, place]
            now = np.maximum(np.stack([rise, -rise], axis=1), 0)[..., None]
            switches = np.concatenate([now, switches[source, ..., :-1]], axis=3)
            trail.append((source, mode, load[source, place], cost[source, place]))
        at, found = int(total.argmin()), []
        for source, *own in reversed(trail):
            found.append([each[at] for each in own])
            at = source[at]
        path, load, cost = np.array(found[::-1]).T
        return path.astype(int), load.astype(int), cost

    def _step(self, t: int, tried: Ints, saved: Floats) -> tuple[Floats, Ints, Floats]:
        """Paths × modes: the least cost, its load, and the water that is then saved."""
        after = saved[:, None, None] + self._saved[t, tried]
        kept = np.clip(after, *self._room[:, t])
        over = np.abs(after - kept) * (1 + 2 * (after < kept))  # too much water can be spilled
        cost = self._beyond[t] * over * np.minimum(over / self._give[t], 1.0)
        cost += self._cost[t, tried] + (self._held[t] + self._drift[t] * kept) * kept
        load = cost.argmin(axis=2)[..., None]
        picked = (np.take_along_axis(each, load, 2)[..., 0] for each in (cost, kept))
        return next(picked), load[..., 0], next(picked)


def _survivors(totals: Floats, locked: Floats, started: Floats) -> tuple[Ints, Ints]:
    """Into each mode the best path, and the best that no least time holds. Units that run have
    paid for a start that the others may yet need.
    """
    places, free = np.arange(totals.shape[1]), np.where(locked == 0, totals, np.inf)
    best, second = totals.argmin(axis=0), free.argmin(axis=0)
    also = (second != best) & np.isfinite(free.min(axis=0))
    source, place = np.r_[best, second[also]], np.r_[places, places[also]]
    order = np.argsort(totals[source, place] - started[place] / 2, kind="stable")[:PATHS]
    return source[order], place[order]

"""The core while it is being written. Expressions are lowered into this."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.names import ascii_stem, safe_names, step_axis
from hydrodsl.lowering.ranges import Columns, ranges_of
from hydrodsl.lowering.ties.curve import CurveTie
from hydrodsl.lowering.ties.linear import Definition, Envelope, Switch
from hydrodsl.lowering.ties.protocol import Link, Ranges
from hydrodsl.lowering.ties.risk import Quantile
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Axis, Block
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.analysis.propagation import propagated
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS, QUANTITIES, kind_of
from hydrodsl.model.components.component import Component
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Side

Limit = Floats | float


class CoreBuilder:
    def __init__(self, cascade: Cascade) -> None:
        self.river = cascade
        self.milp = Builder()
        self.count = len(cascade.horizon)
        self.steps = np.arange(self.count)
        self.axis = step_axis(self.count)
        self.edge_axis = step_axis(self.count, np.arange(-1, self.count))
        self.names = {
            kind: safe_names([member.name for member in members], kind.name[0])
            for kind, members in cascade.components.items()
        }
        self.columns: Columns = {}
        self.links: list[Link] = []
        self.shared: dict[object, Affine] = {}
        written = [goal.name for goal in cascade.goals]
        self._goals = dict(zip(written, safe_names(written, "g"), strict=True))
        self._lakes = {r.name: self.names[KINDS[0]][i] for i, r in enumerate(cascade.reservoirs)}
        self._statement = ""
        self._stems: set[str] = set()
        self._ranges: Ranges = np.zeros(0), np.zeros(0)

    # Columns of components

    def own_stem(self, key: str, owner: int) -> str:
        """What is in no table of quantities, such as `mean_storage`, is a reservoir's."""
        kind = kind_of(key) if key in QUANTITIES else KINDS[0]
        return f"{key}_{self.names[kind][owner]}"

    def member(self, key: str, owner: int) -> Component:
        return (self.river.owners(key) if key in QUANTITIES else self.river.reservoirs)[owner]

    @contextmanager
    def standing_for(self, origin: object) -> Iterator[None]:
        outer, self.milp.origin = self.milp.origin, origin
        yield
        self.milp.origin = outer

    def block(self, stem: str, steps: Ints | None) -> Block:
        return Block(stem, () if steps is None else (step_axis(self.count, steps),))

    def quantity(
        self, key: str, owner: int, start: tuple[float, float] | None, own: tuple[float, float]
    ) -> Ints:
        """Columns within the rules' limits. Those of a state begin with the range of its start.

        Its `own` bounds are what stands in the place of a floor of 0, and a cap.
        """
        low, high = limits(self.river).of(key, owner)
        signed = QUANTITIES[key].signed and QUANTITIES[key].decided
        low = np.maximum(low, own[0]) if signed else np.where(low == 0, own[0], low)
        high = np.minimum(high, own[1])
        crossed = np.flatnonzero(low > high)
        lower, upper, axis = low, np.maximum(low, high), self.axis
        if start is not None:
            lower, upper, axis = np.r_[start[0], lower], np.r_[start[1], upper], self.edge_axis
        columns = self.add(key, owner, lower, upper, axis, QUANTITIES[key].integer)
        if len(crossed):  # solvers refuse bounds that cross, but report a row as infeasible
            block = self.block(f"most_{self.own_stem(key, owner)}", crossed)
            self.rows(block, Affine.of(columns[-self.count :][crossed]), upper=high[crossed])
        return columns

    def add(
        self,
        key: str,
        owner: int,
        lower: Limit = -np.inf,
        upper: Limit = np.inf,
        axis: Axis | None = None,
        integer: bool = False,
    ) -> Ints:
        block = Block(self.own_stem(key, owner), (axis or self.axis,), self.member(key, owner))
        self.columns[key, owner] = self.milp.columns(block, lower, upper, integer)
        return self.columns[key, owner]

    def equate(self, key: str, owner: int, value: Affine) -> Ints:
        """Make a component's columns, which are added if they are new, equal to the sums."""
        columns = self.columns[key, owner] if (key, owner) in self.columns else self.add(key, owner)
        with self.standing_for(self.member(key, owner)):
            self._define(self.own_stem(key, owner), self.steps, columns, value)
        return columns

    def follow(
        self, key: str, owner: int, curve: Curve, x: Ints | None, axis: Axis | None = None
    ) -> Ints:
        """A component's columns that are a curve of `x`, made when they are first asked for."""
        if (key, owner) in self.columns:
            return self.columns[key, owner]
        if x is None or curve.is_constant:
            value = float(curve(0.0))
            return self.add(key, owner, value, value, axis)
        y = self.add(key, owner, axis=axis)
        self.links.append(CurveTie(self.own_stem(key, owner), axis or self.axis, x, y, curve))
        return y

    def columns_of(self, key: str, owner: int) -> Ints:
        if key == "level" and (forebay := self.river.reservoirs[owner].forebay) is not None:
            storage = self.columns.get(("storage", owner))
            return self.follow(key, owner, forebay, storage, self.edge_axis)
        return self.columns[key, owner]

    def range_of(self, key: str, owner: int) -> Floats:
        columns = self.columns_of(key, owner)
        if columns.max() >= len(self._ranges[0]):
            water = propagated(self.river)
            self._ranges = ranges_of(
                self.river, self.columns, self.links, self.milp.bounds(), water
            )
        return np.array([end[columns] for end in self._ranges])

    # Rows, and what operators need

    def rows(
        self, block: Block, value: Affine, lower: Limit = -np.inf, upper: Limit = np.inf
    ) -> Ints:
        """Rows that keep the sums within limits."""
        rows = self.milp.rows(block, lower - value.known, upper - value.known).ravel()
        self.milp.put(rows[value.at], value.columns, value.factors)
        return rows

    def stem(self, label: str, name: str = "") -> str:
        own = {"miss": self._goals, "water_value": self._lakes}.get(label, {})
        wanted = stem = f"{label}_{own.get(name) or ascii_stem(name) or self._statement}"
        while stem.lower() in self._stems:
            stem = f"{wanted}_x{len(self._stems)}"
        self._stems.add(stem.lower())
        return stem

    @contextmanager
    def naming(self, statement: str) -> Iterator[None]:
        outer, self._statement = self._statement, statement
        yield
        self._statement = outer

    def _define(self, stem: str, steps: Ints, columns: Ints, value: Affine) -> None:
        rows = self.rows(self.block(f"def_{stem}", steps), Affine.of(columns) - value, 0.0, 0.0)
        self.links.append(Definition(value, columns, rows))

    def define(self, stem: str, steps: Ints, value: Affine) -> Affine:
        columns = self.milp.columns(self.block(stem, steps), -np.inf)
        self._define(stem, steps, columns, value)
        return Affine.of(columns)

    def tie(self, stem: str, steps: Ints, curve: Curve, x: Affine, push: int | None) -> Affine:
        if curve.is_constant:
            value = float(curve(0.0))
            return Affine.of(self.milp.columns(self.block(stem, steps), value, value))
        plain = np.array_equal(x.at, np.arange(len(x))) and (x.factors == 1).all()
        x = x if plain and not x.known.any() else self.define(f"arg_{stem}", steps, x)
        y = self.milp.columns(block := self.block(stem, steps), -np.inf)
        sharp = push is not None
        self.links.append(CurveTie(stem, block.axes[0], x.columns, y, curve, sharp, push or 0))
        return Affine.of(y)

    def envelope(
        self,
        stem: str,
        steps: Ints | None,
        sides: Sequence[Side],
        sign: int,
        floor: float = -np.inf,
    ) -> Affine:
        columns = self.milp.columns(self.block(stem, steps), floor).ravel()
        self.press(columns, sides, sign, floor)
        return Affine.of(columns)

    def press(
        self, columns: Ints, sides: Sequence[Side], sign: int, floor: float = -np.inf
    ) -> None:
        """Make an envelope of columns that are there."""
        rows = [
            self.rows(self.block(stem, steps), (Affine.of(columns[group]) - value).times(sign), 0.0)
            for stem, steps, group, value in sides
        ]
        sums = Affine.stacked([side.value.times(sign) for side in sides])
        owners = columns[np.concatenate([side.group for side in sides])]
        self.links.append(Envelope(sums, owners, np.concatenate(rows), sign, floor))

    def tail_mean(self, stem: str, steps: Ints, side: Side, weights: Floats) -> Affine:
        edge = self.milp.columns(self.block(f"edge_{stem}", steps), -np.inf)[side.group]
        over = side._replace(group=side.steps, value=side.value - Affine.of(edge))
        excess = self.envelope(f"over_{stem}", side.steps, [over], 1, 0.0)
        pressed = self.links[-1]
        assert isinstance(pressed, Envelope)
        self.links.insert(-1, Quantile(side.value, edge, pressed.sides, 1.0, -np.inf, weights))
        tail = excess.times(np.repeat(weights, len(steps))).gather(side.group, len(steps))
        return Affine.of(edge[: len(steps)]) + tail

    def choose(self, stem: str, steps: Ints, sides: Sequence[Side], sign: int) -> list[Affine]:
        blocks = (self.block(f"pick_{side.stem}", side.steps) for side in sides)
        picks = [Affine.of(self.milp.columns(block, 0, 1, integer=True)) for block in blocks]
        group, every = np.concatenate([side.group for side in sides]), Affine.stacked(picks)
        self.rows(self.block(f"one_{stem}", steps), every.gather(group, len(steps)), 1.0, 1.0)
        sums = Affine.stacked([side.value.times(sign) for side in sides])
        self.links.append(Switch(sums, every.columns, group))
        return picks

    def keep(
        self, stem: str, steps: Ints, sides: Sequence[Affine], most: Floats, slack: Floats
    ) -> Affine:
        kept = Affine.of(self.milp.columns(self.block(stem, steps), 0, 1, integer=True))
        room = np.maximum(most, 0.0)
        for n, side in enumerate(sides):
            self.rows(self.block(f"if{n + 1}_{stem}", steps), side + kept.times(room), upper=room)
        spare = Affine.stacked([side.times(-1.0).plus(slack) for side in sides])
        self.links.append(Switch(spare, np.tile(kept.columns, len(sides))))
        return kept

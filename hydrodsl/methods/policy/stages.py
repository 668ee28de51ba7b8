"""The scenarios' programs, cut into stages.

A column belongs to the stage of its step, and a row to the latest stage of its columns. The state
is then every column that a later stage reads, whatever component or rule it is of.
"""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.lowering.core import Core
from hydrodsl.methods.policy.carrying import check, reach, refuse, span_of, staged
from hydrodsl.methods.policy.relaxing import relaxation
from hydrodsl.milp.program import Block
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.rules import Rule


@dataclass(frozen=True, eq=False)
class Program:
    """One stage's relaxation, for the scenarios that differ only in their limits and costs.

    Its columns are the state that comes in, its own of the core, and those that close the ties.
    """

    matrix: csr_array
    integer: Mask
    columns: Ints  # of the core, for the first two kinds; -1 where only other scenarios have one
    rows: Ints  # of the core; they come first
    incoming: int
    outgoing: Ints
    # A row for each of its scenarios:
    bounds: Floats  # (lower, upper) × scenarios × columns
    row_bounds: Floats
    cost: Floats
    constant: Floats


@dataclass(frozen=True, eq=False)
class Stages:
    cores: list[Core]  # of each scenario
    firsts: Ints  # the first step of each stage, and the horizon's end
    programs: list[list[Program]]  # stages × groups
    places: list[tuple[int, int]]  # each scenario's group, and its place in it
    unit: float  # of the cost, in which the programs have theirs

    def __len__(self) -> int:
        return len(self.programs)

    @property
    def is_convex(self) -> bool:
        """Whether the relaxation is the model itself."""
        linear = all(tie.is_linear for core in self.cores for tie in core.ties)
        return linear and not any(core.milp.integer.any() for core in self.cores)

    @staticmethod
    def of(rivers: Sequence[Cascade], firsts: Ints) -> "Stages":
        stages = np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))
        check(rivers[0], stages)
        water = reach(rivers)
        lowered = [staged(replace(river, water=water), stages) for river in rivers]
        alike: dict[bytes, list[int]] = {}
        for s, (core, _) in enumerate(lowered):
            alike.setdefault(_shape(core), []).append(s)
        sizes = np.abs(lowered[0][1].factors)
        unit = float(np.exp(np.log(sizes[sizes > 0]).mean())) if sizes.any() else 1.0
        names: dict[tuple[str, int], int] = {}
        groups = [_Group([lowered[s] for s in own], stages, names, unit) for own in alike.values()]
        states = [
            np.unique(np.concatenate([group.state(t) for group in groups]))
            for t in range(len(firsts))
        ]
        programs = [
            [group.program(t, states[t], states[t + 1]) for group in groups]
            for t in range(len(firsts) - 1)
        ]
        places = {s: (g, n) for g, own in enumerate(alike.values()) for n, s in enumerate(own)}
        cores = [core for core, _ in lowered]
        return Stages(cores, firsts, programs, [places[s] for s in sorted(places)], unit)


def _shape(core: Core) -> bytes:
    """All that a relaxation is made from, but for limits."""
    matrix, prints = core.milp.matrix, [tie.fingerprint() for tie in core.ties]
    curves = [array for _, own in prints for curve in own for array in (curve.x, curve.y)]
    figures = [array for own, _ in prints for array in own]
    free = np.array([getattr(tie, "free", False) for tie in core.ties])
    arrays = matrix.indptr, matrix.indices, matrix.data, core.milp.integer, free, *figures, *curves
    return pickle.dumps([array.tobytes() for array in arrays])


def _steps(blocks: Sequence[Block], count: int) -> Ints:
    """Of each member, from 0. What has none belongs to the last."""
    own = (
        np.repeat(b.axes[0].labels - 1, b.size // max(b.shape[0], 1)) if b.axes else [count - 1]
        for b in blocks
    )
    return np.asarray(np.clip(np.concatenate([*own]), 0, count - 1))


class _Group:
    """Scenarios that share one relaxation, over the widest ranges that any of them has."""

    def __init__(
        self,
        members: Sequence[tuple[Core, Affine]],
        stages: Ints,
        names: dict[tuple[str, int], int],
        unit: float,
    ) -> None:
        self.milps, core = [core.milp for core, _ in members], members[0][0]
        self.core, self.costs = core, [cost.times(1 / unit) for _, cost in members]
        self.milp = milp = relaxation([core for core, _ in members])
        (height, width), entries = core.milp.matrix.shape, milp.matrix.tocoo()
        blocks = milp.row_blocks
        dated = np.repeat([isinstance(b.origin, Rule) for b in blocks], [b.size for b in blocks])
        dated[height:] = True
        self.row_stage = stages[_steps(blocks, len(stages))] * dated
        self.column_stage = stages[_steps(milp.column_blocks, len(stages))]
        closing = entries.col >= width  # only their rows say which step these are of
        self.column_stage[entries.col[closing]] = self.row_stage[entries.row[closing]]
        self.needed = self.column_stage.copy()
        np.maximum.at(self.row_stage, entries.row, self.column_stage[entries.col])
        np.maximum.at(self.needed, entries.col, self.row_stage[entries.row])
        for cost in self.costs:
            np.maximum.at(self.needed, cost.columns, cost.at)
        # Scenarios whose programs differ know a state by its name.
        self.names = np.array([
            names.setdefault((block.stem, label), len(names))
            for block in core.milp.column_blocks
            for label in (block.axes[0].labels.tolist() if block.axes else [0])
        ])  # fmt: skip
        self.column_of = dict(zip(self.names.tolist(), range(len(self.names)), strict=True))

    def state(self, t: int) -> Ints:
        """The names of what stage `t` is handed."""
        return self.names[np.flatnonzero((self.column_stage < t) & (self.needed >= t))]

    def program(self, t: int, incoming: Ints, outgoing: Ints) -> Program:
        milp, (height, width) = self.milp, self.core.milp.matrix.shape
        given = np.array([self.column_of.get(name, -1) for name in incoming.tolist()], int)
        own, rows = np.flatnonzero(self.column_stage == t), np.flatnonzero(self.row_stage == t)
        columns, count = np.r_[given, own], len(given) + len(own)
        place = np.zeros(len(milp.lower) + 1, int)
        place[columns] = np.arange(count)
        part, passed = milp.matrix[rows], dict(zip(incoming.tolist(), range(count), strict=False))
        passed |= {self.names[column]: place[column] for column in own[own < width]}
        if not all(name in passed for name in outgoing.tolist()):
            what, advice = "a rule that only some scenarios have", "give it to all of them"
            refuse(what, span_of(None, self.core.cascade), advice)

        def limits(names: tuple[str, str], at: Ints, size: int) -> Floats:
            """Each scenario's own, as far as the core goes."""
            found = np.array([[getattr(milp, name)[at]] * len(self.milps) for name in names])
            inner = at[at < size]
            found[..., : len(inner)] = [[getattr(m, n)[inner] for m in self.milps] for n in names]
            return found

        costs = [(place[c.columns[c.at == t]], c.factors[c.at == t]) for c in self.costs]
        return Program(
            csr_array((part.data, place[part.indices], part.indptr), shape=(len(rows), count)),
            np.r_[np.zeros(len(given), bool), milp.integer[own]],
            columns[columns < width],
            rows[rows < height],
            len(given),
            np.array([passed[name] for name in outgoing.tolist()], int),
            limits(("lower", "upper"), columns, width),
            limits(("row_lower", "row_upper"), rows, height),
            np.array([np.bincount(at, factors, count) for at, factors in costs], float),
            np.array([cost.known[t] for cost in self.costs]),
        )

"""Conflicts within a few steps. Some rows of a relaxation are a relaxation too, and a small one."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.lowering import mixed
from hydrodsl.lowering.core import lower
from hydrodsl.lowering.units.reach import covers_all_flows
from hydrodsl.methods.infeasibility.feasibility import Verdict
from hydrodsl.methods.infeasibility.iis import MOST_CONFLICTS, Conflict, blame
from hydrodsl.methods.plan import USUAL
from hydrodsl.milp.edits import part_of
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import Linear, Term
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import BandRule, MachineRule
from hydrodsl.model.variants import eased, trial
from hydrodsl.solvers.registry import named
from hydrodsl.solvers.run import solve_mip
from hydrodsl.solvers.solver import Effort

LOADS = ("unit_power", "unit_flow")
WIDTH = 8  # steps; each window begins in the middle of the last


def local_conflicts(cascade: Cascade, clock: Clock) -> list[Conflict]:
    """None are looked for where a proof over the whole horizon is quick."""
    if not cascade.rules or not covers_all_flows(cascade) or not USUAL.has_windows(lower(cascade)):
        return []
    return list(islice(_Windows(cascade, eased(cascade.rules), clock).conflicts(), MOST_CONFLICTS))


class _Windows:
    def __init__(self, cascade: Cascade, rules: Sequence[Rule], clock: Clock) -> None:
        self._rules, self._clock, self._count = list(rules), clock, len(cascade.horizon)
        core = lower(trial(cascade, [_as_rows(rule) for rule in rules], self._count))
        self._milp = milp = mixed.relaxed(
            core, core.ranges(), 0 * core.milp.cost, (), USUAL.detail(core)
        )
        self._owner = np.full(len(milp.row_lower), -1)
        for index, rows in core.rule_rows.items():
            self._owner[rows] = index
        entries = milp.matrix.tocoo()
        self._step = np.zeros(len(self._owner), dtype=int)  # the last that a row looks at
        np.maximum.at(self._step, entries.row, mixed.column_steps(milp)[entries.col])

    def conflicts(self) -> Iterator[Conflict]:
        """Each has the rule to blame first, and remains without those blamed before it."""
        kept = list(range(len(self._rules)))
        likely = self._likely()
        for first in likely + self._likely(False):
            self._clock.report(f"looking for a conflict: step {first}")
            while self._is_impossible(kept, first, first + WIDTH - 1):
                needed, last = self._isolate(kept, first)
                if not needed:
                    return
                # An order for a few steps is easier to change than a standing rule.
                rules = [self._rules[index] for index in needed]
                rules.sort(
                    key=lambda r: (isinstance(r, MachineRule), r.steps.mean() > 0.5, blame(r))
                )
                kept.remove(self._rules.index(rules[0]))
                rules += _bands_of(rules, self._rules)
                yield Conflict(tuple(rules), last, Verdict(True), not self._clock.expired(), True)
            if len(kept) < len(self._rules) and first == likely[-1]:
                return

    def _likely(self, wanted: bool = True) -> list[int]:
        """The first steps of the windows in which the rules ask something new, or of the others."""
        asked = np.array([np.where(rule.steps, rule.limit, np.inf) for rule in self._rules])
        is_new = np.zeros(self._count, dtype=bool)
        is_new[np.unique(asked, axis=1, return_index=True)[1]] = True
        firsts = range(1, self._count - WIDTH // 2 + 1, WIDTH // 2)
        return [first for first in firsts if is_new[first - 1 : first - 1 + WIDTH].any() == wanted]

    def _isolate(self, kept: list[int], first: int) -> tuple[list[int], int]:
        ends = range(first, min(first + WIDTH, self._count + 1))
        last = ends[bisect_left(ends[:-1], True, key=partial(self._is_impossible, kept, first))]
        present = set(self._owner[(self._step >= first) & (self._step <= last)])
        # What a planner asked for goes first, so that a machine's own limit is what remains.
        needed = sorted(present & set(kept), key=lambda i: isinstance(self._rules[i], MachineRule))
        for index in list(needed):
            if self._is_impossible([other for other in needed if other != index], first, last):
                needed.remove(index)
        return sorted(needed), last

    def _is_impossible(self, rules: Sequence[int], first: int, last: int) -> bool:
        inside = (self._step >= first) & (self._step <= last)
        rows = np.flatnonzero(inside & np.isin(self._owner, [-1, *rules]))
        columns = np.unique(self._milp.matrix[rows].indices).astype(np.int64)
        if not len(columns):
            return False
        part = part_of(self._milp, rows, columns, np.zeros(len(self._milp.lower)))
        effort = Effort(nodes=1, lean=True)
        return solve_mip(named("highs"), part, self._clock, effort).verdict == "infeasible"


def _as_rows(rule: Rule) -> Rule:
    """A plain limit would become a bound, and narrow ranges that must hold without it too."""
    if rule.subject is None:
        return rule
    ones = np.ones(len(rule.limit))
    return replace(rule, terms=(Term(Linear(rule.terms, 0 * ones), ones),))


def _bands_of(needed: Sequence[Rule], rules: Sequence[Rule]) -> list[Rule]:
    """The relaxation of a unit has its ranges built in, so no proof misses their rules."""
    loads = {var for rule in needed for var in rule.variables if var.quantity in LOADS}
    return [
        r for r in rules if isinstance(r, BandRule) and r not in needed and loads & set(r.variables)
    ]

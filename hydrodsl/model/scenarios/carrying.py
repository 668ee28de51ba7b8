"""A plan's first decisions, carried out on what happens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.commitment import Commitment
from hydrodsl.model.components.unit import UnitBlock
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.unit_terms import load_of
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import simulate

ROUNDS = 30  # for each reservoir; only evaporation and pumps need more than one
ROUNDING = 1e-9  # of a storage
CLOSE = 1e-5  # the share within which a plan's lake is full, or its turbines


class Operator:
    """Holds the decisions so far. In later steps the river runs as it comes."""

    def __init__(self, happened: Cascade) -> None:
        self.river, steps = happened, len(happened.horizon)
        unset = np.full((2, len(happened.reservoirs), steps), np.nan)
        others = {
            quantity.key: np.zeros((len(happened.components[kind]), steps))
            for kind in KINDS[1:]
            for quantity in kind.decided
        }
        self.decisions = Decisions(unset[0], unset[1], others)
        self._limits = limits(
            replace(happened, rules=tuple(r for r in happened.rules if not r.final))
        )
        self.run = simulate(happened, self.decisions)

    def carry_out(self, plans: Sequence[Schedule], count: int) -> None:
        """`plans` has a schedule for each scenario, of which so many steps are carried out."""
        now = slice(0, count)
        self.decisions = replace(self.decisions, initial=plans[0].storage[:, 0])
        for quantity, index, member in self.river.quantities():
            if quantity.decided and member.kind is not KINDS[0]:
                own = np.array([plan[quantity.key][index, :count] for plan in plans])
                known = member.shares(quantity) or np.allclose(own, own[0])
                self.decisions[quantity.key][index, now] = own[0] if known else np.nan
        for i in range(len(self.river.reservoirs)):
            self._release(i, plans, now)
        for kind, index, commitment in self.river.commitments:
            self._without_outages(Var(f"{kind}_running", index), commitment, plans, now)
        for _ in range(ROUNDS * len(self.river.reservoirs)):
            self.run = simulate(self.river, self.decisions)
            if not any(self._corrected(i, count) for i in self.river.upstream_first):
                break

    def _without_outages(
        self, var: Var, own: Commitment, plans: Sequence[Schedule], now: slice
    ) -> None:
        """A machine that is out does not run, and its water stays in the lake if it may."""
        running, load = (
            self.decisions[each.quantity][var.owner, now] for each in (var, load_of(var))
        )
        kept = np.minimum(own.available[now] / np.maximum(running, 1.0), 1.0)
        planned = np.min([plan[load_of(var).quantity][var.owner, now] for plan in plans], axis=0)
        running[:], load[:] = np.minimum(running, own.available[now]), kept * load
        if isinstance(block := self.river.owners(var.quantity)[var.owner], UnitBlock):
            i, outflow = block.lake, self.decisions.outflow[block.lake, now]
            self.decisions.turbine_flow[i, now] -= (1 - kept) * planned
            least = np.minimum(self._limits.of("outflow", i)[0][now], outflow)
            outflow[:] = np.maximum(outflow - (1 - kept) * planned, least)

    def _release(self, i: int, plans: Sequence[Schedule], now: slice) -> None:
        """What the scenarios share. What a full lake must let go is left to the day."""
        lake, count = self.river.reservoirs[i], now.stop - now.start
        outflow, turbine, most, storage = (
            np.array([plan[key][i, key == "storage" :][:count] for plan in plans])
            for key in ("outflow", "turbine_flow", "turbine_most", "storage")
        )
        if not lake.stores:
            holds_back = (turbine < most * (1 - CLOSE)).any(axis=0)
            self.decisions.turbine_flow[i, now] = np.where(holds_back, turbine.max(axis=0), np.nan)
            return
        taken, common = turbine.min(axis=0), outflow.min(axis=0)
        least = np.maximum(
            taken + self._limits.of("spill", i)[0][now], self._limits.of("outflow", i)[0][now]
        )
        all_full = (storage >= self._limits.of("storage", i)[1][now] * (1 - CLOSE)).all(axis=0)
        self.decisions.outflow[i, now] = np.where(all_full, np.minimum(common, least), common)
        self.decisions.turbine_flow[i, now] = taken

    def _corrected(self, i: int, end: int) -> bool:
        """A full lake spills, and what leaves an empty one is cut. False if nothing changed."""
        lake, volume, outflow = (
            self.river.reservoirs[i],
            self.river.horizon.volume,
            self.decisions.outflow[i],
        )
        draws = [
            self.decisions[a.quantity][a.owner]
            for a in self.river.arcs
            if a.draws and a.source == i
        ]
        if not lake.stores:
            short = [(t, -self.run.outflow[i, t]) for t in range(end)]
            return sum(_cut(draws, t, flow) for t, flow in short if flow > ROUNDING) > ROUNDING
        full, bottom, change, changed = (
            self._limits.of("storage", i)[1],
            self._bottom(i),
            0.0,
            False,
        )
        for t in range(end):
            storage = self.run.storage[i, t + 1] + change
            if (flow := max(storage - full[t], 0.0) / volume[t]) > 0:
                outflow[t] += flow
            else:
                flow = -_cut([outflow, *draws], t, max(bottom[t] - storage, 0.0) / volume[t])
            change -= flow * volume[t]
            changed |= abs(flow * volume[t]) > ROUNDING * max(abs(storage), 1.0)
        return changed

    def _bottom(self, i: int) -> Floats:
        """The storage below which nothing can be released, as at `dead_storage`."""
        bottom = np.full(len(self.river.horizon), self.river.reservoirs[i].bottom)
        for rule in self.river.rules:
            if rule.unless is not None and rule.relation == "<=" and not rule.limit.any():
                own = rule.terms[0].of, rule.unless.terms[0].of, rule.unless.relation
                if own == (Var("outflow", i), Var("storage", i), ">="):
                    bottom = np.maximum(bottom, rule.steps * rule.unless.limit)
        return bottom


def _cut(flows: Sequence[Floats], step: int, wanted: float) -> float:
    """Take up to so much off the flows, the first one first, and say how much that was."""
    left = wanted
    for flow in flows:
        taken = min(max(flow[step], 0.0), left)
        flow[step] -= taken
        left -= taken
    return wanted - left

"""A plan that we wrote says most things twice. An edit counts, and what it outdates gives way."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.diagnostics import InputError
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.unit_terms import BandRule
from hydrodsl.model.orders import IN_PLACE_OF_FLOWS, Order, Orders, disagreement, lacking
from hydrodsl.model.simulation.ordered import flows_of
from hydrodsl.model.simulation.simulate import simulate

_TRACE = 1e-6  # m3/s or MW that are a solver's rounding


@dataclass(frozen=True, eq=False)
class Edit:
    key: str
    owner: int
    order: Order  # only its edited steps are read
    is_of_each: bool  # it is a machine's load, or stands beside such loads


def amended(cascade: Cascade, written: Orders, edits: list[Edit]) -> Orders:
    plan = _Plan(cascade, written)
    for edit in sorted(edits, key=lambda edit: not edit.key.endswith("_running")):
        plan.take(edit)
    for kind, members in cascade.components.items():
        for index in range(len(members) * bool(kind.load)):
            plan.settle_machine(kind.name, kind.load, index)
    for i in range(len(cascade.reservoirs)):
        plan.settle_lake(i)
    moved = [plan.edited(own.key, n) for n, own in enumerate(cascade.decisions)]
    for n, own in enumerate(cascade.decisions):
        plan.drop(own.key, n, own.is_stock & np.maximum.accumulate(np.any(moved, axis=0)))
    for key, index in plan.orders:
        if key in IN_PLACE_OF_FLOWS and key != "spill":
            plan.drop(key, index)
    if edits and cascade.unit_blocks:
        plan.steady(written)
    return plan.orders


class _Plan:
    def __init__(self, cascade: Cascade, written: Orders) -> None:
        self.cascade, self._steps = cascade, np.arange(len(cascade.horizon))
        self.orders = {at: replace(own, values=own.values.copy()) for at, own in written.items()}
        self._spills = {i: self.values("spill", i).copy() for i in range(len(cascade.reservoirs))}

    def values(self, key: str, index: int) -> Floats:
        return self.orders.get((key, index), Order(np.full(len(self._steps), np.nan))).values

    def edited(self, key: str, index: int) -> Mask:
        own = self.orders.get((key, index))
        return np.isin(self._steps, list(own.edits if own else ()))

    def drop(self, key: str, index: int, steps: Mask | bool = True) -> None:
        self.values(key, index)[steps & ~self.edited(key, index)] = np.nan

    def take(self, edit: Edit) -> None:
        at, new, kind = (edit.key, edit.owner), edit.order.values, edit.key.partition("_")[0]
        values, steps, running = (
            self.values(*at),
            list(edit.order.edits),
            self.values(f"{kind}_running", edit.owner),
        )
        if edit.is_of_each and edit.key.endswith("_running"):  # the others keep their loads
            load = self.values(f"{kind}_{'power' if kind == 'generator' else 'flow'}", edit.owner)
            load[steps] *= (new / np.fmax(running, 1.0))[steps]
        elif edit.is_of_each:
            new = new * np.fmax(running, 1.0)
        known = self.orders[at].edits if at in self.orders else {}
        for step in (step for step in steps if step in known):
            if not np.isclose(values[step], new[step], rtol=1e-4, equal_nan=True):
                raise InputError(
                    disagreement(self.cascade, step, known[step], edit.order.edits[step])
                )
        values[steps] = new[steps]
        span = self.orders.get(at, edit.order).span
        self.orders[at] = Order(values, span, {**known, **edit.order.edits})

    def settle_machine(self, kind: str, load: str, n: int) -> None:
        running, power = f"{kind}_running", f"{kind}_power"
        self.drop(load, n, self.edited(power, n))
        size = np.where(self.edited(power, n), self.values(power, n), self.values(load, n))
        count = self.values(running, n)
        clash = ((size > _TRACE) != (count > 0)) | np.isnan(size + count)
        self.drop(running, n, clash & (self.edited(power, n) | self.edited(load, n)))
        self.drop(load, n, clash & self.edited(running, n))

    def settle_lake(self, i: int) -> None:
        lake, blocks = self.cascade.reservoirs[i], self.cascade.units_of[i]
        own = {
            n: np.any(
                [self.edited(f"unit_{name}", n) for name in ("running", "flow", "power")], axis=0
            )
            for n in blocks
        }
        units = np.any([self._steps < 0, *own.values()], axis=0)
        whole = self.edited("power", i) | self.edited("turbine_flow", i)
        released, spilt = self.edited("outflow", i), self.edited("spill", i)
        is_full = ~(self.values("turbine_flow", i) < self.values("outflow", i) - 1e-9)
        for n in blocks:
            for key in ("unit_running", "unit_flow"):
                self.drop(key, n, (whole | (released & ~units)) & ~own[n])
        self.drop(
            "turbine_flow",
            i,
            whole | released | (is_full & ~spilt) | bool(blocks) | (lake.plant is None),
        )
        self.drop("outflow", i, units | whole | spilt | (not lake.stores))
        # Where the turbines are changed the spill stays, so that an outflow must agree with them.
        stays = (units | whole) & (released | (self._spills[i] > _TRACE)) & lake.stores
        self.drop("spill", i, ~stays)

    def steady(self, written: Orders) -> None:
        """An edit moves the heads. A unit that they would push past a limit keeps its power."""
        cascade = self.cascade
        if any(lacking(cascade, self.orders)):
            return
        run = simulate(cascade, flows_of(cascade, self.orders))
        for rule in (rule for rule in cascade.rules if isinstance(rule, BandRule)):
            if (var := rule.variables[0]).quantity != "unit_power" or (
                at := (var.quantity, var.owner)
            ) not in written:
                continue
            n, power = var.owner, written[at].values
            steps = (rule.excess(cascade, run) > 0) & ~np.isnan(self.values("unit_flow", n) + power)
            steps &= ~(self.edited("unit_flow", n) | self.edited("unit_running", n))
            self.values(*at)[steps] = power[steps]
            self.drop("unit_flow", n, steps)
            self.drop(
                "outflow", cascade.unit_blocks[n].lake, steps & (power > run["unit_power"][n])
            )

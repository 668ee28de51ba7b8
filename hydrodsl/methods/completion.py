"""Units for a schedule that leaves them open."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.clock import Clock
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES, RUNNING, kind_of
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import MachineRule
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import simulate

_OPEN = (*RUNNING, "unit_flow")


def _leaves_machines_open(cascade: Cascade, flows: Decisions) -> bool:
    return any(
        np.isnan(flows[quantity.key][index]).any()
        for quantity, index, _ in cascade.quantities()
        if quantity.key in _OPEN and quantity.key in flows.others
    )


def committed(cascade: Cascade, flows: Decisions, clock: Clock) -> Decisions:
    """With the counts and loads that are best for the objectives. All that is given stays.

    They keep the model's rules if any can, and else at least the machines' own limits.
    """
    if not _leaves_machines_open(cascade, flows):
        return flows
    run = simulate(cascade, flows)
    lakes = (_roomy(lake, run.storage[i]) for i, lake in enumerate(cascade.reservoirs))
    roomy, given = replace(cascade, reservoirs=tuple(lakes)), tuple(_given(cascade, flows, run))
    bearing = [rule for rule in cascade.rules if _bears_on_machines(cascade, rule)]
    own = [rule for rule in bearing if isinstance(rule, MachineRule)]
    for rules in {len(each): each for each in (bearing, own, own[:0])}.values():
        if (best := search(replace(roomy, rules=(*rules, *given)), clock).schedule) is not None:
            chosen = {k: np.where(np.isnan(flows[k]), best[k], flows[k]) for k in _OPEN}
            return replace(flows, others=flows.others | chosen)
    return flows


def _bears_on_machines(cascade: Cascade, rule: Rule) -> bool:
    def is_open(var: Var) -> bool:
        if QUANTITIES[var.quantity].needs == "plant":
            return bool(cascade.units_of[var.owner])
        return kind_of(var.quantity).nested or QUANTITIES[var.quantity].name in (
            "running",
            "starts",
        )

    return any(map(is_open, rule.variables))


def _given(cascade: Cascade, flows: Decisions, run: Schedule) -> Iterator[Rule]:
    for quantity, index, owner in cascade.quantities():
        if not quantity.decided or (quantity.key == "outflow" and not owner.has("storage")):
            continue
        values = flows[quantity.key][index]
        if quantity.key == "turbine_flow" and not cascade.units_of[index]:
            values = np.where(np.isnan(values), np.nan, run.turbine_flow[index])
        if (known := ~np.isnan(values)).any():
            values = np.maximum(np.nan_to_num(values), 0.0)
            yield replace(
                bound(cascade, Var(quantity.key, index), "==", values, "given"), steps=known
            )


def _roomy(lake: Reservoir, storage: Floats) -> Reservoir:
    """With the same heads, but room for this storage even where that breaks the lake's limits."""
    if not lake.stores:
        return lake
    shift = max(1.0 - float(storage.min()), 0.0)

    def moved(curve: Curve | None) -> Curve | None:
        return None if curve is None else replace(curve, x=curve.x + shift)

    forebay = lake.forebay
    if forebay is not None and not forebay.is_constant:
        x = np.r_[
            min(forebay.x[0], storage.min()) - 1, forebay.x, max(forebay.x[-1], storage.max()) + 1
        ]
        forebay = Curve(x, forebay(x))
    return replace(
        lake,
        initial=float(storage[0]) + shift,
        forebay=moved(forebay),
        area=moved(lake.surface),
        water_value=moved(lake.water_value),
    )

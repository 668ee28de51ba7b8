"""Units and decisions for a schedule that leaves them open."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Plan
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES, kind_of
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.curve import Curve
from hydrodsl.model.expressions.linear import Var, is_of_lake
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import BandRule, MachineRule
from hydrodsl.model.orders import Orders, as_rule, table_of
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.ordered import Stated, flows_of, stated
from hydrodsl.model.simulation.simulate import simulate

PLAN = Plan(interior_from=np.inf)  # what is held leaves no interior
MOST_SEARCHED = 200  # blocks × steps
_OF_UNITS = "unit_running", "unit_flow"
Open = dict[tuple[str, int], Mask]  # by kind and owner, the steps in which there is a choice


def completed(cascade: Cascade, orders: Orders, clock: Clock) -> Decisions:
    """With the counts, loads and decisions that are best for the objectives. Orders stay.

    They keep the model's rules if any can. Else they miss them least, within their own limits.
    """
    flows, given = flows_of(cascade, orders), stated(cascade, orders)
    if len(cascade.unit_blocks) * len(cascade.horizon) > MOST_SEARCHED and any(
        kind == "unit" for kind, _ in _choices(cascade, given)
    ):
        from hydrodsl.methods.search.loading import loaded_near

        bare = _bare(cascade, given, simulate(cascade, flows))
        whole = replace(bare, rules=(*dict(_bearing(cascade, given)), *bare.rules))
        best = loaded_near(whole, simulate(whole, flows), clock)
        flows = _carried_out(cascade, orders, simulate(whole, best), _OF_UNITS)
        given |= {key: flows[key] for key in _OF_UNITS}
    if _choices(cascade, given):
        run = simulate(cascade, flows)
        rules = [_where_it_can_hold(cascade, *each, run) for each in _bearing(cascade, given)]
        found = _searched(_bare(cascade, given, run), rules, clock)
        if found is not None:
            flows = _carried_out(cascade, orders, found, flows.others)
    return flows


def _carried_out(
    cascade: Cascade, orders: Orders, best: Schedule, keys: Iterable[str]
) -> Decisions:
    """A block whose own power lies outside its limits runs at it all the same."""
    wanted = table_of(cascade, orders, "unit_power")
    missed = np.abs(best["unit_power"] - wanted) > 0.01 * wanted + 1e-6
    chosen = {
        key: np.where(missed, np.nan, best[key]) if key in _OF_UNITS else best[key] for key in keys
    }
    return flows_of(cascade, orders, chosen)


def _bare(cascade: Cascade, given: Stated, run: Schedule) -> Cascade:
    """With no rules but the orders."""
    lakes = (_roomy(lake, run.storage[i]) for i, lake in enumerate(cascade.reservoirs))
    held = (rule for rule in _held(cascade, given, run) if rule.steps.any())
    return replace(cascade, reservoirs=tuple(lakes), rules=tuple(held))


def _searched(bare: Cascade, rules: list[Rule], clock: Clock) -> Schedule | None:
    from hydrodsl.methods.easing import eased
    from hydrodsl.methods.search.pipeline import search

    whole = replace(bare, rules=(*rules, *bare.rules))
    if (best := search(whole, clock, None, PLAN).schedule) is not None:
        return best
    lines = {decision.span.line for decision in bare.decisions}
    soft = [r for r in rules if not isinstance(r, MachineRule) and r.span.line not in lines]
    soft += [r for r in bare.rules if r.subject and r.subject.quantity in ("power", "unit_power")]
    variant, nearest = eased(whole, soft, clock, 0.0, PLAN) if soft else (None, None)
    if variant is not None:
        return search(variant, clock, nearest, PLAN).schedule or nearest
    within = (
        rule for rule in rules if isinstance(rule, BandRule) or (rule.subject and rule not in soft)
    )
    return (
        search(replace(bare, rules=(*within, *bare.rules)), clock, None, PLAN).schedule
        or search(bare, clock, None, PLAN).schedule
    )


def _choices(cascade: Cascade, given: Stated) -> Open:
    found = {
        ("decision", n): np.isnan(given[own.key][n]) for n, own in enumerate(cascade.decisions)
    }
    for kind, n, _ in cascade.commitments:
        load = np.isnan(given[kind_of(f"{kind}_running").load][n]) & np.isnan(
            given[f"{kind}_power"][n]
        )
        found[kind, n] = np.isnan(given[f"{kind}_running"][n]) | load
    for i, blocks in enumerate(cascade.units_of):
        found["reservoir", i] = np.any([found["unit", n] for n in blocks], axis=0)
    return {at: steps for at, steps in found.items() if steps.any()}


def _bearing(cascade: Cascade, given: Stated) -> Iterator[tuple[Rule, Mask]]:
    """The rules on what is open, with the steps in which it is."""
    choices = _choices(cascade, given)

    def steps_of(var: Var) -> Mask | None:
        if is_of_lake(var) and QUANTITIES[var.quantity].needs != "plant":
            return None
        return choices.get((kind_of(var.quantity).name, var.owner))

    for rule in cascade.rules:
        if own := [steps for steps in map(steps_of, rule.variables) if steps is not None]:
            yield rule, np.any(own, axis=0)


def _where_it_can_hold(cascade: Cascade, rule: Rule, is_open: Mask, run: Schedule) -> Rule:
    """A rule on single steps is left out of those in which the orders themselves break it."""
    is_local = rule.subject is not None or isinstance(rule, BandRule)
    lost = (rule.excess(cascade, run) > 0) & ~is_open & is_local
    return replace(rule, steps=rule.steps & ~lost) if lost.any() else rule


def _held(cascade: Cascade, given: Stated, run: Schedule) -> Iterator[Rule]:
    """Where there is a choice the orders hold as they are given, and elsewhere by their flows."""
    choices, closed = _choices(cascade, given), np.zeros(len(cascade.horizon), dtype=bool)
    for quantity, index, owner in cascade.quantities():
        key, is_open = quantity.key, choices.get((owner.kind.name, index), closed)
        if key == "outflow" and not owner.has("storage"):
            continue
        if key == "outflow" or (quantity.decided and key != "turbine_flow"):
            values = np.where(is_open, given[key][index], run[key][index])
        elif key == "turbine_flow" and not cascade.units_of[index]:
            is_given = ~(np.isnan(given[key][index]) & np.isnan(given["power"][index]))
            values = np.where(is_given, run.turbine_flow[index], np.nan)
        elif key in ("turbine_flow", "power", "unit_power"):
            values = np.where(is_open, given[key][index], np.nan)
        else:
            continue
        yield as_rule(
            cascade, key, index, values if quantity.signed else np.maximum(values, 0.0), "given"
        )
    for i in (i for i, lake in enumerate(cascade.reservoirs) if lake.stores):
        water = sum(
            b.commitment.start_water * b.commitment.count for b in cascade.units_of[i].values()
        )
        follows = choices.get(("reservoir", i), closed) & np.isnan(given["outflow"][i])
        most = np.where(
            follows, np.maximum(run.spill[i], 0.0) + water / cascade.horizon.volume, np.nan
        )
        yield replace(as_rule(cascade, "spill", i, most, "given"), relation="<=")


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

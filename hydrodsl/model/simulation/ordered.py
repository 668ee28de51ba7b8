"""The flows that carry out orders, some of which are in megawatts. Nothing is mended."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.model.analysis.limits import highest_storage, limits
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS, kind_of
from hydrodsl.model.components.unit import LEAST, UnitBlock
from hydrodsl.model.orders import IN_PLACE_OF_FLOWS, START, Orders, consumption, table_of
from hydrodsl.model.schedule import Decisions, Schedule
from hydrodsl.model.simulation.simulate import ROUNDS, simulate
from hydrodsl.model.simulation.unit_run import size_of

Stated = dict[str, Floats]  # by key, owners × steps, with NaN for what is open
_OTHERS = tuple(quantity.key for kind in KINDS[1:] for quantity in kind.decided)
_OVERLOAD = 3.0  # times a flow's first guess, beyond which its power is given up


def stated(cascade: Cascade, orders: Orders) -> Stated:
    """With what follows from them at once, such as that a single unit with a load runs."""
    keys = ("outflow", "turbine_flow", START.key, *_OTHERS, *IN_PLACE_OF_FLOWS)
    given = {key: table_of(cascade, orders, key) for key in keys}
    _fill(given["pump_flow"], given["pump_power"] / consumption(cascade))
    for i, lake in enumerate(cascade.reservoirs):
        turbine, spill, power = (given[key][i] for key in ("turbine_flow", "spill", "power"))
        if lake.stores:
            _fill(given["outflow"][i], turbine + spill)
        if lake.plant is not None:
            _fill(turbine, given["outflow"][i] - spill, (spill > 0) & np.isnan(power))
        blocks = list(cascade.units_of[i])
        for n in blocks:
            is_open = np.isnan(given["unit_flow"][n]) & np.isnan(given["unit_power"][n])
            _fill(given["unit_power"][n], power, is_open & ((power == 0) | (len(blocks) == 1)))
    for kind, n, own in cascade.commitments:
        running = given[f"{kind}_running"][n]
        load, machine = (
            given[kind_of(f"{kind}_running").load][n],
            cascade.owners(f"{kind}_running")[n],
        )
        size = np.where(np.isnan(load), given[f"{kind}_power"][n], load)
        _fill(running, 1.0, (size > 0) & (own.count == 1))
        _fill(running, 0.0, (size == 0) & (own.load_range[0] > 0 or _has_least_load(machine)))
        _fill(load, 0.0, (size == 0) | (running == 0))
    return given


def _fill(into: Floats, values: Floats | float, where: Mask | bool = True) -> None:
    np.copyto(into, values, where=np.isnan(into) & where)


def _has_least_load(machine: object) -> bool:
    bands = machine.bands.values() if isinstance(machine, UnitBlock) else ()
    return any(band.ends[LEAST].y.min() > 0 for band in bands if not band.rough)


def flows_of(cascade: Cascade, orders: Orders, chosen: Stated | None = None) -> Decisions:
    """What is open is as `chosen`. Else it is a first guess, or NaN for the simulator to fill.

    A lake whose outflow is not given spills only what its starts take and what it has no room for.
    """
    given = stated(cascade, orders)
    own = {key: table.copy() for key, table in given.items()}
    follows = np.isnan(given["outflow"]) & [[lake.stores] for lake in cascade.reservoirs]
    for key, table in (chosen or {}).items():
        _fill(own[key], table)
    _guess(cascade, own, follows)
    others = {key: own[key] for key in _OTHERS}
    flows = Decisions(own["outflow"], own["turbine_flow"], others, own[START.key][:, 0])
    if follows.any() or not (
        np.isnan(given["power"]).all() and np.isnan(given["unit_power"]).all()
    ):
        _reach(cascade, given, flows, follows)
    return flows


def _guess(cascade: Cascade, own: Stated, follows: Mask) -> None:
    for n, decision in enumerate(cascade.decisions):
        _fill(own[decision.key][n], np.clip(0.0, *limits(cascade).of(decision.key, n)))
    for key in ("decision", "whole_decision"):
        _fill(own[key], 0.0)
    for kind, n, machines in (each for each in cascade.commitments if each[0] != "unit"):
        running, load = own[f"{kind}_running"][n], own[kind_of(f"{kind}_running").load][n]
        _fill(load, running * machines.load_range[1])
        _fill(running, np.minimum(np.ceil(load / machines.load_range[1] - 1e-9), machines.count))
    for i, lake in enumerate(cascade.reservoirs):
        if cascade.units_of[i]:
            _guess_units(cascade, i, own, follows[i])
        elif lake.plant is not None and not np.isnan(own["power"][i]).all():
            output = cascade.production(i).typical().power_per_flow(highest_storage(cascade, i))
            _fill(own["turbine_flow"][i], own["power"][i] / max(output, 1e-9))


def _guess_units(cascade: Cascade, i: int, own: Stated, follows: Mask) -> None:
    """The fewest units that can give what is ordered, in the order in which they are written."""
    blocks, production = cascade.units_of[i], cascade.production(i).typical()
    rest = own["power"][i] - np.nansum(own["unit_power"][list(blocks)], axis=0)
    for n, block in blocks.items():
        running, flow, power = (own[f"unit_{name}"][n] for name in ("running", "flow", "power"))
        size = np.array([size_of(cascade, n)])
        head = production.head(highest_storage(cascade, i), size)
        most = max(float(block.operate(np.ones(1), size, head)[1][0]), 1e-9)
        for wanted in (flow / size, power / min(most, block.most_power)):
            _fill(running, np.clip(np.ceil(wanted - 1e-9), 0, block.commitment.count))
        _fill(running, np.clip(np.ceil(rest / most - 1e-9), 0, block.commitment.available))
        _fill(flow, np.minimum(power / most, running) * size)
        _fill(flow, running * size, ~np.isnan(rest) | (follows & np.isnan(own["turbine_flow"][i])))
        rest = rest - np.where(np.isnan(power), np.nan_to_num(flow) * most / size, 0.0)


def _reach(cascade: Cascade, given: Stated, flows: Decisions, follows: Mask) -> None:
    """In place. Flows are scaled by the power that they lack, until the heads have settled."""
    lakes, units = [block.lake for block in cascade.unit_blocks], flows["unit_flow"]
    is_whole = [
        [lake.plant is not None and not own]
        for lake, own in zip(cascade.reservoirs, cascade.units_of, strict=True)
    ]
    plants = _Scaled(flows.turbine_flow, np.isnan(given["turbine_flow"]) & is_whole, np.inf)
    sizes = np.reshape([block.most_flow for block in cascade.unit_blocks], (-1, 1))
    charted = np.where(flows["unit_running"] > 0, sizes, 0.0) * np.nan_to_num(flows["unit_running"])
    blocks = _Scaled(units, np.isnan(given["unit_flow"]), charted)
    shares, brims = blocks.free & np.isnan(given["unit_power"]), _brims(cascade)
    for _ in range(ROUNDS):
        run = simulate(cascade, flows)
        before = flows.outflow.copy()
        flows.outflow[follows] = _released(cascade, given, flows, run, follows, brims)[follows]
        moved = np.abs(np.nan_to_num(before) - flows.outflow)[follows].max(initial=0.0)
        if np.isnan(before[follows]).any():
            continue
        shared = np.zeros(run.power.shape)
        np.add.at(shared, lakes, run["unit_power"] * shares)
        wanted = np.where(shares, (given["power"] - run.power + shared)[lakes], given["unit_power"])
        made = np.where(shares, shared[lakes], run["unit_power"])
        moved = max(moved, blocks.towards(wanted, made, units))
        if max(moved, plants.towards(given["power"], run.power, run.turbine_flow)) < 1e-10:
            break
        flows.outflow[follows] = _released(cascade, given, flows, run, follows, brims)[follows]
    taken = simulate(cascade, flows).turbine_flow
    cut = np.where(plants.free, np.nan_to_num(flows.turbine_flow - taken), 0.0)  # at full turbines
    flows.outflow[follows] -= cut[follows]
    flows.turbine_flow[cut > 0] = np.nan


class _Scaled:
    def __init__(self, flows: Floats, free: Mask, most: Floats | float) -> None:
        self.flows, self.free, self._most = flows, free, np.minimum(most, _OVERLOAD * flows)
        self._pace, self._last = np.ones(flows.shape), np.zeros(flows.shape)

    def towards(self, wanted: Floats, made: Floats, taken: Floats) -> float:
        """It gives the largest change. The pace slackens where power rises faster than flow."""
        at = self.free & ~np.isnan(wanted) & (self.flows > 0)
        lack = np.log(np.clip(np.where(at, wanted, 1.0) / np.maximum(made, 1e-12), 0.5, 2.0)) * at
        swings = (lack * self._last < 0) & (np.abs(lack) > np.abs(self._last) / 2)
        self._pace, self._last = np.maximum(self._pace * np.where(swings, 0.6, 1.0), 0.1), lack
        new = np.minimum(taken * np.exp(self._pace * lack), self._most)[at]
        moved = np.abs(new - self.flows[at]).max(initial=0.0)
        self.flows[at] = new
        return float(moved)


def _brims(cascade: Cascade) -> Floats:
    """A target for the end is no brim."""
    own = limits(replace(cascade, rules=tuple(rule for rule in cascade.rules if not rule.final)))
    return np.array([own.of("storage", i)[1] for i in range(len(cascade.reservoirs))])


def _released(
    cascade: Cascade, given: Stated, flows: Decisions, run: Schedule, follows: Mask, brims: Floats
) -> Floats:
    volume, turbine = cascade.horizon.volume, np.nan_to_num(flows.turbine_flow)
    spill = np.zeros(turbine.shape)
    for i, blocks in ((i, own) for i, own in enumerate(cascade.units_of) if own):
        turbine[i] = np.where(
            np.isnan(given["turbine_flow"][i]),
            np.nansum(flows["unit_flow"][list(blocks)], axis=0),
            turbine[i],
        )
        for n, block in blocks.items():
            spill[i] += block.commitment.start_water * run["unit_starts"][n] / volume
    least = turbine + np.where(np.isnan(given["spill"]), spill, given["spill"])
    kept = np.cumsum(np.where(follows, run.outflow - least, 0.0) * volume, axis=1)
    over = np.where(follows & np.isnan(given["spill"]), run.storage[:, 1:] + kept - brims, 0.0)
    overflow = np.maximum.accumulate(np.maximum(over, 0.0), axis=1)
    return np.asarray(least + np.diff(overflow, prepend=0.0, axis=1) / volume)

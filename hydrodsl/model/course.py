"""How an earlier plan went, and the rest of a model from a state that it reached."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.components.commitment import Commitment, Machine
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import column_of
from hydrodsl.model.river import River
from hydrodsl.model.routing import History
from hydrodsl.model.scenarios.splitting import combined
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import natural_run
from hydrodsl.model.window import Window

Readings = Mapping[tuple[str, int], float]  # by a quantity's key and its owner


def carried(river: River) -> Iterator[tuple[Quantity, int, Component]]:
    """All that a rule can look back to."""
    return (
        each
        for each in river.quantities()
        if each[0].reported and (each[0].column or each[0].state) and each[2].is_named
    )


@dataclass(frozen=True, eq=False)
class Course:
    horizon: Horizon
    series: dict[str, Floats]  # by names such as `Tarn.G.power`; a state begins with its start

    def part(self, first: int, end: int) -> "Course":
        steps = len(self.horizon)
        series = {name: own[first : end + len(own) - steps] for name, own in self.series.items()}
        return Course(self.horizon.part(first, end), series)

    def run(self, river: River, steps: int) -> Schedule:
        """Its beginning as a schedule of so many steps. Any beyond its own are 0."""
        more = steps - len(river.horizon)
        run = combined(
            [natural_run(river)],
            lambda own: np.zeros(
                (len(own[0]), own[0].shape[1] + more) if own[0].ndim > 1 else len(own[0])
            ),
        )
        for quantity, index, member in carried(river):
            own = self.series[column_of(member, quantity)]
            own = own[len(own) - len(self.horizon) - quantity.state :][: steps + quantity.state]
            run[quantity.key][index, : len(own)] = (
                np.clip(np.rint(own), *member.own_bounds(quantity.key)) if quantity.integer else own
            )
        return run


def corrected(river: River, course: Course, readings: Readings) -> Course:
    """With what was measured of its last step. Machines that do not run give nothing."""
    series = {name: own.copy() for name, own in course.series.items()}

    def last(key: str, index: int) -> Floats:
        return series.get(column_of(river.owners(key)[index], QUANTITIES[key]), np.zeros(1))[-1:]

    for (key, index), value in readings.items():
        if not key.endswith("_running") or not len(course.horizon):
            continue
        kept = min(value / max(last(key, index)[0], 1.0), 1.0)
        for name, whole in (("flow", "turbine_flow"), ("power", "power")):
            if key == "unit_running":
                last(whole, river.unit_blocks[index].lake)[:] -= (1 - kept) * last(
                    f"unit_{name}", index
                )
            if (own := key.replace("running", name)) in QUANTITIES:
                last(own, index)[:] *= kept
    for (key, index), value in readings.items():
        if not key.endswith("_running"):
            last(key, index)[:] = value
    return Course(course.horizon, series)


def rest_of(river: Cascade, past: Course, first: int, readings: Readings) -> Cascade:
    """From its step `first`, with which the `past` ends. That may reach back beyond its start."""
    steps = len(past.horizon)
    run = past.part(steps - first, steps).run(river, len(river.horizon))
    for i, lake in enumerate(river.reservoirs):
        if first and lake.initial is not None and not lake.starts_free:
            run.storage[i, 0] = lake.initial
    rest = Window(river, run, first, len(river.horizon)).of(river)
    whole = past.run(river, steps)
    members: dict[Component, Any] = {
        member: _begun(
            member if first or not steps else _after(member, index, whole, past.horizon),
            index,
            whole,
            readings,
        )
        for own in rest.components.values()
        for index, member in enumerate(own)
    }
    lakes, structures = (
        tuple(members[each] for each in own) for own in (rest.reservoirs, rest.structures)
    )
    return replace(rest, reservoirs=lakes, structures=structures)


def _after(member: Component, index: int, run: Schedule, horizon: Horizon) -> Component:
    """At the end of a run that lies before its own horizon."""
    if isinstance(member, Machine) and (own := member.switching) is not None:
        fresh = Commitment(
            own.count,
            np.full(len(horizon) + 1, own.count),
            own.start_cost,
            min_up=own.min_up,
            min_down=own.min_down,
        )
        ended = fresh.resumed(run[f"{member.kind.name}_running"][index], horizon, len(horizon))
        state = {
            name: getattr(ended, name)
            for name in ("initially", "started", "stopped", "stopped_among")
        }
        return member.switched(replace(own, was_available=None, **state))
    member = member.resumed(index, run, horizon, len(horizon))
    if not isinstance(member, Reservoir):
        return member
    keys = [key for key in ("power", "turbine_flow", "spill") if member.has(key)]
    travel = member.travel
    if not travel.longest:
        travel = replace(travel, past=History(np.array([-1.0, 0.0]), run.outflow[index, -1:]))
    return replace(member, travel=travel, before={key: float(run[key][index, -1]) for key in keys})


def _begun(member: Component, index: int, run: Schedule, readings: Readings) -> Component:
    """Machines that are not as planned are taken to have been switched just now."""
    if isinstance(member, Reservoir):
        return replace(member, initial=float(run.storage[index, -1])) if member.stores else member
    if isinstance(member, Decision):
        return replace(member, before=readings.get((member.key, index), member.before))
    count = readings.get((f"{member.kind.name}_running", index))
    if not isinstance(member, Machine) or (own := member.switching) is None or count is None:
        return member
    count = round(count)
    more = 0 if own.initially is None else count - own.initially
    return member.switched(
        replace(
            own,
            initially=count,
            started=((0.0,) * more + tuple(sorted(own.started)))[:count],
            stopped=(0.0,) * -more + own.stopped,
            stopped_among=(own.count,) * -more
            + (own.stopped_among or (own.count,) * len(own.stopped)),
            was_available=None if own.was_available is None else max(own.was_available, count),
        )
    )

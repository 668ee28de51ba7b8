"""The terms that have a name, such as `energy`, spelled out as expressions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.analysis.limits import spill_weights
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.applied import Applied
from hydrodsl.model.expressions.expression import Expression, Target
from hydrodsl.model.expressions.linear import Linear, Term, Var
from hydrodsl.model.expressions.periods import Lowest, Stock, Total
from hydrodsl.model.expressions.planes import LeastPlane
from hydrodsl.model.river import River
from hydrodsl.model.routing import Arc
from hydrodsl.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Extent:
    """What a named term covers."""

    periods: Ints | None = None
    lake: int | None = None  # None: the whole system

    def lakes(self, river: River) -> Iterable[int]:
        return range(len(river.reservoirs)) if self.lake is None else [self.lake]


WHOLE = Extent()


def system_power(river: River) -> Linear:
    """What all components feed in, less what they draw."""
    ones, terms = np.ones(len(river.horizon)), []
    for kind in KINDS:
        for quantity in (q for q in kind.quantities if q.feeds):
            key, setting = quantity.multiple or (quantity.key, "")
            for index, member in enumerate(river.components[kind]):
                factor = quantity.feeds * (getattr(member, setting) if setting else 1.0)
                terms += [Term(Var(key, index), factor * ones)] * member.has(key)
    return Linear(tuple(terms), 0 * ones)


def _power(river: River, extent: Extent) -> Linear:
    return system_power(river) if extent.lake is None else _each_plant(river, extent, "power")


def _each_plant(river: River, extent: Extent, key: str, factors: Floats | None = None) -> Linear:
    ones = np.ones(len(river.horizon))
    terms = (
        Term(Var(key, i), ones if factors is None else factors[i] * ones)
        for i in extent.lakes(river)
        if river.reservoirs[i].plant is not None
    )
    return Linear(tuple(terms), 0 * ones)


def _spill(river: Cascade, extent: Extent) -> Expression:
    spill = _each_plant(river, extent, "spill")
    return Total("spill", spill, river.horizon.volume, extent.periods)


def _spilled_energy(river: Cascade, extent: Extent) -> Expression:
    lost = _each_plant(river, extent, "spill", spill_weights(river))
    return Total("spilled_energy", lost, river.horizon.hours / 1000, extent.periods)


def _firm_power(river: Cascade, extent: Extent) -> Expression:
    return Lowest("firm_power", _power(river, extent), river.horizon.hours, extent.periods)


def _energy(river: Cascade, extent: Extent) -> Expression:
    return Total("energy", _power(river, extent), river.horizon.hours / 1000, extent.periods)


def _revenue(river: Cascade, extent: Extent) -> Expression:
    assert river.price is not None
    weights = river.horizon.hours * river.price
    return Total("revenue", _power(river, extent), weights, extent.periods)


class _WaterValue(Applied):
    """A water value bends as gently as a forebay, so refinement follows it without binaries."""

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        assert isinstance(self.of, Var)
        key = self.of, self.curve, steps.tobytes()
        if key not in into.shared:
            stem = into.stem("water_value", into.river.reservoirs[self.of.owner].name)
            storage = self.of.lower(into, steps, push)
            into.shared[key] = into.tie(stem, steps, self.curve, storage, None)
        return into.shared[key]


def _stored_value(river: Cascade, extent: Extent) -> Expression:
    ones, terms = np.ones(len(river.horizon)), []
    for i in extent.lakes(river):
        if (worth := river.reservoirs[i].water_value) is None:
            continue
        if worth.continues:  # a constant price
            terms.append(Term(Var("storage", i), worth.slopes()[0] * ones))
        else:
            terms.append(Term(_WaterValue(worth, Var("storage", i)), ones))
    terms += [Term(LeastPlane(planes), ones) for planes in river.cuts * (extent.lake is None)]
    ends = np.diff(0 * ones if extent.periods is None else extent.periods, append=-1) != 0
    return Stock("stored_value", Linear(tuple(terms), 0 * ones), 1.0 * ends, extent.periods)


def transit(river: River, priced: Iterable[tuple[Arc, float]], label: str) -> Expression:
    """The hm3 that are on their way along some arcs at the end, each at a price."""
    horizon, terms = river.horizon, []
    known, opening = np.zeros(len(horizon)), 0.0
    for arc, price in priced:
        opening += price * arc.transit(horizon, 0 * known)[0]
        terms.append(Term(Var(arc.quantity, arc.owner), price * arc.left_over(horizon)))
        known[-1] += price * arc.past_arrival(horizon)[1]
    opening *= label == "transit_value"  # a volume counts whole
    return Stock(label, Linear(tuple(terms), known), np.ones(len(horizon)), None, opening)


def _final_transit(river: Cascade, extent: Extent) -> Expression:
    arcs = (arc for i in extent.lakes(river) for arc in river.releases[i])
    return transit(river, ((arc, 1.0) for arc in arcs), "final_transit")


def _initial_transit(river: Cascade, extent: Extent) -> Expression:
    arcs = [arc for i in extent.lakes(river) for arc in river.releases[i]]
    if any(arc.travel.cyclic for arc in arcs):
        return _final_transit(river, extent)
    idle = np.zeros(len(river.horizon))
    return Linear((), idle + sum(arc.transit(river.horizon, idle)[0] for arc in arcs))


def _transit_value(river: Cascade, extent: Extent) -> Expression:
    lakes = set(extent.lakes(river))
    arcs = (arc for arc in river.arcs if arc.travel.longest > 0 and arc.source in lakes)
    return transit(river, ((arc, _water_price(river, arc.target)) for arc in arcs), "transit_value")


def _water_price(river: River, i: int | None) -> float:
    """Of the lake that water is bound for. A place that stores nothing passes it on."""
    while i is not None and not river.reservoirs[i].stores:
        i = river.reservoirs[i].downstream
    if i is not None and river.cuts and i in river.cuts[0].lakes:
        full = np.nan_to_num([[river.reservoirs[k].start("storage")] for k in river.cuts[0].lakes])
        return sum(float(p.slopes[p.at(full).argmin(), p.lakes.index(i)]) for p in river.cuts)
    if i is None or (worth := river.reservoirs[i].water_value) is None:
        return 0.0
    lake = river.reservoirs[i]
    start = worth.x.mean() if lake.starts_free else lake.initial or 0.0
    # At the curve's last point, the slope is that of the piece before.
    piece = np.searchsorted(worth.x, start, "left" if start >= worth.x[-1] else "right")
    return float(worth.slopes()[piece])


def _of_starts(label: str, river: Cascade, extent: Extent) -> Expression:
    """Their number, or their cost. A reservoir's are those of its units."""
    ones = np.ones(len(river.horizon))
    terms = (
        Term(Var(f"{kind}_starts", n), ones if label == "starts" else own.start_cost)
        for kind, n, own in river.commitments
        if extent.lake is None or (kind == "unit" and n in river.units_of[extent.lake])
    )
    return Total(label, Linear(tuple(terms), 0 * ones), ones, extent.periods)


TERMS: dict[str, Callable[[Cascade, Extent], Expression]] = {
    "spill": _spill,
    "spilled_energy": _spilled_energy,
    "firm_power": _firm_power,
    "energy": _energy,
    "revenue": _revenue,
    "stored_value": _stored_value,
    "starts": partial(_of_starts, "starts"),
    "start_cost": partial(_of_starts, "start_cost"),
    "transit_value": _transit_value,
    "final_transit": _final_transit,
    "initial_transit": _initial_transit,
}


def figure(river: River, schedule: Schedule, expression: Expression) -> float:
    """The value of a figure of the whole horizon."""
    return float(expression.evaluate(river, schedule)[-1])


def totals(cascade: Cascade, schedule: Schedule) -> dict[str, float]:
    """The named figures that every result carries."""
    names = ["spill", "spilled_energy", "firm_power", "energy"]
    names += ["revenue"] * (cascade.price is not None)
    names += ["starts", "start_cost"] * bool(cascade.commitments)
    return {name: figure(cascade, schedule, TERMS[name](cascade, WHOLE)) for name in names}

"""What a schedule states, whether in flows or in megawatts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, Label, Span
from hydrodsl.model.analysis.limits import bound
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.dates import when
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.river import River

START = Quantity("initial", "hm3", "the storage at the start, where that is a decision")
IN_PLACE_OF_FLOWS = ("power", "spill", "unit_power", "pump_power")
_OF_ANY_LAKE = ("turbine_flow", "spill")  # a table may have them where there is no plant


@dataclass(frozen=True)
class Entry:
    """One cell."""

    name: str
    span: Span


@dataclass(frozen=True, eq=False)
class Order:
    values: Floats  # NaN where it is left open
    span: Span | None = None  # of its column
    edits: Mapping[int, Entry] = field(default_factory=dict)  # cells changed by hand, by step


Orders = dict[tuple[str, int], Order]  # by a quantity's key and its owner


def orderable(river: River, holding: bool = False) -> Iterator[tuple[Quantity, int, Component]]:
    """A search can hold a lake's level too, which a simulation cannot be given."""
    for kind, members in river.components.items():
        for index, member in ((n, m) for n, m in enumerate(members) if m.is_named):
            for quantity in kind.quantities:
                key = quantity.key
                if (
                    quantity.decided or key in IN_PLACE_OF_FLOWS or (holding and quantity.state)
                ) and (member.has(key) or (key in _OF_ANY_LAKE and not holding)):
                    yield quantity, index, member
    yield from ((START, i, lake) for i, lake in enumerate(river.reservoirs) if lake.starts_free)


def is_main(member: Component, quantity: Quantity) -> bool:
    """Whether a component's name alone stands for this quantity."""
    kind = member.kind
    return quantity.key == kind.load if kind.load else quantity.name == kind.decided[0].name


def column_of(member: Component, quantity: Quantity) -> str:
    return f"{member.name}.{quantity.name}"


def table_of(river: River, orders: Orders, key: str) -> Floats:
    """Owners × steps."""
    owners = river.reservoirs if key == START.key else river.owners(key)
    table = np.full((len(owners), len(river.horizon)), np.nan)
    for index in range(len(owners)):
        if (key, index) in orders:
            table[index] = orders[key, index].values
    return table


def lacking(river: River, orders: Orders) -> Iterator[tuple[Quantity, int, Component, int]]:
    """Each flow or free start without which nothing can be run, and the first step without it.

    Units and decisions may be left open. So may what follows from an edit.
    """
    known = {}
    for key in {quantity.key for quantity, _, _ in orderable(river)} | {"power", "unit_power"}:
        known[key] = ~np.isnan(table_of(river, orders, key))
    for (key, index), order in orders.items():
        known[key][index, list(order.edits)] = True
    for kind, index, _ in river.commitments:
        if (running := orders.get((f"{kind}_running", index))) and kind != "generator":
            known[f"{kind}_flow"][index] |= running.values == 0
            known[f"{kind}_flow"][index, list(running.edits)] = True
    for quantity, index, member in orderable(river):
        given = known[key := quantity.key][index]
        if key == "outflow" and member.has("storage"):
            given = given | known["power"][index]
            given |= known["turbine_flow"][index] & (member.has("power") or known["spill"][index])
            if blocks := list(river.units_of[index]):
                given |= (known["unit_flow"] | known["unit_power"])[blocks].all(axis=0)
        elif key == "pump_flow":
            given = given | known["pump_power"][index]
        elif quantity is START:
            given = given[:1]
        elif key != "canal_flow":
            continue
        if not given.all():
            yield quantity, index, member, int(given.argmin())


def as_rule(cascade: Cascade, key: str, index: int, values: Floats, text: str) -> Rule:
    """It holds a quantity wherever `values` are known."""
    var, steps = Var(key, index), ~np.isnan(values)
    if key == START.key:
        var, steps = Var("storage", index, lag=1), steps & (np.arange(len(steps)) == 0)
    elif key == "pump_power":
        var, values = Var("pump_flow", index), values / consumption(cascade)[index]
    return replace(bound(cascade, var, "==", np.nan_to_num(values), text), steps=steps)


def consumption(river: River) -> Floats:
    """Of each pump, as a column."""
    return np.reshape([vars(pump)["consumption"] for pump in river.components[KINDS[1]]], (-1, 1))


def disagreement(cascade: Cascade, step: int, one: Entry, other: Entry) -> Diagnostic:
    message = f"{one.name} and {other.name} disagree {when(cascade.horizon, step)}"
    advice = "keep one of them; the figures that follow from it are worked out anew"
    return Diagnostic(
        "E520", message, one.span, "this one", advice, related=(Label(other.span, "and this"),)
    )

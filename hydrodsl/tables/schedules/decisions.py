"""From given series, wherever they come from, to the simulator's decisions."""

from collections.abc import Callable, Iterator

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Decisions

START = Quantity("initial", "hm3", "the storage at the start, where that is a decision")
# Gives a component's decided quantity in each step, or NaN where it is left to the physics.
Given = Callable[[Component, Quantity], Floats]


def givable(river: River) -> Iterator[tuple[Component, Quantity]]:
    """Each component's main decision comes first."""
    for kind, members in river.components.items():
        pairs = ((member, quantity) for member in members for quantity in kind.decided)
        yield from (pair for pair in pairs if kind is KINDS[0] or pair[0].has(pair[1].key))
    yield from ((lake, START) for lake in river.reservoirs if lake.starts_free)


def is_needed(member: Component, quantity: Quantity) -> bool:
    """Units that a schedule leaves open are committed for it."""
    if member.kind is not KINDS[0] or quantity is START:
        return not member.kind.nested and not quantity.integer
    return quantity.key == "outflow" and member.has("storage")


def decisions_from(river: River, given: Given) -> Decisions:
    asked, none = set(givable(river)), np.zeros(len(river.horizon))

    def series(member: Component, quantity: Quantity) -> Floats:
        return given(member, quantity) if (member, quantity) in asked else none

    found = {
        quantity.key: np.reshape([series(m, quantity) for m in members], (-1, len(none)))
        for kind, members in river.components.items()
        for quantity in kind.decided
    }
    starts = [given(lake, START)[0] if lake.starts_free else np.nan for lake in river.reservoirs]
    return Decisions(found.pop("outflow"), found.pop("turbine_flow"), found, np.array(starts))

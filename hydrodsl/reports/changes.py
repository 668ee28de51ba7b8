"""What a run took over from earlier ones, and how its plan differs from the old."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hydrodsl.arrays import Floats, Mask
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.course import Course, Readings, carried
from hydrodsl.model.dates import stamps
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import column_of
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.wording import amount
from hydrodsl.reports.formatting.dates import when

MOST_NAMED = 6
NOTICEABLE = 1e-3  # of a series' largest value


def origin(
    river: Cascade, file: str, first: int, planned: Course, readings: Readings
) -> Iterator[str]:
    yield (
        f"This goes on from the state in {file} at"
        f" {stamps(river.horizon)[first].replace('T', ' ')}."
    )
    told = []
    for (key, index), value in readings.items():
        if key == "storage" and ("level", index) in readings:
            continue
        member, quantity = river.owners(key)[index], QUANTITIES[key]
        name, unit = column_of(member, quantity), member.unit_of(quantity)
        old = [f" (planned {amount(river, old, unit)})" for old in planned.series[name][-1:]]
        told.append(f"{name} {amount(river, value, unit)}{''.join(old)}")
    yield from _sentence("Measured", told)


def held(horizon: Horizon, file: str, steps: Mapping[str, Mask]) -> str:
    told = [f"{name} {when(horizon, np.flatnonzero(own))}" for name, own in steps.items()]
    return "".join(_sentence(f"Held as in {file}", told)) or f"Nothing is held by {file}."


def from_old_plan(outcome: Outcome, old: Course) -> list[str]:
    """Over the steps that both have."""
    river, schedule = outcome.cascade, outcome.schedule
    count = min(len(old.horizon), len(river.horizon))
    same = np.r_[old.horizon.edges[: count + 1] == river.horizon.edges[: count + 1], False]
    if schedule is None or (count := int(same.argmin()) - 1) < 1:
        return []
    hours, switched, energies, lakes, others = river.horizon.hours[:count], [], [], [], []
    for quantity, index, member in carried(river):
        was = old.part(0, count).series[column_of(member, quantity)]
        change = member.series(quantity, index, schedule, river.horizon)[: len(was)] - was
        moved = np.abs(change) > (
            0.5 if quantity.integer else NOTICEABLE * max(np.abs(was).max(), 1e-3)
        )
        if quantity.key == "storage" and abs(change[-1]) > NOTICEABLE * max(np.ptp(was), 1e-3):
            lakes.append(f"{member.name} {_signed(river, change[-1], 'hm3')}")
        elif quantity.state or not moved.any():
            continue
        elif quantity.name == "running":
            switched.append(_switches(river.horizon, member.name, change * moved))
        elif quantity.feeds:
            energies.append(f"{member.name} {_signed(river, float(change @ hours) / 1000, 'GWh')}")
        elif quantity.decided and not (
            member.kind.nested
            or (isinstance(member, Reservoir) and (member.plant or not member.stores))
        ):
            others.append(f"{member.name} {when(river.horizon, np.flatnonzero(moved[-count:]), 1)}")
    found = [
        *_sentence("Units that change from the old plan", switched),
        *_sentence("Energy against the old plan, where the power changes", energies),
        *_sentence("Other flows and decisions that change", others),
        *_sentence("Storage at the end against the old plan", lakes),
    ]
    return found or ["Nothing changes from the old plan."]


def _switches(horizon: Horizon, name: str, change: Floats) -> str:
    sides = (("fewer run", change < 0), ("more run", change > 0))
    told = (f"{words} {when(horizon, np.flatnonzero(at), 1)}" for words, at in sides if at.any())
    return f"at {name} {' and '.join(told)}"


def _signed(river: Cascade, value: float, unit: str) -> str:
    return "+" * bool(value > 0) + amount(river, round(value, 6), unit)


def _sentence(title: str, parts: Sequence[str]) -> list[str]:
    shown = [
        *parts[:MOST_NAMED],
        *[f"and {len(parts) - MOST_NAMED} more"] * (len(parts) > MOST_NAMED),
    ]
    return [f"{title}: {'; '.join(shown)}."] if parts else []

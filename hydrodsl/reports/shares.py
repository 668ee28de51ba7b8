"""What each plant gives to the system's figures, and which of those figures were asked for."""

import re

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.component import Component
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.routing import Arc
from hydrodsl.model.scenarios.expected import expected


def power_shares(outcome: Outcome) -> dict[str, Floats]:
    """The parts of the system's power, by name. What is consumed is negative."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    return {
        member.name: quantity.feeds * member.series(quantity, index, schedule, cascade.horizon)
        for quantity, index, member in cascade.quantities()
        if quantity.feeds
    }


def drawn_flows(outcome: Outcome) -> list[tuple[Arc, Component, Floats]]:
    """What is taken from reservoirs beside their outflow."""
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    arcs = (arc for arc in cascade.arcs if arc.draws)
    return [(a, cascade.owners(a.quantity)[a.owner], schedule[a.quantity][a.owner]) for a in arcs]


def asks_for(cascade: Cascade, term: str) -> bool:
    """Whether an objective, rule or goal names one of the language's terms."""
    texts = [objective.name for objective in cascade.objectives]
    texts += [rule.text for rule in (*cascade.rules, *cascade.goals)]
    return any(re.search(rf"\b{term}\b", text) for text in texts)


@expected
def plant_figures(outcome: Outcome) -> tuple[list[str], list[tuple[str, str, Floats]]]:
    """The names of the plants and of their sum; then each figure's name, fixed unit and values."""
    cascade, schedule, shares = outcome.cascade, outcome.schedule, power_shares(outcome)
    assert schedule is not None
    hours, index = cascade.horizon.hours, {r.name: i for i, r in enumerate(cascade.reservoirs)}
    spills = np.array([schedule.spill[index[n]] if n in index else 0 * hours for n in shares])
    power, spills = (np.vstack([a, a.sum(axis=0)]) for a in (np.array([*shares.values()]), spills))
    energy = power @ hours
    figures = [
        ("Energy", "GWh", energy / 1000),
        ("Mean", "MW", energy / hours.sum()),
        ("Least", "MW", power.min(axis=1)),
        ("Most", "MW", power.max(axis=1)),
        ("Spill", "hm3", spills @ cascade.horizon.volume),
    ]
    if cascade.price is not None:
        revenue = power @ (hours * cascade.price)
        # The net energy of a sum that includes consumption has no price of its own.
        one_way = (np.abs(energy) > 1e-6) & (
            (power.min(axis=1) > -1e-6) | (power.max(axis=1) < 1e-6)
        )
        earned = revenue / np.where(one_way, energy, np.nan)
        figures.append(("Revenue", cascade.currency, revenue))
        figures.append(("Mean price", f"{cascade.currency}/MWh", earned))
    return [*shares, "Total"], figures

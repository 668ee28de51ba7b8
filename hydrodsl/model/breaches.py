"""Which rules a schedule breaks, and which it only just keeps."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.limits import natural_rules, sharing_rules
from hydrodsl.model.measures import excess
from hydrodsl.model.outcome import Binding
from hydrodsl.model.rules import Rule, Term
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulate import supply

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Breach:
    rule: Rule
    steps: Ints  # from 0
    misses: Floats  # in those steps, in the rule's unit

    @property
    def severity(self) -> float:
        """The largest miss, in multiples of what is tolerated."""
        return float((self.misses / tolerance(self.rule)[self.steps]).max())


def tolerance(rule: Rule) -> Floats:
    """A millionth of the rule's value, or of one unit if that is more."""
    return TOLERANCE * np.maximum(np.abs(rule.limit), 1.0)


def breaches(cascade: Cascade, schedule: Schedule, leniency: float = 1.0) -> list[Breach]:
    """The broken rules, the model's own first. A `leniency` below 1 is stricter."""
    found = []
    for rule in (*cascade.rules, *natural_rules(cascade), *_passing_rules(cascade, schedule)):
        over = excess(cascade, schedule, rule)
        if over.max() <= leniency * TOLERANCE:
            continue
        steps = np.flatnonzero(~(over <= leniency * tolerance(rule)))
        if len(steps):
            found.append(Breach(rule, steps, over[steps]))
    return found


def _passing_rules(cascade: Cascade, schedule: Schedule) -> list[Rule]:
    """A reservoir that stores nothing releases what reaches it."""
    rules = []
    ones = np.ones(len(cascade.horizon))
    for i, lake in enumerate(cascade.reservoirs):
        if not lake.stores:
            gain = supply(cascade, i, schedule.pump_flow) + schedule.arrival[i]
            text = "outflow equals what reaches a reservoir that stores nothing"
            terms = (Term("outflow", i, ones),)
            rules.append(Rule(terms, "==", gain, ones > 0, "m3/s", text, lake.span, lake.name))
    return rules


def binding(cascade: Cascade, schedule: Schedule) -> tuple[Binding, ...]:
    """The inequalities that are met with next to nothing to spare."""
    found = []
    for rule in (*cascade.rules, *sharing_rules(cascade)):
        # The limits of level are large numbers, of which a millionth is already a millimetre.
        close = (1 if rule.unit == "m" else 10) * tolerance(rule)
        steps = np.flatnonzero(np.abs(excess(cascade, schedule, rule)) <= close)
        if rule.relation != "==" and len(steps):
            found.append(Binding(rule, steps))
    return tuple(found)

"""Which rules a schedule breaks, and which it only just keeps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.model.analysis.limits import bound, implied_rules, natural_rules
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import RUNNING
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.rules import TOLERANCE, BidRule, Rule
from hydrodsl.model.expressions.unit_terms import MachineRule, load_of
from hydrodsl.model.outcome import Binding
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.simulation.simulate import gains


@dataclass(frozen=True, eq=False)
class Breach:
    rule: Rule
    steps: Ints  # from 0
    misses: Floats  # in those steps, in the rule's unit

    @property
    def severity(self) -> float:
        """The largest miss, in multiples of what is tolerated."""
        return float((self.misses / self.rule.tolerance[self.steps]).max())


def breaches(cascade: Cascade, schedule: Schedule, leniency: float = 1.0) -> list[Breach]:
    """The broken rules, the model's own first. A `leniency` below 1 is stricter."""
    found = []
    physics = (*_passing_rules(cascade, schedule), *_machine_rules(cascade, schedule))
    for rule in (*cascade.rules, *natural_rules(cascade), *physics):
        over = rule.excess(cascade, schedule)
        if over.max() <= leniency * TOLERANCE:
            continue
        steps = np.flatnonzero(~(over <= leniency * rule.tolerance))
        if len(steps):
            found.append(Breach(rule, steps, over[steps]))
    return found


def _passing_rules(cascade: Cascade, schedule: Schedule) -> list[Rule]:
    """A reservoir that stores nothing releases what reaches it."""
    text = "outflow equals what reaches a reservoir that stores nothing"
    passing = [i for i, lake in enumerate(cascade.reservoirs) if not lake.stores]
    gained = gains(cascade, schedule) if passing else schedule.arrival
    return [bound(cascade, Var("outflow", i), "==", gained[i], text) for i in passing]


def _machine_rules(cascade: Cascade, schedule: Schedule) -> Iterator[Rule]:
    for kind, index, commitment in cascade.commitments:
        flow = load_of(running := Var(f"{kind}_running", index))
        whole = np.clip(np.rint(given := running.evaluate(cascade, schedule)), 0, commitment.count)
        text = f"running is a whole number from 0 to {commitment.count}"
        yield bound(cascade, running, "==", whole, text)
        idle = bound(
            cascade,
            flow,
            "<=",
            0.0,
            f"no {'power is made' if kind == 'generator' else 'water passes'} while none runs",
        )
        yield replace(idle, steps=given <= 0)
    for var in (Var(each.key, n) for n, each in enumerate(cascade.decisions) if each.whole):
        text = f"{cascade.decisions[var.owner].name} is a whole number"
        yield bound(cascade, var, "==", np.rint(var.evaluate(cascade, schedule)), text)
    for i in (i for i, blocks in enumerate(cascade.units_of) if blocks):
        text = "the units take no more than the outflow"
        yield bound(cascade, Var("turbine_flow", i), "<=", np.maximum(schedule.outflow[i], 0), text)


def binding(cascade: Cascade, schedule: Schedule) -> tuple[Binding, ...]:
    """The inequalities that are met with next to nothing to spare."""
    found = []
    for rule in (*cascade.rules, *implied_rules(cascade)):
        # The limits of level are large numbers, of which a millionth is already a millimetre.
        close = (1 if rule.unit == "m" else 10) * rule.tolerance
        met = np.abs(rule.excess(cascade, schedule)) <= close
        steps = np.flatnonzero(met & _is_felt(cascade, schedule, rule))
        if rule.relation != "==" and len(steps):
            found.append(Binding(rule, steps))
    return tuple(found)


def _is_felt(cascade: Cascade, schedule: Schedule, rule: Rule) -> Mask | bool:
    """Idle machines meet all their limits exactly, which says nothing. Nor does a decision that
    rests at zero, or a point of a bid.
    """
    if isinstance(rule, BidRule):
        return False
    if rule.relation == ">=" and rule.subject and rule.subject.quantity.endswith("decision"):
        return np.asarray(rule.limit != 0)
    if isinstance(rule, MachineRule):
        return rule.is_felt(cascade, schedule)
    return rule in cascade.rules or all(var.quantity not in RUNNING for var in rule.variables)

"""What a planner would be angry not to be told of a schedule that keeps every rule."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hydrodsl.arrays import Mask
from hydrodsl.model.analysis.limits import as_bound, limits, natural_rules
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.dates import when
from hydrodsl.model.expressions.linear import Var
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.schedule import Schedule
from hydrodsl.model.wording import amount, quoted

MOST = 3  # remarks of one kind
NOTICEABLE = 1e-3  # of what is there
_FORCING = (("outflow", -1), ("spill", -1), ("power", 1), ("turbine_flow", 1))  # and their harm


def remarks(cascade: Cascade, schedule: Schedule) -> list[str]:
    return [*list(_late_seasons(cascade, schedule))[:MOST], *_forced_spill(cascade, schedule)]


def _late_seasons(cascade: Cascade, schedule: Schedule) -> Iterator[str]:
    for rule in cascade.rules:
        var = rule.subject
        if var is None or not var.is_state or not rule.seasonal:
            continue
        over = Var(var.quantity, var.owner, lag=1).evaluate(cascade, schedule) - rule.limit
        over = {"<=": over, ">=": -over, "==": np.abs(over)}[rule.relation]
        entered = np.append(False, rule.steps[1:] & ~rule.steps[:-1])
        for step in np.flatnonzero(entered & (over > 10 * rule.tolerance))[:1]:
            yield (
                f"{cascade.reservoirs[var.owner].name} enters the season of "
                f"{quoted(cascade, rule)} {amount(cascade, over[step], rule.unit)} beyond that "
                f"limit {when(cascade.horizon, step)}: `in` holds at the end of each step, and "
                "`throughout` holds from the season's start."
            )


def _forced_spill(cascade: Cascade, schedule: Schedule) -> Iterator[str]:
    """The largest spills, each put down to a rule on its flows or to the next limit of storage."""
    spills = schedule.spill > NOTICEABLE * schedule.outflow.max(axis=1, keepdims=True) + 1e-6
    if not spills.any():
        return
    volumes: dict[tuple[int, Rule], float] = defaultdict(float)
    for i, rule, steps in _causes(cascade, schedule, spills):
        volumes[i, rule] += float((schedule.spill[i] * cascade.horizon.volume)[steps].sum())
    largest = (schedule.spill @ cascade.horizon.volume).max()
    for (i, rule), volume in sorted(volumes.items(), key=lambda item: -item[1])[:MOST]:
        lake, size = cascade.reservoirs[i].name, amount(cascade, volume, "hm3")
        is_storage = rule.subject is not None and rule.subject.is_state
        cause = "leaves no room to store it" if is_storage else "keeps it from the turbines"
        is_on_flow = all(var.quantity in ("outflow", "spill") for var in rule.variables)
        asks = is_on_flow or (not is_storage and rule.relation == ">=")
        cause = "asks for that flow" if asks else cause
        if volume >= 10 * NOTICEABLE * largest:
            yield f"{lake} spills {size} where {quoted(cascade, rule)} {cause}."


def _senders(cascade: Cascade, i: int, steps: Mask) -> Iterator[tuple[int, Mask]]:
    """A reservoir, and if it stores nothing, those whose releases reach it in these steps."""
    yield i, steps
    for arc in cascade.arcs if not cascade.reservoirs[i].stores else ():
        if arc.target == i and not arc.draws:
            arrives, released, _ = arc.spread(cascade.horizon)
            sent = np.bincount(released, steps[arrives], len(steps)) > 0
            yield from _senders(cascade, arc.source, sent)


def _causes(cascade: Cascade, schedule: Schedule, spills: Mask) -> Iterator[tuple[int, Rule, Mask]]:
    left, caps = spills.copy(), defaultdict(list)
    idle = schedule.turbine_flow < schedule.turbine_most * (1 - 1e-6)
    others = {rule for _, rule in limits(cascade).others}
    for rule in (*cascade.rules, *natural_rules(cascade)):
        tight = np.abs(rule.excess(cascade, schedule)) <= 10 * rule.tolerance
        if (
            rule.subject
            and rule not in others
            and (bound := as_bound(cascade, rule))[0] == "storage"
        ):
            caps[bound[1]].append((rule, tight & (bound[3] | (rule.relation == "=="))))
            continue
        for part, harm in rule.walk() if tight.any() else ():
            for key, way in _FORCING if isinstance(part, Var) and not part.lag else ():
                if isinstance(part, Var) and part.quantity == key:
                    felt = [(part.owner, tight & (way * harm > 0))]
                    for i, steps in _senders(cascade, *felt[0]) if key == "outflow" else felt:
                        steps = steps & left[i] & (idle[i] | (way < 0))
                        left[i] &= ~steps
                        yield from [(i, rule, steps)] * bool(steps.any())
    for i, own in caps.items():
        full = np.array([tight for _, tight in own])
        ends = np.flatnonzero(full.any(axis=0))
        following = np.searchsorted(ends, np.arange(full.shape[1]))
        for place in np.unique(following[left[i] & (following < len(ends))]):
            yield i, own[int(full[:, ends[place]].argmax())][0], left[i] & (following == place)

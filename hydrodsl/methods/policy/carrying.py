"""A scenario's core, written so that each stage needs only its own data and a few earlier columns.

A stage may follow any scenario's earlier stages. So whatever looks back over a border must read
columns there, and never that scenario's data.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.lowering.builder import CoreBuilder
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.policy import add_rules
from hydrodsl.lowering.river import add_balances, add_plants, add_quantities
from hydrodsl.lowering.ties.linear import Definition
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.analysis.propagation import WaterRanges, allowed, propagated
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import Expression, Harm, Target, push_of
from hydrodsl.model.expressions.linear import Linear, Previous, Term, Var
from hydrodsl.model.expressions.periods import OverTime, Rms, Total
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.expressions.rolling import Rolling
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.rebuilding import parts_of, rebuilt
from hydrodsl.model.river import River
from hydrodsl.model.schedule import Schedule

_INSTEAD = "use a limit in each step, a `total` or a `mean`"


def refuse(what: str, span: Span, advice: str) -> NoReturn:
    message = f"a policy cannot carry {what} from one stage to the next"
    raise InputError(Diagnostic("E810", message, span, help=advice))


def check(river: Cascade, stages: Ints) -> None:
    """`stages` has the stage of each step."""
    if len(priorities(river)) > 1:
        message = f"a policy has one priority, but this model has {len(river.objectives)}"
        advice = "give each line a `weight`, or keep one line and make the others rules"
        raise InputError(Diagnostic("E811", message, river.objectives[1].span, help=advice))
    for what, span, advice in _obstacles(river, stages):
        refuse(what, span, advice)


def _obstacles(river: Cascade, stages: Ints) -> Iterator[tuple[str, Span, str]]:
    for arc in (arc for arc in river.arcs if arc.travel.cyclic):
        owner = river.owners(arc.quantity)[arc.owner]
        yield "a past flow that is `cyclic`", owner.span, "give the flow itself"
    for lake in (lake for lake in river.reservoirs if lake.starts_free):
        yield "a free start", lake.span, f"give `{lake.name}` its `initial` storage"
    for own in (own for own in river.decisions if own.ahead or own.by_price):
        advice = "each stage sees its data before it decides; fix the value with a `let`"
        yield "a decision that all scenarios share", own.span, advice
    statements: list[Objective | Rule] = [*river.objectives, *river.goals, *river.rules]
    for statement in statements:
        for part in parts_of(statement, Across, OverTime):
            if isinstance(part, Across):
                advice = "leave it out, and weigh risk with `--cvar` and `--aversion`"
                yield f"`{part.label}(...)`", statement.span, advice
            elif isinstance(part, Rms) or (_crosses(part, stages) and not isinstance(part, Total)):
                advice = f"it is neither a sum over time nor a value at the end; {_INSTEAD}"
                yield f"`{part.label}`", statement.span, advice


def _crosses(part: OverTime, stages: Ints) -> bool:
    counted = part.weights != 0
    period = (0 * stages if part.periods is None else part.periods)[counted]
    return bool(((np.diff(period) == 0) & (np.diff(stages[counted]) > 0)).any())


def reach(rivers: Sequence[Cascade]) -> WaterRanges:
    """Ranges that hold every schedule, whichever scenarios the stages draw."""
    lakes = list(zip(*(river.reservoirs for river in rivers), strict=True))
    supplies = [np.max([lake.supply for lake in own], axis=0) for own in lakes]
    losses = [[lake.evaporation for lake in own if lake.evaporation is not None] for own in lakes]
    rain = [np.min(own, axis=0).clip(max=0.0) if own else None for own in losses]
    ruled, wet = [allowed(river) for river in rivers], []
    for river in rivers:
        parts = zip(river.reservoirs, supplies, rain, strict=True)
        own = (replace(r, inflow=s.clip(0.0), withdrawal=None, evaporation=e) for r, s, e in parts)
        wet.append(propagated(replace(river, reservoirs=tuple(own), rules=())))
    found = {}
    for key in ruled[0]:
        low, high = np.min([r[key][0] for r in ruled], 0), np.max([r[key][1] for r in ruled], 0)
        most = np.max([each[key][1] for each in wet], axis=0)
        found[key] = np.array([low, np.maximum(np.where(np.isinf(high), most, high), low)])
    return found


@dataclass(frozen=True, eq=False)
class _Kept(Expression):
    """With columns of its own, which later stages can read."""

    of: Expression

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        return self.of.evaluate(river, schedule)

    def bounds(self, into: Target) -> Floats:
        return self.of.bounds(into)

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        return into.define(into.stem("kept"), steps, self.of.lower(into, steps, push))

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        return [(self.of, harm)]

    def defined(self, river: River) -> Mask:
        return self.of.defined(river)


@dataclass(frozen=True, eq=False)
class _Running(_Kept):
    """A total as its sum so far, which has a column wherever a stage or a period ends."""

    of: Total
    stages: Ints

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        assert isinstance(into, CoreBuilder)
        period = self.of._taken(into.river)[1]
        ends = np.flatnonzero(np.diff(period, append=-1) | np.diff(self.stages, append=-1))
        last = np.searchsorted(period[ends], period[steps], "right") - 1
        if (self.stages[ends[last]] > self.stages[steps]).any():
            what = f"a `{self.of.label}` that is used before its period has ended"
            refuse(what, span_of(into.milp.origin, into.river), "use periods within a stage")
        stem = into.stem("so_far")
        columns = into.milp.columns(into.block(stem, ends), -np.inf)
        later = np.flatnonzero(np.diff(period[ends]) == 0) + 1
        value = _in_parts(self.of, ends, into, push)
        value += Affine.of(columns[later - 1]).gather(later, len(ends))
        rows = into.rows(into.block(f"def_{stem}", ends), Affine.of(columns) - value, 0.0, 0.0)
        into.links.append(Definition(value, columns, rows))
        return Affine.of(columns[last])


def _in_parts(total: Total, ends: Ints, into: Target, push: int) -> Affine:
    """The sums up to each of these steps, from the one before."""
    weights = total._taken(into.river)[0]
    part = Total(total.label, total.of, weights, np.searchsorted(ends, np.arange(len(weights))))
    return part.lower(into, ends, push)


def span_of(origin: object, river: Cascade) -> Span:
    return getattr(origin, "span", Span(river.file))


def staged(river: Cascade, stages: Ints) -> tuple[Core, Affine]:
    """The core, and the cost of each stage."""

    def change(part: Any, _: str) -> Any:
        if isinstance(part, Total) and _crosses(part, stages):
            return _Running(part, stages)
        if isinstance(part, Previous | Rolling) and not isinstance(part.of, Var):
            steady = part.of.steady_over(len(stages)) is not None
            return part if steady else replace(part, of=_Kept(part.of))
        return part

    rules, goals, objectives = rebuilt((river.rules, river.goals, river.objectives), change)
    builder = CoreBuilder(replace(river, rules=rules, goals=goals, objectives=objectives))
    add_quantities(builder)
    add_plants(builder)
    balances, rule_rows = add_balances(builder), add_rules(builder)
    cost = Affine.total(list(_costs(builder, np.flatnonzero(np.diff(stages, append=-1)))))
    builder.milp.cost("cost", cost.columns, cost.factors)
    milp, links = builder.milp.build(), tuple(builder.links)
    for block in (block for block in milp.column_blocks if block.stem.startswith("over_")):
        what = "a largest or least value that is pushed both ways"
        refuse(what, span_of(block.origin, river), "limit it from one side")
    parts = builder.names, builder.columns, balances, rule_rows, milp.cost[None], links
    return Core(builder.river, milp, *parts), cost


def _costs(builder: CoreBuilder, ends: Ints) -> Iterator[Affine]:
    """A sum over time counts in each stage, and anything else in the last."""

    def of(term: Term, factor: float) -> Iterator[Affine]:
        factor *= term.coefficient[-1]
        part, push = term.of, push_of(np.array([factor]))
        part = part.of if isinstance(part, _Running) else part
        if isinstance(part, Linear):
            yield from (each for inner in part.terms for each in of(inner, factor))
            yield at_end(Affine.constant(factor * part.constant[-1:]))
        elif isinstance(part, Total) and part.periods is None:
            yield _in_parts(part, ends, builder, push).times(factor)
        else:
            yield at_end(part.lower(builder, ends[-1:], push).times(factor))

    def at_end(value: Affine) -> Affine:
        return value.gather(np.array([len(ends) - 1]), len(ends))

    for n, (factor, objective) in enumerate(priorities(builder.river)[0].parts):
        builder.milp.origin = objective
        with builder.naming(f"{n + 1}"):
            yield from of(Term(objective.expression, np.ones(1)), factor)

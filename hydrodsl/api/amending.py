"""A model for later in the day: from a state that a plan has reached, or with something held."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

import numpy as np

from hydrodsl.api.flows import Given, Schedulable
from hydrodsl.api.gauges import Measured, read_gauges
from hydrodsl.api.result import Result
from hydrodsl.api.start import GivenStart
from hydrodsl.arrays import Mask
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.files import AnyPath
from hydrodsl.language.evaluate.waits import steps_within
from hydrodsl.methods.plan import USUAL
from hydrodsl.methods.scenarios import decomposition
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.course import Course, corrected, rest_of
from hydrodsl.model.dates import stamps
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import as_rule, column_of, orderable
from hydrodsl.model.scenarios.bids import held_to
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm, layout_of
from hydrodsl.model.scenarios.merging import extensive_form
from hydrodsl.model.scenarios.sharing import NonAnticipativity
from hydrodsl.model.scenarios.tree import grown
from hydrodsl.reports import changes
from hydrodsl.reports.formatting.dates import extent
from hydrodsl.tables import Query, Tables
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.schedules.earlier import as_field, course_of, sold_in
from hydrodsl.tables.schedules.result_file import ResultFile, is_result
from hydrodsl.tables.schedules.start import apart, moved, result_orders
from hydrodsl.tables.store import reporting


@dataclass(frozen=True, eq=False)
class OldPlan:
    result: ResultFile
    ahead: Course  # from the time at which it is replaced

    def start(self, cascade: Cascade) -> GivenStart | None:
        """None if it has ended, or if a start would keep many scenarios from being split up."""
        if not len(self.ahead.horizon) or (
            isinstance(cascade, ExtensiveForm) and decomposition.suits(cascade, USUAL)
        ):
            return None
        known = own if isinstance(own := self.result.fields.get("scenarios"), dict) else {}
        with reporting(Query(Path(self.result.file), ())):
            return GivenStart.read(
                cascade,
                lambda river: result_orders(
                    self.result, river if river.scenario in known else replace(river, scenario="")
                ),
            )


def step_at(horizon: Horizon, at: str | date) -> int:
    try:
        time = datetime.fromisoformat(at.strip() if isinstance(at, str) else at.isoformat())
    except ValueError:
        raise _untimely(f"`{at}` is no time", "write it like `2025-10-24T06:00`") from None
    try:
        moment = horizon.clock.moment(time)
    except (ValueError, OverflowError) as error:
        raise _untimely(str(error), "give the start of one of the model's steps") from None
    step = int(np.searchsorted(horizon.edges, moment, "right")) - 1
    if not 0 <= step < len(horizon):
        raise _untimely(
            f"{at} lies outside the horizon",
            f"the model runs from {extent(horizon, 0, len(horizon) - 1, 'm')}",
        )
    if horizon.edges[step] != moment:
        near = " or ".join(f"`{each}`" for each in stamps(horizon)[step : step + 2])
        raise _untimely(f"no step begins at {at}", f"plan from {near}")
    return step


def _untimely(message: str, advice: str, span: Span | None = None) -> InputError:
    return InputError(Diagnostic("E521", message, span, help=advice))


def resumed(
    cascade: Cascade, plan: AnyPath | Result, first: int, measured: Measured | None
) -> tuple[Cascade, OldPlan]:
    """Under scenarios, all begin in the mean of the old plan's states."""
    river, horizon = replace(layout_of(cascade), scenario=cascade.scenario), cascade.horizon
    for arc in (arc for arc in river.arcs if arc.travel.cyclic):
        owner = river.owners(arc.quantity)[arc.owner]
        raise _untimely(
            f"`{owner.name}` cannot be planned again from a flow that is `cyclic`",
            "give the flow itself",
            owner.span,
        )
    with _reading(plan) as result:
        course = course_of(result, river)
    reached = int(np.searchsorted(course.horizon.edges, horizon.edges[first]))
    if not np.array_equal(
        course.horizon.edges[max(reached - first, 0) : reached + 1], horizon.edges[: first + 1]
    ):
        message = f"`{result.file}` does not have the model's steps up to {stamps(horizon)[first]}"
        raise _untimely(
            message,
            f"it {apart(course.horizon, horizon)}, and the steps before that time must be the same",
        )
    readings = {} if measured is None else read_gauges(measured, river)
    planned = course.part(0, reached)
    if not reached and not all(
        QUANTITIES[key].state or key.endswith(("_running", "decision")) for key, _ in readings
    ):
        message = "a flow or power cannot be measured before the first step of the old plan"
        raise InputError(
            Diagnostic("E522", message, help="state it in the model, as with `past_outflow`")
        )
    past = corrected(river, planned, readings)
    field = as_field(past) if reached else {}
    rest = _remade(
        cascade, lambda own: replace(rest_of(own, past, first, readings), past=field), anew=True
    )
    notes = changes.origin(river, os.path.basename(result.file), first, planned, readings)
    rest = replace(rest, notes=(*cascade.notes, *notes), past=field)
    return rest, OldPlan(result, course.part(reached, len(course.horizon)))


def holding(cascade: Cascade, schedule: Schedulable) -> Cascade:
    given, held = Given(schedule, holding=True), dict[str, Mask]()

    def bound(river: Cascade) -> Cascade:
        orders, horizon = given.overlapping(river)
        orders, rules = moved(orders, horizon, river.horizon, goes_on=False), []
        for quantity, index, member in orderable(river, holding=True):
            if (order := orders.get((quantity.key, index))) is not None:
                name = column_of(member, quantity)
                rule = as_rule(river, quantity.key, index, order.values, f"{name} is held")
                rules.append(replace(rule, span=order.span or rule.span))
                held[name] = held.get(name, False) | rule.steps
        return replace(river, rules=(*rules, *river.rules))

    found = _remade(cascade, bound)
    notes = changes.held(
        cascade.horizon, given.name, {name: steps for name, steps in held.items() if steps.any()}
    )
    return replace(
        found, notes=(*cascade.notes, notes), warnings=(*cascade.warnings, *given.warnings)
    )


def committed(cascade: Cascade, bids: AnyPath | Result) -> Cascade:
    if not cascade.sold_ahead:
        message = (
            "this model has no decision that is `ahead` or `by price`, so nothing is committed"
        )
        raise InputError(
            Diagnostic(
                "E523",
                message,
                Span(cascade.file),
                help="to keep a schedule's flows or powers, use `--hold`",
            )
        )
    with _reading(bids) as result:
        volumes = sold_in(result, layout_of(cascade))
    name = os.path.basename(result.file)
    found = _remade(cascade, lambda river: held_to(river, volumes, f"as committed in {name}"))
    # A curve gives each scenario a volume of its own, even where they share all else.
    sold = {(own.key, n) for n, own in enumerate(cascade.decisions) if own.by_price}
    rules = (
        r
        for r in found.rules
        if not (
            isinstance(r, NonAnticipativity) and sold & {(v.quantity, v.owner) for v in r.variables}
        )
    )
    note = f"Held to what was sold in {name}: {', '.join(volumes)}."
    return replace(found, rules=tuple(rules), notes=(*cascade.notes, note))


@contextmanager
def _reading(given: AnyPath | Result) -> Iterator[ResultFile]:
    query = Query(Path("the result" if isinstance(given, Result) else given), ())
    with reporting(query):
        if isinstance(given, Result):
            yield ResultFile("the earlier result", given.to_dict())
        elif is_result(source := Tables().source(query)):
            yield ResultFile.read(source)
        else:
            raise Fault(
                "E320",
                f"`{source.file}` is not a result file of hydrodsl",
                help="give a file that `--json` wrote",
            )


def _remade(cascade: Cascade, change: Callable[[Cascade], Cascade], anew: bool = False) -> Cascade:
    """Each scenario is changed. With a horizon that begins `anew`, so do the waits of `branch`."""
    if not isinstance(cascade, ExtensiveForm):
        return change(cascade)
    old = cascade.ensemble
    scenarios = [replace(each, cascade=change(each.cascade)) for each in old.scenarios]
    rivers, tree = [each.cascade for each in scenarios], old.tree
    if anew:
        tree = grown(
            rivers, [(steps_within(rivers[0].horizon, b.after), b.into) for b in old.branches]
        )
    form = extensive_form(Ensemble(scenarios, tree, old.branches, old.span))
    return replace(form, warnings=cascade.warnings, past=cascade.past, scenario="")

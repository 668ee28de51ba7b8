"""Other values for `let`s: text from `--set`, or numbers, dates and series from Python."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from pathlib import PurePath
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.lists import check_count
from hydrodsl.language.evaluate.measuring import in_unit, per_hour, spread
from hydrodsl.language.evaluate.values import Amount, Value
from hydrodsl.language.faults import Findings, Reported, did_you_mean, listing
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.reader import read_value
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.units import PLAIN, WrittenUnit
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.cadence import Cadence, find_spacing, is_even, show
from hydrodsl.tables.time.daylight import keeps_to_wall, offsets_in
from hydrodsl.tables.time.periods import step_means


@dataclass(frozen=True)
class _Payload:
    value: Any
    original: Node  # the value of the `let`, which lends its unit


@dataclass(slots=True, eq=False)
class Given(Node):
    """A Python object in the place of a `let`'s value; None for an override at fault."""

    payload: _Payload | None


def overridden(layout: Layout, overrides: Mapping[str, Any], findings: Findings) -> dict[str, Node]:
    lets = {name: let.value for name, let in layout.lets.items()}
    for name, value in overrides.items():
        with findings:
            if name not in lets:
                raise _no_such_let(layout, str(name))
            let = layout.lets[name]
            lets[name] = Given(let.name.at, None)
            lets[name] = _node(let, value)
    return lets


def with_note(fault: Diagnostic, overrides: Mapping[str, Any]) -> Diagnostic:
    """Says so if the text at fault names a `let` whose value is not the one in the file."""
    span = fault.span
    if span is None or span.file.startswith("--set") or fault.code == "E108":
        return fault
    words = re.findall(r"\w+", span.source[span.column - 1 :][: span.length])
    shown = {n: v if isinstance(v, str | float | int) else "..." for n, v in overrides.items()}
    notes = [f"`{name}` is set to `{shown[name]}` for this run" for name in shown if name in words]
    return replace(fault, notes=(*fault.notes, *notes))


def _no_such_let(layout: Layout, name: str) -> InputError:
    if name in layout.top.doubtful:
        return Reported()
    advice = f"its lets are {listing(layout.lets)}"
    advice = advice if layout.lets else f"only a value named with `let {name} = ...` can be set"
    at = Place(Source("--set", name), 0, len(name))
    return at.error(
        "E108", f"the model has no `let {name}`", did_you_mean(name, layout.lets, advice)
    )


def _node(let: tree.Let, value: Any) -> Node:
    if isinstance(value, Node):  # a scenario's
        return value
    if not isinstance(value, str | PurePath):
        return Given(let.name.at, _Payload(value, let.value))
    name, text = let.name.text, str(value)
    if isinstance(let.value, tree.Text) and not text.startswith('"'):
        return tree.Text(Place(Source(f"--set {name}", text), 0, len(text)), text)
    if not text.strip():
        raise let.name.at.error(
            "E108", f"`{name}` is set to nothing", f"write `--set {name}=VALUE`"
        )
    node, unit = read_value(text, f"--set {name}"), _outer_unit(let.value)
    if unit and not any(isinstance(n, tree.Word) for n in tree.walk(_unsigned(node))):
        advice = f'write `--set "{name}={node.at.one_line} {unit.text}"`'
        label = let.value.at.label("the model gives it with a unit")
        if unit.text != "%" or not _is_share(node, let.value):
            raise node.at.error("E111", f"a unit is missing: `{name}` has one", advice, label)
    return node


def _is_share(given: Node, percentage: Node) -> bool:
    """For `80 %`, 0.7 is a share; 70 is a percentage that lacks its sign."""
    new, old = (
        max((n.value for n in tree.walk(node) if isinstance(n, tree.Number)), default=1.0)
        for node in (given, percentage)
    )
    return new <= old / 10 or not isinstance(_unsigned(given), tree.Number)


def _unsigned(node: Node) -> Node:
    while isinstance(node, tree.Signed | tree.Group):
        node = node.value
    return node


def _outer_unit(node: Node) -> tree.Word | None:
    node = _unsigned(node)
    return node.unit if isinstance(node, tree.Measured) else None


def given_value(evaluator: Evaluator, node: Given, scope: Scope) -> Value:
    if node.payload is None:
        raise Reported
    value = node.payload.value
    if isinstance(value, date | np.datetime64):
        return _moment(value, node)
    figures = _figures(value, node)
    unit = _unit(evaluator, node, node.payload.original, scope)
    unit, per = (None, None) if unit is None else per_hour(evaluator, unit)
    if figures.ndim:
        figures = _on_steps(evaluator, node, figures, getattr(value, "index", None), per)
    elif per is not None:
        figures = np.asarray(spread(evaluator, float(figures), per))
    if not np.isfinite(figures).all():
        where = f" in step {np.isfinite(figures).argmin() + 1}" if figures.ndim else ""
        raise _refusal(node, f"is not a finite number{where}", "nothing is filled in for it")
    known = figures if figures.ndim else float(figures)
    return Amount(known) if unit is None else in_unit(known, unit)


def given_figures(node: Given) -> tuple[Floats, tree.Word | None]:
    """As many as were given, for a profile; and the unit that the `let` lends them."""
    if node.payload is None:
        raise Reported
    return np.atleast_1d(_figures(node.payload.value, node)), _outer_unit(node.payload.original)


def _refusal(node: Node, fault: str, advice: str) -> InputError:
    return node.at.error("E108", f"the value given for {node.at.quoted} {fault}", advice)


def _moment(value: date | np.datetime64, node: Node) -> datetime:
    moment = value.astype("datetime64[s]").item() if isinstance(value, np.datetime64) else value
    if not isinstance(moment, date) or moment != moment or getattr(moment, "tzinfo", None):
        raise _refusal(node, "is not a plain date or time", "give one without a time zone")
    clock = moment.time() if isinstance(moment, datetime) else time()
    return datetime.combine(date(moment.year, moment.month, moment.day), clock)


def _figures(value: Any, node: Node) -> Floats:
    advice = "give a number, a date, a value for each step, or text as in a model"
    try:
        if value is None or np.asarray(value).dtype.kind not in "iufO":
            raise TypeError
        figures: Floats = np.ma.filled(np.ma.array(value, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise _refusal(node, f"is of the type `{type(value).__name__}`", advice) from None
    if figures.ndim > 1:
        raise _refusal(node, f"has {figures.ndim} dimensions", advice)
    return np.asarray(figures)


def _unit(evaluator: Evaluator, node: Node, original: Node, scope: Scope) -> WrittenUnit | None:
    if (word := _outer_unit(original)) is not None:
        return evaluator.context.unit(word)
    if isinstance(original, tree.Figures | tree.Number):
        return None
    value = evaluator.value(original, scope)
    if not isinstance(value, Amount) or (value.unit is None and value.dimension != PLAIN):
        advice = 'give it as text, such as "50 m3/s"'
        raise _refusal(node, "is a number, and the `let` has no plain unit to lend it", advice)
    return value.unit


def _on_steps(
    evaluator: Evaluator, node: Node, figures: Floats, index: Any, per: Cadence | None
) -> Floats:
    """A series with dates is averaged over each step, like a table."""
    horizon = evaluator.context.horizon
    if evaluator.past is not None:
        raise _refusal(node, "is a series", "the past takes a constant, or a table with dates")
    if horizon is None:
        return np.ones(1)
    clock, steps = horizon.clock, horizon.edges.astype(np.int64)
    walls, times = _times(node, index, clock) or (steps[:-1], steps[:-1])
    if np.array_equal(times, steps[:-1]):
        check_count(len(figures), len(horizon), f"the series given for {node.at.quoted}", node.at)
        return step_means(steps, figures, steps, per, clock)
    times = walls if (on_wall := keeps_to_wall(walls, times)) else times
    spacing = find_spacing(times, "time") if (np.diff(times) > 0).all() else None
    if spacing is None or not is_even(times, "time"):
        raise _refusal(node, "skips or repeats a period", "give rising, evenly spaced dates")
    bounds = spacing.start(spacing.period(times[:1]) + np.arange(len(times) + 1))
    bounds = clock.uniform(bounds) if on_wall else bounds
    if bounds[0] > steps[0] or bounds[-1] < steps[-1]:
        ends = clock.wall(np.array([steps[0], steps[-1], bounds[0], bounds[-1]]))
        needed, given = (f"runs from {show(a)} to {show(b)}" for a, b in (ends[:2], ends[2:]))
        raise _refusal(node, given, f"the horizon {needed}")
    return step_means(bounds, figures, steps, per, clock)


def _times(node: Node, index: Any, clock: WallClock) -> tuple[Ints, Ints] | None:
    """The dates of a pandas index in seconds, if it holds dates: on the wall, and uniform."""
    if hasattr(index, "start_time"):
        index = index.start_time
    if (has_zone := getattr(index, "tz", None) is not None) and clock.zone is None:
        raise _refusal(node, "has a time zone", "put it on the model's clock: `tz_localize(None)`")
    if getattr(index, "inferred_type", None) not in ("datetime64", "datetime", "date"):
        return None
    if index.hasnans:
        raise _refusal(node, "has a row without a date", "drop that row")
    if not len(index):
        return None
    times = np.asarray(index.tz_convert(None) if has_zone else index, "datetime64[s]").astype(
        np.int64
    )
    if has_zone:
        return clock.wall(times + clock.offset), times + clock.offset
    return times, times + clock.offset - offsets_in(clock.zone, times) if clock.zone else times

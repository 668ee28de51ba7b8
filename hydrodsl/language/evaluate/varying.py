"""A setting that stands again with seasons, as one series."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.seasons import read_season, warn_if_idle
from hydrodsl.language.evaluate.values import Amount, Figure, Points, Value, as_known
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.units import FRICTION, PLAIN, Dimension
from hydrodsl.language.vocabulary import KEYS


def varying(evaluator: Evaluator, node: tree.Varying, scope: Scope) -> Value:
    context, key = evaluator.context, node.lines[0].key.text
    section = next(s for s in _within(scope.section) if _has(s, key, node))
    dimension = KEYS[section.kind][key].dimension or PLAIN
    nodes = tuple(line.values[0] for line in node.lines)
    values = evaluator.values(nodes, scope)
    if key == "head_loss" and getattr(values[0], "dimension", None) == FRICTION:
        dimension = FRICTION
    curve = next((value for value in values if isinstance(value, Points)), None)
    curve = curve if key in ("tailwater", "turbine_limit") else None
    parts = [_parts(*each, key, dimension, curve) for each in zip(values, nodes, strict=True)]
    parts.append((0.0, _otherwise(evaluator, section, node)))
    scales, shifts = (np.array([context.series(part[n]) for part in parts]) for n in (0, 1))
    holds = _holding(evaluator, node, shifts if key == "available" else None)
    section.holding[key] = {line: holds == n for n, line in enumerate(node.lines)}
    scale, shift = (table[holds, np.arange(context.count)] for table in (scales, shifts))
    if curve is not None:
        return replace(curve, scale=scale, shift=shift)
    return Amount(shift, dimension, {}, getattr(values[0], "unit", None))


def _within(section: Section) -> list[Section]:
    return [section, *(inner for child in section.children for inner in _within(child))]


def _has(section: Section, key: str, node: tree.Varying) -> bool:
    return key in section.settings and section.settings[key].values[0] is node


def _parts(
    value: Value, node: tree.Node, key: str, dimension: Dimension, curve: Points | None
) -> tuple[Figure, Figure]:
    """A line's value as a factor on the setting's curve, and what is added to that."""
    if curve is None or not isinstance(value, Points):
        return 0.0, as_known(value, node, f"`{key}` with seasons", dimension).known
    if value is curve:
        return value.scale, value.shift
    own, first = np.asarray(value.y.known), np.asarray(curve.y.known)
    if value.y.dimension == curve.y.dimension and np.array_equal(value.x.known, curve.x.known):
        factor, added = np.linalg.lstsq(np.column_stack([first, 1 + 0 * first]), own)[0]
        if np.allclose(factor * first + added, own, rtol=1e-9):
            return value.scale * factor, value.scale * added + value.shift
    advice = "name the curve with `let`, and scale or shift it in the season: `50 % * limit in Jul`"
    raise node.at.error("E133", f"`{key}` has one form of curve for the whole horizon", advice)


def _otherwise(evaluator: Evaluator, section: Section, node: tree.Varying) -> Figure:
    """What holds where no line does."""
    first = node.lines[0]
    key, entry = first.key.text, KEYS[section.kind][first.key.text]
    if first.season is not None and not entry.optional:
        if key in section.doubtful:
            raise Reported
        advice = f"add a line without a season, such as `{entry.example}`"
        raise first.at.error("E133", f"`{key}` has no value outside its seasons", advice)
    if key != "available" or "count" not in section.settings:
        return float(key == "available")
    return as_known(evaluator.setting(section, "count"), first, "`count`").known


def _holding(evaluator: Evaluator, node: tree.Varying, counts: Floats | None) -> Ints:
    """The line that holds in each step, or -1. With `counts`, that of the step's worst part."""
    horizon = evaluator.context.horizon
    seasons = {
        n: read_season(evaluator, line.season) for n, line in enumerate(node.lines) if line.season
    }
    if horizon is None:
        return np.zeros(1, dtype=np.int64)
    cuts = edges = horizon.edges
    for season in seasons.values() if counts is not None else ():
        cuts = np.union1d(cuts, season.cuts(edges[0], edges[-1], horizon))
    middles = dates.midpoints(cuts)
    lines = np.full(len(middles), -1 if 0 in seasons else 0)
    for n, season in seasons.items():
        warn_if_idle(evaluator, season, middles, horizon)
        lines[season.holds(middles, horizon)] = n
    if counts is None:
        return lines
    steps = np.searchsorted(edges, cuts[:-1], "right") - 1
    order = np.lexsort((counts[lines, steps], steps))
    return lines[order[np.searchsorted(cuts, edges[:-1])]]

"""`delay`, and the past flow: a value that is worked out over the time before the start."""

from functools import reduce
from typing import Any

import numpy as np

from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate import queries
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope, lets_in
from hydrodsl.language.evaluate.values import as_known
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.units import FLOW
from hydrodsl.model.routing import History, Travel

_LONGEST_DELAY = 100 * 8766  # hours
_MOST_PARTS = 500


def read_travel(fields: Fields, past: str) -> Travel:
    """`past` is the key of the flow before the start."""
    delays, shares = (0.0,), (1.0,)
    with fields.evaluator.context.findings:
        delays, shares = _delays(fields)
    if max(delays) > 0:
        fields.require(past, ", which its `delay` needs")
    if past not in fields or fields.is_word(past, "cyclic"):
        return Travel(delays, shares, cyclic=past in fields)
    return Travel(delays, shares, _history(fields, past, max(delays)))


def _delays(fields: Fields) -> Any:
    if "delay_shares" in fields:
        fields.require("delay", ", which its `delay_shares` divide")
    hours = np.atleast_1d(fields.listed("delay").known if "delay" in fields else 0.0)
    if hours.max() > _LONGEST_DELAY:
        raise fields.node("delay").at.error("E204", "a `delay` cannot be longer than a century")
    if len(hours) > _MOST_PARTS:
        raise fields.node("delay").at.error("E005", f"a `delay` has at most {_MOST_PARTS} parts")
    shares = np.full(len(hours), 1 / len(hours))
    if "delay_shares" in fields:
        shares, at = (
            np.atleast_1d(fields.listed("delay_shares").known),
            fields.node("delay_shares").at,
        )
        if len(shares) != len(hours):
            message = f"`delay_shares` has {len(shares)} values, but `delay` has {len(hours)}"
            raise at.error("E204", message, "give one share for each delay")
        if abs(shares.sum() - 1) > 1.001e-3:
            message = f"`delay_shares` add up to {100 * shares.sum():.6g} %, not 100 %"
            raise at.error("E204", message, "all water arrives; a canal's loss is in `delivers`")
    return tuple(hours.tolist()), tuple((shares / shares.sum()).tolist())


def _history(fields: Fields, key: str, delay: float) -> History:
    context, node, scope = fields.evaluator.context, fields.node(key), Scope(fields.section)
    calls = tables_behind(node, context.lets)
    asked = [queries.query(fields.evaluator, call, scope, columns=1) for call in calls]
    if calls and context.horizon is None:
        raise Reported
    edges, values = np.array([-max(delay, 1.0), 0.0]), {}
    if calls and context.horizon is not None:
        pasts = [context.tables.history(query, context.horizon.edges[0], delay) for query in asked]
        edges = reduce(np.union1d, (bounds for bounds, _ in pasts))
        edges = edges[edges >= max(bounds[0] for bounds, _ in pasts)]
        for call, (bounds, flows) in zip(calls, pasts, strict=True):
            values[call] = flows[np.searchsorted(bounds, edges[:-1], "right") - 1]
    amount = as_known(
        Evaluator(context, fields.evaluator.handlers, values).value(node, scope),
        node,
        f"`{key}`",
        FLOW,
    )
    fields.check_not_negative(key, amount)
    return History(edges, np.full(len(edges) - 1, amount.known, dtype=float))


def tables_behind(node: tree.Node, lets: dict[str, tree.Node]) -> list[tree.Call]:
    """The series read from tables, here or in the lets that are named."""
    roots, seen = [node], set()
    for root in roots:
        fresh = [name for name in dict.fromkeys(lets_in(root, lets)) if name not in seen]
        seen.update(fresh)
        roots += [lets[name] for name in fresh]
    return list(filter(tree.is_table, tree.walk(*roots)))

"""`past_outflow`: a value that is worked out over the time before the start."""

from functools import reduce

import numpy as np

from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate import queries
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope, lets_in
from hydrodsl.language.evaluate.values import as_known
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.units import FLOW
from hydrodsl.model.cascade import History

_KEY = "past_outflow"


def read_history(fields: Fields, delay: float) -> History:
    context, node, scope = fields.evaluator.context, fields.node(_KEY), Scope(fields.section)
    calls = _tables_behind(node, context.lets)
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
        f"`{_KEY}`",
        FLOW,
    )
    fields.check_not_negative(_KEY, amount)
    return History(edges, np.full(len(edges) - 1, amount.known, dtype=float))


def _tables_behind(node: tree.Node, lets: dict[str, tree.Node]) -> list[tree.Call]:
    """The series read from tables, here or in the lets that are named."""
    roots, seen = [node], set()
    for root in roots:
        fresh = [name for name in dict.fromkeys(lets_in(root, lets)) if name not in seen]
        seen.update(fresh)
        roots += [lets[name] for name in fresh]
    return list(filter(tree.is_table, tree.walk(*roots)))

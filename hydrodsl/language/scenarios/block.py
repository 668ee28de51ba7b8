"""The lines of the block: each scenario's name and values, its probability, and the branches."""

from dataclasses import dataclass, replace

import numpy as np

from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate import queries
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope, lets_in
from hydrodsl.language.evaluate.values import as_constant
from hydrodsl.language.evaluate.waits import read_wait, steps_within
from hydrodsl.language.faults import Reported
from hydrodsl.language.limits import MOST_SCENARIOS
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.units import PLAIN
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.scenarios.ensemble import Branching

PROBABILITY = "probability"
_LISTS = 'write `["dry", "wet"]`, `1981..2010`, `columns("file")` or `values("file", "column")`'


@dataclass(frozen=True, eq=False)
class Draft:
    """A scenario before the model is read for it."""

    name: str
    values: dict[str, Node]  # by `let`


def read_drafts(evaluator: Evaluator, section: Section) -> list[Draft]:
    findings, lines = evaluator.context.findings, {}
    keys = [key for key in section.settings if key != PROBABILITY]
    if not keys and not section.doubtful and not section.damaged:
        message = "the `scenarios` block gives no `let` its values"
        raise section.at.error("E104", message, 'add a line such as `member = ["dry", "wet"]`')
    for key in keys:
        with findings:
            lines[key] = _listed(evaluator, key, section.settings[key].values[0])
    if len(lines) < len(keys) or not keys:
        raise Reported
    for key in keys[1:]:
        _check_length(section, keys[0], len(lines[keys[0]]), key, len(lines[key]))
    names = [name for name, _ in lines[keys[0]]]
    if twice := [name for n, name in enumerate(names) if name in names[:n]]:
        message = f"two scenarios are named `{twice[0]}`"
        advice = "the first line names the scenarios: put one first whose values differ"
        raise section.settings[keys[0]].values[0].at.error("E801", message, advice)
    return [Draft(name, {k: lines[k][n][1] for k in keys}) for n, name in enumerate(names)]


def _check_length(section: Section, first: str, count: int, key: str, own: int) -> None:
    if own != count:
        message = f"`{key}` has {own} value{'s' * (own != 1)}, but `{first}` has {count}"
        other = section.settings[first].values[0].at.label("this names the scenarios")
        advice = "the lines vary together: give each one value for each scenario"
        raise section.settings[key].values[0].at.error("E801", message, advice, other)


def _listed(evaluator: Evaluator, key: str, node: Node) -> list[tuple[str, Node]]:
    """The name and the value for each scenario."""
    found = _values(evaluator, key, tree.trail(node, evaluator.context.lets)[-1])
    if not found:
        raise node.at.error("E801", f"`{key}` has no values", _LISTS)
    _check_count(len(found), node.at)
    return found


def _values(evaluator: Evaluator, key: str, node: Node) -> list[tuple[str, Node]]:
    lets, scope = evaluator.context.lets, Scope(evaluator.context.layout.top)
    if isinstance(node, tree.Measured):
        inner = _values(evaluator, key, node.value)
        unit = node.unit
        return [(f"{name} {unit.text}", replace(node, value=value)) for name, value in inner]
    if isinstance(node, tree.Range):
        low, high = (_whole(evaluator, end, "an end of a range") for end in (node.low, node.high))
        _check_count(high - low + 1, node.at)
        return [(str(n), tree.Number(node.at, float(n))) for n in range(low, high + 1)]
    if isinstance(node, tree.Figures):
        return [(f"{v:.15g}", tree.Number(node.at, float(v))) for v in node.values]
    if isinstance(node, tree.Items):
        return [(v.text if isinstance(v, tree.Text) else v.at.one_line, v) for v in node.values]
    if isinstance(node, tree.Call) and node.function.text in ("columns", "values"):
        read = queries.column_names if node.function.text == "columns" else queries.distinct_values
        is_text = isinstance(tree.trail(lets[key], lets)[-1], tree.Text)
        return [(text, _cell(node.at, text, is_text)) for text in read(evaluator, node, scope)]
    raise node.at.error("E801", f"`{key}` needs a value for each scenario", _LISTS)


def _cell(at: Place, text: str, is_text: bool) -> Node:
    """It is a number if the `let`'s own value is no text."""
    try:
        return tree.Text(at, text) if is_text else tree.Number(at, float(text))
    except ValueError:
        return tree.Text(at, text)


def _whole(evaluator: Evaluator, node: Node, what: str) -> int:
    value = evaluator.value(node, Scope(evaluator.context.layout.top))
    figure = float(as_constant(value, node, what, PLAIN).known)
    if not figure.is_integer():
        raise node.at.error("E801", f"{what} is a whole number, not {figure:g}")
    return int(figure)


def _check_count(count: int, at: Place) -> None:
    if count > MOST_SCENARIOS:
        message = f"there are {count:,} scenarios, and at most {MOST_SCENARIOS:,} are possible"
        raise at.error("E005", message, "keep a sample of them")


def read_probability(evaluator: Evaluator, section: Section, n: int, count: int) -> float:
    """That of scenario `n`, whose values the evaluator has."""
    if PROBABILITY not in section.settings:
        return 1 / count
    fields = Fields(evaluator, section)
    written = tree.trail(fields.node(PROBABILITY), evaluator.context.lets)[-1]
    written = written.value if isinstance(written, tree.Measured) else written
    figures = np.atleast_1d(fields.listed(PROBABILITY).known)
    if not isinstance(written, tree.Items | tree.Figures):
        return float(figures[0])
    first = next(key for key in section.settings if key != PROBABILITY)
    _check_length(section, first, count, PROBABILITY, len(figures))
    return float(figures[n])


def check_sum(section: Section, total: float) -> None:
    if abs(total - 1) > 1.001e-3:
        message = f"the probabilities add up to {100 * total:.6g} %, not to 100 %"
        advice = "write shares such as `[25, 50, 25] %`, or divide weights by their sum"
        raise section.settings[PROBABILITY].values[0].at.error("E801", message, advice)


def read_branches(evaluator: Evaluator, section: Section, horizon: Horizon) -> list[Branching]:
    """In order of time."""
    found = []
    for node in section.branches:
        into = None if node.into is None else _whole(evaluator, node.into, "the count of groups")
        found.append((Branching(read_wait(evaluator, node.after, horizon), into), node))
    found.sort(key=lambda pair: steps_within(horizon, pair[0].after))
    groups: float = 1
    for branch, node in found:
        if np.isinf(groups) or (branch.into is not None and branch.into <= groups):
            now = "each scenario goes its own way" if np.isinf(groups) else f"there are {groups}"
            now = "there is 1" if groups == 1 else now
            advice = "`into` counts all groups from then on, so it grows from branch to branch"
            raise node.at.error("E802", f"this branch makes no more groups: {now} already", advice)
        groups = branch.into or np.inf
    return [branch for branch, _ in found]


def lets_named(section: Section, lets: dict[str, Node]) -> set[str]:
    """The `let` that names the scenarios, and all that the block's values rest on."""
    nodes = [value for setting in section.settings.values() for value in setting.values]
    named = {key for key in section.settings if key != PROBABILITY}
    named = {next(key for key in section.settings if key in named)} if named else set()
    for node in (waiting := [*nodes, *section.branches]):
        fresh = set(lets_in(node, lets)) - named
        named |= fresh
        waiting += [lets[name] for name in fresh]
    return named

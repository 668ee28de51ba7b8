"""Where each row and column of a compiled program comes from."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.files.rows import Cell
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.names import ascii_stem
from hydrodsl.lowering.ties.protocol import NO_COLUMNS
from hydrodsl.milp.program import Block, Milp, block_at
from hydrodsl.model.analysis.limits import as_bound
from hydrodsl.model.components import QUANTITIES, kind_of
from hydrodsl.model.components.component import Component
from hydrodsl.model.dates import stamps
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.scenarios.sharing import NonAnticipativity

_LONGEST = 80  # of a stem; CBC takes names of 100 characters
_HEADING = (
    "type", "name", "owner", "quantity", "step", "time", "unit", "file", "line", "text",
    "lower_line", "upper_line",
)  # fmt: skip
_PHYSICS = (
    ("balance_", "water balance"),
    ("def_", "definition"),
    ("rise_", "starts"),
    ("idle_unit_flow", "no flow through idle units"),
    ("most_priority", "priority"),
    ("lock_", "priority"),
    ("marker", "marker"),
    ("", "curves"),
)


@dataclass(frozen=True)
class Origin:
    kind: str  # "rule", "goal", "objective", or a kind of physics such as "water balance"
    owner: str = ""  # the component's name
    text: str = ""  # of a rule, goal or objective, as written
    file: str = ""
    line: int | None = None  # of that statement, or else of the owner
    step: int | None = None  # from 1, as in the names


def origin(milp: Milp, core: Core, row: int) -> Origin:
    block, place = block_at(milp.row_blocks, row)
    return replace(_of_block(block, core), step=_steps(block, core)[place])


def _of_block(block: Block, core: Core) -> Origin:
    source, cascade = block.origin, core.cascade
    kind, owner, text = next(k for start, k in _PHYSICS if block.stem.startswith(start)), "", ""
    if isinstance(source, Rule):
        kind = (
            "goal" if source in cascade.goals else "rule" if _is_stated(source, core) else "physics"
        )
        owner, text = _owner(source, core), source.text
    elif isinstance(source, Objective):
        kind, text = "objective", f"{source.sense} {source.name}"
    elif isinstance(source, Component):
        owner = source.name
    else:
        return Origin(kind)
    return Origin(kind, owner, text, source.span.file, source.span.line)


def _is_stated(rule: Rule, core: Core) -> bool:
    return rule in core.cascade.rules and not isinstance(rule, NonAnticipativity)


def _owner(rule: Rule, core: Core) -> str:
    owners = {core.cascade.owners(var.quantity)[var.owner].name for var in rule.variables}
    return owners.pop() if len(owners) == 1 else rule.name


def _steps(block: Block, core: Core) -> list[int | None]:
    """The first axis of a block counts steps, but for the inner parts of a few operators."""
    inner = re.search(r"(^|_)(leg|norm|over|scenario)(_|$)", _parts(block, core))
    if inner or not block.axes or block.axes[0].labels.max(initial=0) > len(core.cascade.horizon):
        return [None] * block.size
    return list(np.repeat(block.axes[0].labels, np.prod(block.shape[1:], dtype=int)).tolist())


def _parts(block: Block, core: Core) -> str:
    """A statement's stem without its number and name."""
    source = block.origin
    if not isinstance(source, Rule | Objective):
        return ""
    name = re.escape(ascii_stem(source.name) if isinstance(source, Rule) else "")
    return re.sub(rf"_?(rule|share|physics)\d+(_{name}(?![^_]))?", "", block.stem).strip("_")


def named_by_lines(milp: Milp, core: Core) -> Milp:
    """The rows of a rule or goal are named for its line and subject, as `line12_outflow_Tarn`."""
    taken, blocks = {block.stem.lower() for block in milp.row_blocks}, []
    for block in milp.row_blocks:
        if isinstance(rule := block.origin, Rule):
            words = f"line{rule.span.line}", _subject(rule, core), _parts(block, core)
            wanted = stem = "_".join(filter(None, words))[:_LONGEST]
            for count in itertools.count(2):
                if stem.lower() not in taken:
                    break
                stem = f"{wanted}_x{count}"
            taken.add(stem.lower())
            block = replace(block, stem=stem)
        blocks.append(block)
    return replace(milp, row_blocks=tuple(blocks))


def _subject(rule: Rule, core: Core) -> str:
    if rule in core.cascade.goals:
        return ""  # its stems have its name
    quantity = QUANTITIES[rule.variables[0].quantity].name if rule.variables else ""
    return f"{quantity}_{ascii_stem(_owner(rule, core))}".strip("_")


def statements(milp: Milp, core: Core) -> Iterator[str]:
    """Each rule and goal as it is written, with the rows or the bounds that keep it."""
    cascade, kept = core.cascade, dict[Rule, str]()
    for block in milp.row_blocks:
        if isinstance(block.origin, Rule):
            kept[block.origin] = f"rows line{block.origin.span.line}_*"
    for rule, key, owner in _bounding(core):
        kept[rule] = f"bounds of {key}_{core.names[kind_of(key)][owner]}_*"
    lines: dict[object, str] = {}
    for rule in sorted(kept, key=lambda rule: (rule.span.file, rule.span.line)):
        file = "" if rule.span.file == cascade.file else f" of {PurePath(rule.span.file).name}"
        lines.setdefault(
            (rule.span, rule.text, re.sub(r"_\w+", "", kept[rule])),
            f"Line {rule.span.line}{file}, {kept[rule]}: {rule.text}",
        )
    return iter(lines.values())


def _bounding(core: Core) -> Iterator[tuple[Rule, str, int]]:
    for index, rule in enumerate(core.cascade.rules):
        if index not in core.rule_rows:
            yield rule, *as_bound(core.cascade, rule)[:2]


def _bound_lines(core: Core) -> Ints:
    """For each column of the core, the lines of the rules that set its lower and upper bound."""
    milp, count = core.milp, len(core.cascade.horizon)
    lines = np.zeros((2, len(milp.lower)), dtype=int)
    for rule, key, owner in _bounding(core):
        *_, value, caps = as_bound(core.cascade, rule)
        columns = core.columns.get((key, owner), NO_COLUMNS)[-count:]
        for own, ends, side in zip(lines, (milp.lower, milp.upper), (~caps, caps), strict=True):
            if len(columns):
                sets = rule.steps & (side | (rule.relation == "==")) & (ends[columns] == value)
                own[columns[sets]] = rule.span.line
    return lines


def table(milp: Milp, core: Core) -> Iterator[Sequence[Cell]]:
    """A heading, and a line for each column and each row."""
    times, bounds = ["", *stamps(core.cascade.horizon)], _bound_lines(core).T.tolist()
    keys = {int(columns[0]): key for (key, _), columns in core.columns.items()}
    yield _HEADING
    for word, blocks in ("column", milp.column_blocks), ("row", milp.row_blocks):
        count, is_row = 0, word == "row"
        for block in blocks:
            found = _of_block(block, core)
            what, unit = (found.kind, _unit(block)) if is_row else _measure(block, keys.get(count))
            for name, step in zip(block.names(), _steps(block, core), strict=True):
                ends = (0, 0) if is_row or count >= len(bounds) else bounds[count]
                place = found.file, found.line, found.text, *(end or None for end in ends)
                yield word, name, found.owner, what, step, times[step or 0], unit, *place
                count += 1


def _measure(block: Block, key: str | None) -> tuple[str, str]:
    if key in QUANTITIES:
        return QUANTITIES[key].name, QUANTITIES[key].unit
    return key or block.stem.partition("_")[0], ""


def _unit(block: Block) -> str:
    if isinstance(block.origin, Rule | Objective):
        return block.origin.unit
    return "m3/s" if block.stem.startswith("balance_") else ""

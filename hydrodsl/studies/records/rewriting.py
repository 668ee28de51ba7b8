"""A model's own text with some settings replaced, and all else as it was."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.reader import read_syntax
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.model.cascade import Cascade, DisplayUnit
from hydrodsl.model.components.production import PERFECT_EFFICIENCY, ProductionFunction
from hydrodsl.model.curve import Curve
from hydrodsl.reports.formatting.text import decimals, fixed
from hydrodsl.reports.formatting.units import shown
from hydrodsl.studies.records.shapes import WithUnits

Edit = tuple[int, int, str]  # the characters from one place to another, and what replaces them
_PERCENT = DisplayUnit("%", PERFECT_EFFICIENCY / 100)
_PER_FLOW_AND_HEAD = DisplayUnit("kW/(m3/s)/m", 1e-3)


def new_settings(
    cascade: Cascade, lake: Section, key: str, made: ProductionFunction
) -> Iterator[tuple[Section, str, str]]:
    """The block, key and text of each setting that one key of a fit stands for."""
    plant = lake.blocks["plant"]
    if not isinstance(made, WithUnits) or key not in ("charts", "losses"):
        yield lake if key == "tailwater" else plant, key, _spelled(cascade, lake, key, made)
        return
    factor = _number(getattr(made, key), 4)
    for part in lake.parts.values():
        for own in ("efficiency", "output") if key == "charts" else ("head_loss",):
            if own in part.settings:
                old = part.settings[own].values[0]
                text = f"({old.at.one_line})" if isinstance(old, tree.Chain) else old.at.one_line
                yield part, own, f"{factor} * {text}"


def _spelled(cascade: Cascade, lake: Section, key: str, made: ProductionFunction) -> str:
    """In the units that the model uses."""
    plant, metre = made.plant, shown(cascade, "m")
    if key == "tailwater":
        return _curve(cascade, made.tailwater, metre, 3)
    if key == "head_loss" and plant.friction:
        return f"{plant.friction:.4g} s2/m5"
    if key == "head_loss":
        return f"{_number(plant.head_loss / metre.size, 3)} {metre.name}"
    is_product = "kW/" in lake.blocks["plant"].settings[key].at.text
    unit, places = (_PER_FLOW_AND_HEAD, 3) if is_product else (_PERCENT, 2)
    return _curve(cascade, plant.by_flow or Curve.constant(plant.efficiency), unit, places)


def _curve(cascade: Cascade, curve: Curve, unit: DisplayUnit, places: int) -> str:
    values, flow = [_number(y / unit.size, places) for y in curve.y], shown(cascade, "m3/s")
    if curve.is_constant:
        return f"{values[0]} {unit.name}"
    fine = decimals(np.diff(curve.x).min() / flow.size, 3)
    points = (f"{_number(x / flow.size, fine)}: {y}" for x, y in zip(curve.x, values, strict=True))
    return f"curve {flow.name} -> {unit.name} {{ {', '.join(points)} }}"


def _number(value: float, places: int) -> str:
    text = fixed(value, places)
    return text.rstrip("0").rstrip(".") if "." in text else text


def rewritten(
    source: Source, changes: Iterable[tuple[Section, str, str]], inputs: Sequence[str], folder: Path
) -> str:
    """What stands in an included file or in a table's row is replaced by a block at the end."""
    edits: list[Edit] = []
    elsewhere: dict[Section, list[str]] = {}
    for section, key, value in changes:
        setting = section.settings.get(key, section.settings.get("efficiency"))
        at, statement = (setting or section).at, f"{key} = {value}"
        if at.source is not source:
            statement = moved(statement, inputs, at.source.folder or folder, folder)
            elsewhere.setdefault(section, []).append(statement)
        elif setting is None:
            edits.append(_first_in(at, statement))
        else:
            edits += (
                _replaced(setting, value) if key in section.settings else [_added(at, statement)]
            )
    text = _applied(source.text, edits)
    lakes = dict.fromkeys(section.owner for section in elsewhere)
    blocks = [_block(lake, elsewhere) for lake in lakes]
    return "\n\n".join([text.rstrip("\n"), *blocks]) + "\n" if blocks else text


def _replaced(setting: tree.Setting, value: str) -> list[Edit]:
    """A value that only gains a factor keeps its lines. Else comments inside it move above it."""
    at, start = setting.values[0].at, setting.at.start
    if value.endswith(f" * {at.one_line}"):
        return [(at.start, at.start, value.removesuffix(at.one_line))]
    comments = [found for found in re.findall(r'"[^"\n]*"|#.*', at.text) if found[0] == "#"]
    indent = _indent(setting.at)
    above = "".join(f"{comment}\n{indent}" for comment in comments)
    return [(start, start, above), (at.start, at.end, value)]


def _added(after: Place, statement: str) -> Edit:
    """On a line of its own if its neighbour has one."""
    text = after.source.text
    rest = text[after.end :].partition("\n")[0]
    if after.span.column - 1 == len(_indent(after)) and re.fullmatch(r"\s*(#.*)?", rest):
        end = after.end + len(rest)
        return end, end, f"\n{_indent(after)}{statement}"
    return after.end, after.end, f"; {statement}"


def _first_in(block: Place, statement: str) -> Edit:
    brace = re.compile(r"(?:#.*|[^{])*\{([ \t]*(?:#.*)?\n)?").match(block.source.text, block.end)
    assert brace is not None
    line = f"{_indent(block)}  {statement}\n" if brace[1] else f" {statement};"
    return brace.end(), brace.end(), line


def _indent(at: Place) -> str:
    line = at.source.lines[at.span.line - 1]
    return line[: len(line) - len(line.lstrip())]


def _block(section: Section, statements: Mapping[Section, list[str]]) -> str:
    """Empty if nothing in it changes."""
    inner = (_block(child, statements) for child in section.children)
    lines = [*statements.get(section, ()), *filter(None, inner)]
    head = section.kind + f' "{section.name}"' * section.entry.named
    if section.owner is section:
        return "\n  ".join([f"{head} {{", *lines]) + "\n}"
    return f"{head} {{ {'; '.join(lines)} }}" if lines else ""


def _applied(text: str, edits: Iterable[Edit]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def moved(text: str, inputs: Iterable[str], old: Path, new: Path) -> str:
    """With the names of the files that it reads leading to them from another folder."""
    if old.resolve() == new.resolve():
        return text
    files, edits = {os.path.realpath(path) for path in inputs}, []
    for node in tree.walk(*read_syntax(text, "").items):
        if isinstance(node, tree.Text) and node.text.isprintable() and not os.path.isabs(node.text):
            path = os.path.realpath(old / node.text.replace("\\", "/"))
            if path in files:
                edits.append((node.at.start, node.at.end, f'"{_from(new.resolve(), path)}"'))
    return _applied(text, edits)


def _from(folder: Path, path: str) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return Path(path).as_posix()

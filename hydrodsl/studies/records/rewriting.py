"""A model's own text with some settings replaced, and all else as it was."""

import os
import re
from collections.abc import Iterable, Mapping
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

Edit = tuple[int, int, str]  # the characters from one place to another, and what replaces them
_PERCENT = DisplayUnit("%", PERFECT_EFFICIENCY / 100)
_PER_FLOW_AND_HEAD = DisplayUnit("kW/(m3/s)/m", 1e-3)


def spelled(cascade: Cascade, lake: Section, key: str, made: ProductionFunction) -> str:
    """A setting's new value, in the units that the model uses."""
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


def rewritten(source: Source, changes: Iterable[tuple[Section, Mapping[str, str]]]) -> str:
    """What stands in an included file or in a table's row is replaced by a block at the end."""
    edits: list[Edit] = []
    blocks = []
    for lake, values in changes:
        elsewhere = {}
        for key, value in values.items():
            settings = (lake if key == "tailwater" else lake.blocks["plant"]).settings
            at = settings.get(key, settings.get("efficiency"))
            if at is None or at.at.source is not source:
                elsewhere[key] = value
            elif key in settings:
                edits += _replaced(at, value)
            else:
                edits.append(_added(at.at, f"{key} = {value}"))
        blocks += [_block(lake.name, elsewhere)] if elsewhere else []
    text = _applied(source.text, edits)
    return "\n\n".join([text.rstrip("\n"), *blocks]) + "\n" if blocks else text


def _replaced(setting: tree.Setting, value: str) -> list[Edit]:
    """Comments inside the old value move above it."""
    at, start = setting.values[0].at, setting.at.start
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


def _indent(at: Place) -> str:
    line = at.source.lines[at.span.line - 1]
    return line[: len(line) - len(line.lstrip())]


def _block(name: str, values: Mapping[str, str]) -> str:
    lines = [f"  {key} = {value}" for key, value in values.items() if key == "tailwater"]
    if inner := [f"{key} = {value}" for key, value in values.items() if key != "tailwater"]:
        lines.append(f"  plant {{ {'; '.join(inner)} }}")
    return "\n".join([f'reservoir "{name}" {{', *lines, "}"])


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

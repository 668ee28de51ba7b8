"""What can be known of a scenario in each step."""

from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass, replace
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Span
from hydrodsl.model.analysis.terms import TERMS
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.production import Plant
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.periods import OverTime
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.expressions.unit_terms import MachineRule
from hydrodsl.model.rebuilding import marks

Path = tuple[object, ...]
_STATED = ("reservoirs", "structures", "price", "rules", "goals", "objectives")


def differing_data(cascades: Sequence[Cascade]) -> Floats:
    """Scenarios × series × steps, of the series in which they differ.

    A figure that is no series is known from the first step on, and a water value in the last.
    """
    steps = len(cascades[0].horizon)
    stated = [(key, mark) for key, mark in marks(Cascade) if key in _STATED]
    found = [
        dict(leaf for k, mark in stated for leaf in _leaves(getattr(cascade, k), (k,), mark, steps))
        for cascade in cascades
    ]
    rows = []
    for path in dict.fromkeys(path for leaves in found for path in leaves):
        own = [leaves.get(path, np.zeros((0, steps))) for leaves in found]
        table = np.zeros((len(own), max(map(len, own)), steps))
        for place, values in zip(table, own, strict=True):
            place[: len(values)] = values
        table = _rounded(np.nan_to_num(table, nan=-1.0, posinf=1e15, neginf=-1e15))
        rows.append(table[:, (table != table[0]).any(axis=(0, 2))])
    return np.concatenate(rows, axis=1)


def _rounded(values: Floats) -> Floats:
    """Equal figures that were reached by different sums become equal."""
    digits, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(digits, 10), exponent))


def _leaves(value: Any, path: Path, mark: str, steps: int) -> Iterator[tuple[Path, Floats]]:
    """Each number or array, as rows of steps."""
    if path == ("rules",):  # those of machines only repeat their settings
        value = tuple(rule for rule in value if not isinstance(rule, MachineRule))
    if isinstance(value, tuple | dict):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            # A term may be left out of the scenarios in which its factor is 0.
            key = item.of if isinstance(item, Term) and isinstance(item.of, Var) else key
            yield from _leaves(item, (*path, key), mark, steps)
    elif is_dataclass(value):
        yield from _of_part(value, path, steps)
    elif isinstance(value, np.ndarray | float | int):
        values = np.asarray(value, dtype=float)
        yield path, values[None] if mark == "by step" else values.reshape(-1, 1) * np.ones(steps)


def _of_part(part: Any, path: Path, steps: int) -> Iterator[tuple[Path, Floats]]:
    if isinstance(part, Span | Var) or (isinstance(part, OverTime) and part.label in TERMS):
        return  # a named term only repeats the river's data
    if isinstance(part, Plant) and part.capacities is None:
        part = replace(part, capacities=np.full(steps, part.capacity))
    if isinstance(part, Plant):
        more, frictions = (0.0 if own is None else own for own in (part.more_loss, part.frictions))
        losses = (
            part.head_loss + more + np.zeros(steps),
            np.maximum(frictions, np.full(steps, part.friction)),
        )
        part = replace(part, head_loss=0.0, friction=0.0, more_loss=losses[0], frictions=losses[1])
    kind: Any = type(part)
    for name, mark in marks(kind):
        if _sums_up_the_horizon(part, name, mark):
            continue
        for inner, rows in _leaves(getattr(part, name), (*path, name), mark, steps):
            if name == "water_value":
                rows = rows * (np.arange(steps) == steps - 1)
            elif isinstance(part, Rule) and (name == "limit" or inner[-1] == "coefficient"):
                rows = rows * part.steps if len(inner) <= len(path) + 3 else rows
            yield inner, rows


def _sums_up_the_horizon(part: Any, name: str, mark: str) -> bool:
    """Such a figure would tell of later steps. What it sums up is among the data."""
    return (
        mark == "of all steps"
        or name == "periods"
        or (isinstance(part, Plant) and name == "capacity")
    )

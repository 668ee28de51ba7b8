"""The columns that a grid adds to the core, in a solution: known, whole and in their sets."""

import re
from collections import defaultdict
from collections.abc import Container

from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.formats.solutions import Record
from hydrodsl.formats.solutions.record import quoted
from hydrodsl.lowering.core import Core

_STRAY = 1e-3  # of a set's weight; solvers' own tolerances are a tenth of this or less
_LOST = 0.025  # of a set's weight: more than four weights lose when rounded to two decimals
# How many numbers follow the step, where that is not one. Only units' weights form no set.
_OF_PLANTS = {"weight": 2, "idle": 2, "mix": 2, "shut": 2}
_OF_UNITS = {"weight": 3}
_ADDED = re.compile(r"(weight|idle|mix|shut|runs|(?:(?:on|zigzag)_set_)?(?:xsum|ysum|point))_(\w+)")
_PLACES = {count: re.compile(r"(\w+)" + r"_([0-9]{1,9})" * (1 + count)) for count in (1, 2, 3)}
# Those of units at given heads, of a blend, and one that Gurobi adds for a row with two limits.
_IN_NO_SET = re.compile(
    r"((load|piece)_unit|\w+_head_gain)_\w+(_[0-9]+){2}|held_priority[0-9]\w*|fed_by_\w+_[0-9]+|MPS_Rg.*"
)
RELAXATION_HELP = (
    "the solver was stopped too early or ignored the sets: "
    "give it more time or a `--start`, and compile with `--for SOLVER`"
)


class AddedColumns:
    def __init__(self, core: Core, record: Record, others: Container[str]) -> None:
        """`others` are the names of the core's columns and of the marker."""
        self.strangers: list[str] = []  # that no file of this model has, whatever its grid
        self._ties = {tie.name: tie for tie in core.ties}
        self._has_units = bool(core.cascade.unit_blocks)
        self._steps = {tie.name: set(tie.axis.labels.tolist()) for tie in core.ties}
        # For each kind of set, tie and step: the weight on each member.
        self._sets: dict[tuple[str, str, int], dict[int, float]] = defaultdict(dict)
        for name, value in record.by_name.items():
            if name not in others and not _IN_NO_SET.fullmatch(name):
                self._count(name, value)

    def _count(self, name: str, value: float) -> None:
        found = _ADDED.fullmatch(name)
        place = found and self._place(found[1], found[2])
        if not found or not place:
            self.strangers.append(name)
            return
        kind, (tie, step, points) = found[1], place
        members = {kind: points[0]}
        if kind in ("weight", "idle", "runs"):
            in_sets = "weight" in self._ties[tie].sets
            members = {"lines": points[0], "weight": points[-1]} if in_sets else {}
        elif kind in ("mix", "shut"):  # only their sum is bound
            members = {"mix": 1}
        for key, member in members.items() if value and "_set_" not in kind else ():
            weights = self._sets[key, tie, step]
            weights[member] = weights.get(member, 0.0) + value

    def _place(self, kind: str, rest: str) -> tuple[str, int, list[int]] | None:
        """A tie's name may itself end in numbers, so each split is tried."""
        for count, pattern in _PLACES.items():
            found = pattern.fullmatch(rest)
            if found and int(found[2]) in self._steps.get(found[1], ()):
                tie = self._ties[found[1]]
                counts = _OF_PLANTS if "weight" in tie.sets else _OF_UNITS if tie.is_surface else {}
                if count == counts.get(kind, 1):
                    return found[1], int(found[2]), [int(k) for k in found.groups()[2:]]
        return None

    def lacking(self) -> str:
        """SCIP leaves out zeros and has its own order, so only sums show that lines are lost."""
        weighted = {name for _, name, _ in self._sets}
        for name, tie in self._ties.items():
            if self._has_units and name not in weighted:  # it may be drawn at given heads
                continue
            for step in tie.axis.labels.tolist():
                for kind in ("mix",) if ("mix", name, step) in self._sets else tie.sets:
                    total = sum(self._sets.get((kind, name, step), {}).values())
                    if abs(total - 1) > _LOST:
                        return f"the weights of `{name}` in step {step} sum to {total:.4g}, not 1"
        return ""

    def check_sets(self, file: str) -> None:
        for (_, name, step), members in self._sets.items():
            kept = max(abs(members[k]) + abs(members.get(k + 1, 0)) for k in members)
            if sum(map(abs, members.values())) - kept > _STRAY:
                held = (str(k) for k in sorted(members) if abs(members[k]) > _STRAY / 100)
                raise InputError(
                    Diagnostic(
                        "E514",
                        f"the weights of `{quoted(self._ties[name].title or name)}` in step {step} "
                        "break an SOS2 set, so this is a relaxation and no solution",
                        Span(file),
                        notes=(f"points {', '.join(held)} have weight; only two neighbours may",),
                        help=RELAXATION_HELP,
                    )
                )

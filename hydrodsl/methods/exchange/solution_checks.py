"""Whether a solution file is whole, is of this model and its data, and keeps the SOS2 sets.

Nothing here knows the options of `compile`: the names of the columns tell enough.
"""

import re
from collections import defaultdict

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.formats.solutions import Record
from hydrodsl.formats.solutions.record import quoted
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.piecewise.marker import MARKER, marker
from hydrodsl.milp.points import column_misses, row_misses
from hydrodsl.solvers.files import column_names

_STRAY = 1e-3  # of a set's weight; solvers' own tolerances are a tenth of this or less
_LOST = 0.025  # of a set's weight: more than four weights lose when rounded to two decimals
_MISS = 1e-4  # of the size of a row's terms, besides rounding
_WEIGHT = re.compile(r"(?:weight|idle)_(\w+)_([0-9]{1,9})_([0-9]{1,5})_([0-9]{1,5})")
_MEMBER = re.compile(r"(xsum|ysum|point)_(\w+)_([0-9]{1,9})_([0-9]{1,5})")
_ADDED = re.compile(r"(?:weight|idle|(?:(?:on|zigzag)_set_)?(?:xsum|ysum|point))_(\w+)")
_COUNT = re.compile(r"[0-9]{1,9}")
_GUROBI_RANGE = "MPS_Rg"  # Gurobi adds a column for each row with two limits
_OURS = re.compile(r"(storage|outflow|weight|idle|xsum|ysum|point|on|zigzag|hydrodsl)_")

# For each kind of set, owner and step: the weight on each member.
_Sets = dict[tuple[str, str, int], dict[int, float]]


def checked_values(core: Core, record: Record, file: str) -> Floats:
    """The values of the core's columns. Raises `InputError` if they cannot be trusted."""
    names = column_names(core.milp)
    values, sets = record.pick(names), _sets(record)
    misfit = _misfit(core, names, values, _rounding(record.values, values))
    markers = [name for name in record.by_name if MARKER.fullmatch(name)]
    foreign = bool(record.by_name) and not any(map(_OURS.match, record.by_name))
    if foreign or markers not in ([], [marker(core)]):
        raise _other_model(core, record, misfit, file)
    if strangers := _strangers(core, names, record):
        raise _unknown_columns(strangers, file)
    lacking = _lacking(core, sets) if markers else "its last column, `hydrodsl_…`, is missing"
    if lacking or misfit:
        message = f"this solution file is cut short or damaged: {lacking or misfit}"
        help = "copy it again, or let the solver write it again"
        raise InputError(Diagnostic("E512", message, Span(file), help=help))
    _check_sets(core, sets, file)
    return values


def _strangers(core: Core, names: list[str], record: Record) -> list[str]:
    """The columns that no file compiled from this model has, whatever its grid."""
    own = {*names, marker(core)}
    steps = {tie.name: set(tie.axis.labels.tolist()) for tie in core.ties}

    def is_added(name: str) -> bool:
        found = _ADDED.fullmatch(name)
        words = found[1].split("_") if found else []
        # An owner's name may itself end in numbers, so each split is tried.
        return any(
            all(map(_COUNT.fullmatch, words[-k:]))
            and int(words[-k]) in steps.get("_".join(words[:-k]), ())
            for k in (2, 3)
            if len(words) > k
        )

    others = (name for name in record.by_name if name not in own)
    return [name for name in others if not is_added(name) and not name.startswith(_GUROBI_RANGE)]


def _unknown_columns(strangers: list[str], file: str) -> InputError:
    more = f", nor {len(strangers) - 1} more of this file's" if len(strangers) > 1 else ""
    return InputError(
        Diagnostic(
            "E513",
            f"the model has no column `{quoted(strangers[0])}`{more}",
            Span(file),
            help="import the solver's file unchanged, with the model that was compiled; "
            "to add a quantity, put it into the model and compile again",
        )
    )


def _rounding(written: Floats, values: Floats) -> Floats:
    """How far each value may be off, given the most digits and decimals that the file has."""

    def last_place(figures: Floats) -> float:
        places = 10.0 ** -np.arange(2, 7)
        whole = (np.allclose(figures / p, np.rint(figures / p), 1e-12, 0) for p in places)
        return next((float(place) for place, fits in zip(places, whole, strict=True) if fits), 0.0)

    sizes = np.abs(written[np.abs(written) > 1e-20])
    leading = sizes / 10 ** np.floor(np.log10(sizes))
    return (last_place(sizes) + last_place(leading) * np.abs(values)) / 2


def _misfit(core: Core, names: list[str], values: Floats, rounding: Floats) -> str:
    """The row or bound of the core that the values miss most, if by more than rounding."""
    milp = core.milp
    rows, columns = row_misses(milp, values), column_misses(milp, values)
    doubt = _MISS * np.abs(values) + rounding
    shares = np.concatenate([rows / (_MISS + abs(milp.matrix) @ doubt), columns / (_MISS + doubt)])
    worst = int(shares.argmax())
    if shares[worst] <= 1:
        return ""
    if worst >= len(rows):
        worst -= len(rows)
        return f"`{names[worst]}` is {values[worst]:g}, which the model does not allow"
    for i, step in np.argwhere(core.balances == worst):
        name = core.cascade.reservoirs[i].name
        return f"the water of `{name}` in step {step + 1} is out by {rows[worst]:.3g} m3/s"
    titles = [title for block in milp.row_blocks for title in block.names()]
    return f"the row `{titles[worst]}` is missed by {rows[worst]:.3g}"


def _other_model(core: Core, record: Record, misfit: str, file: str) -> InputError:
    own = set(column_names(core.milp))
    outflows = [name for name in record.by_name if name.startswith("outflow_")]
    strangers = [name for name in outflows if name not in own]
    if strangers or own.isdisjoint(record.by_name):
        message = "this is the solution of another model"
        cause = f"this model has no column `{quoted(next(iter(strangers or record.by_name)))}`"
    else:
        message = "this solution was computed from other data than the model now has"
        cause = misfit or "a curve, a rule or an objective differs"
    help = "import with the model, tables and `--set` values that were compiled, or compile again"
    return InputError(Diagnostic("E513", message, Span(file), help=help, notes=(cause,)))


def _sets(record: Record) -> _Sets:
    sets: _Sets = defaultdict(lambda: defaultdict(float))
    for name, value in record.by_name.items():
        if value == 0:
            continue
        if found := _WEIGHT.fullmatch(name):
            sets["lines", found[1], int(found[2])][int(found[3])] += value
            sets["flows", found[1], int(found[2])][int(found[4])] += value
        elif found := _MEMBER.fullmatch(name):
            sets[found[1], found[2], int(found[3])][int(found[4])] += value
    return sets


def _lacking(core: Core, sets: _Sets) -> str:
    """SCIP leaves out zeros and has its own order, so only the sums show that lines are lost."""
    kinds = {"weight": "flows"}  # the weights of a grid are summed by flow
    wanted = [(kinds.get(k, k), tie.name, tie.axis) for tie in core.ties for k in tie.sets]
    for kind, name, axis in wanted:
        for step in axis.labels.tolist():
            total = sum(sets.get((kind, name, step), {}).values())
            if abs(total - 1) > _LOST:
                return f"the weights of `{name}` in step {step} sum to {total:.4g}, not 1"
    return ""


def _check_sets(core: Core, sets: _Sets, file: str) -> None:
    titles = {tie.name: tie.title or tie.name for tie in core.ties}
    for (_, name, step), members in sets.items():
        kept = max(abs(members[k]) + abs(members.get(k + 1, 0)) for k in list(members))
        if sum(map(abs, members.values())) - kept > _STRAY:
            points = ", ".join(str(k) for k in sorted(members) if abs(members[k]) > _STRAY / 100)
            raise InputError(
                Diagnostic(
                    "E514",
                    f"the weights of `{quoted(titles.get(name, name))}` in step {step} break an "
                    "SOS2 set, so this is a relaxation and no solution",
                    Span(file),
                    notes=(f"points {points} have weight; only two neighbours may",),
                    help="the solver was stopped too early or ignored the sets: "
                    "give it more time or a `--start`, and compile with `--for SOLVER`",
                )
            )

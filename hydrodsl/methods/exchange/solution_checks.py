"""Whether a solution file is whole, is of this model and its data, and keeps the SOS2 sets.

Nothing here knows the options of `compile`: the names of the columns tell enough.
"""

import re

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.formats.solutions import Record
from hydrodsl.formats.solutions.record import quoted
from hydrodsl.lowering.core import Core
from hydrodsl.lowering.piecewise.marker import MARKER, marker
from hydrodsl.methods.exchange.set_checks import RELAXATION_HELP, AddedColumns
from hydrodsl.milp.points import column_misses, row_misses
from hydrodsl.solvers.files import column_names

_MISS = 1e-4  # of the size of a row's terms, besides rounding
_FRACTION = 1e-3  # of an integer; solvers allow a hundredth of this
_OURS = re.compile(r"(storage|outflow|weight|idle|xsum|ysum|point|on|zigzag|hydrodsl)_")


def checked_values(core: Core, record: Record, file: str) -> Floats:
    """The values of the core's columns. Raises `InputError` if they cannot be trusted."""
    names = column_names(core.milp)
    values, added = record.pick(names), AddedColumns(core, record, {*names, marker(core)})
    misfit = _misfit(core, names, values, _rounding(record.values, values))
    markers = [name for name in record.by_name if MARKER.fullmatch(name)]
    foreign = bool(record.by_name) and not any(map(_OURS.match, record.by_name))
    if foreign or markers not in ([], [marker(core)]):
        raise _other_model(core, record, misfit, file)
    if added.strangers:
        raise _unknown_columns(added.strangers, file)
    lacking = added.lacking() if markers else "its last column, `hydrodsl_…`, is missing"
    if lacking or misfit:
        message = f"this solution file is cut short or damaged: {lacking or misfit}"
        help = "copy it again, or let the solver write it again"
        raise InputError(Diagnostic("E512", message, Span(file), help=help))
    added.check_sets(file)
    _check_integers(core, names, values, file)
    return values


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


def _check_integers(core: Core, names: list[str], values: Floats, file: str) -> None:
    for j in np.flatnonzero(core.milp.integer & (np.abs(values - np.rint(values)) > _FRACTION)):
        message = f"`{names[j]}` is {values[j]:g}, so this is a relaxation and no solution"
        notes = ("it must be a whole number",)
        raise InputError(Diagnostic("E514", message, Span(file), help=RELAXATION_HELP, notes=notes))

"""The LP format of lp_solve, which shares little but the suffix with the usual one."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.formats import algebra
from hydrodsl.formats.heading import Heading
from hydrodsl.formats.text import Texts, comment, lines, names, numbers
from hydrodsl.milp.program import Milp


def write(milp: Milp, heading: Heading) -> Iterator[bytes]:
    columns = names(milp.column_blocks)
    (cost,) = milp.costs
    yield comment(b"//", heading.remarks)
    yield b"min:"
    yield from algebra.objective(cost.coefficients, columns, algebra.unused(milp))
    yield b";\n"
    yield from algebra.rows(milp, columns, b";\n")
    yield from _bounds(milp, columns)
    if milp.integer.any():
        yield lines(b"int ", columns[milp.integer], b";\n")
    yield from _sets(milp, columns)


def _bounds(milp: Milp, columns: Texts) -> Iterator[bytes]:
    """A relation on one column is a bound if it has no name."""
    floor, ceiling = milp.lower != 0, np.isfinite(milp.upper)
    yield lines(columns[floor], b" >= ", numbers(np.maximum(milp.lower[floor], -1e30)), b";\n")
    yield lines(columns[ceiling], b" <= ", numbers(milp.upper[ceiling]), b";\n")


def _sets(milp: Milp, columns: Texts) -> Iterator[bytes]:
    if milp.sets:
        yield b"sos2\n"
    for sets in milp.sets:
        fields: list[Texts | bytes] = [names([sets.block])]
        for k, members in enumerate(sets.members.T):
            fields += [b", " if k else b": ", columns[members], b":%d" % (k + 1)]
        yield lines(*fields, b";\n")

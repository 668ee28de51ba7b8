"""The LP format of CPLEX, in the spelling that every solver but lp_solve reads alike."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.formats import algebra
from hydrodsl.formats.heading import Heading
from hydrodsl.formats.text import Texts, chunks, comment, lines, names, number, numbers
from hydrodsl.milp.program import Milp


def write(milp: Milp, heading: Heading) -> Iterator[bytes]:
    columns = names(milp.column_blocks)
    yield comment(b"\\", heading.remarks)
    yield from _objectives(milp, heading, columns)
    yield b"Subject To\n"
    yield from algebra.rows(milp, columns, b"\n")
    yield from _bounds(milp, columns)
    if milp.integer.any():
        yield b"Generals\n" + lines(b" ", columns[milp.integer], b"\n")
    yield from _sets(milp, columns)  # most readers want these last
    yield b"End\n"


def _objectives(milp: Milp, heading: Heading, columns: Texts) -> Iterator[bytes]:
    several = len(milp.costs) > 1
    yield b"Minimize multi-objectives\n" if several else b"Minimize\n"
    for i, cost in enumerate(milp.costs):
        yield b" %s:" % cost.name.encode()
        if several:
            within = heading.tolerances[i]
            slack = number(within.absolute), number(within.relative)
            yield b" Priority=%d Weight=1 AbsTol=%s RelTol=%s" % (len(milp.costs) - i, *slack)
        yield from algebra.objective(cost.coefficients, columns, algebra.unused(milp))
        yield b"\n"


def _bounds(milp: Milp, columns: Texts) -> Iterator[bytes]:
    yield b"Bounds\n"
    chosen = np.flatnonzero((milp.lower != 0) | np.isfinite(milp.upper))
    for part in chunks(len(chosen)):
        at = chosen[part]
        lower, upper = milp.lower[at], milp.upper[at]
        fixed, floor, ceiling = lower == upper, np.isfinite(lower), np.isfinite(upper)
        least = np.where(floor, numbers(np.where(floor, lower, 0)), b"-inf")
        before = np.where(ceiling & ~fixed, np.strings.add(least, b" <= "), b"")
        relation = np.select([fixed, ceiling, floor], [b" = ", b" <= ", b" >= "], b" free")
        most = numbers(np.where(ceiling, upper, 0))
        after = np.select([ceiling, floor], [most, least], b"")
        yield lines(b" ", before, columns[at], relation, after, b"\n")


def _sets(milp: Milp, columns: Texts) -> Iterator[bytes]:
    if milp.sets:
        yield b"SOS\n"
    for sets in milp.sets:
        fields: list[Texts | bytes] = [b" ", names([sets.block]), b": S2::"]
        for k, members in enumerate(sets.members.T):
            gap = b"\n   " if k and k % 4 == 0 else b" "
            fields += [gap, columns[members], b":%d" % (k + 1)]
        yield lines(*fields, b"\n")

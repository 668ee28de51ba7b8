"""Free MPS. The spacing and the order of sections are what every solver reads alike."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array

from hydrodsl.formats.heading import Heading
from hydrodsl.formats.text import Texts, batches, chunks, comment, lines, names, number, numbers
from hydrodsl.milp.program import Milp


def write(milp: Milp, heading: Heading, lp_solve: bool = False) -> Iterator[bytes]:
    """The file, piece by piece. lp_solve spells sets in a way that others misread."""
    rows, columns = names(milp.row_blocks), names(milp.column_blocks)
    yield comment(b"*", heading.remarks)
    yield b"NAME %s FREE\n" % heading.name.encode()  # without FREE, CBC counts columns
    yield from _rows(milp, heading, rows)
    yield from _columns(milp, rows, columns)
    yield from _limits(milp, rows)
    yield from _bounds(milp, columns)
    yield from _sets(milp, columns, lp_solve)
    yield b"ENDATA\n"


def _rows(milp: Milp, heading: Heading, rows: Texts) -> Iterator[bytes]:
    yield b"ROWS\n"
    if len(milp.costs) == 1:
        yield b" N %s\n" % milp.costs[0].name.encode()
    else:
        for i, (cost, within) in enumerate(zip(milp.costs, heading.tolerances, strict=True)):
            slack = number(within.absolute), number(within.relative)
            yield b" N %s %d 1 %s %s\n" % (cost.name.encode(), len(milp.costs) - i, *slack)
    kinds = np.where(np.isfinite(milp.row_lower), b" G ", b" L ")
    kinds[milp.row_lower == milp.row_upper] = b" E "
    for part in chunks(len(rows)):
        yield lines(kinds[part], rows[part], b"\n")


def _columns(milp: Milp, rows: Texts, columns: Texts) -> Iterator[bytes]:
    yield b"COLUMNS\n"
    matrix = milp.matrix.tocsc()
    rows = np.concatenate([rows, [cost.name.encode() for cost in milp.costs]])
    rows = np.strings.add(np.strings.add(b" ", rows), b" ")
    changes = np.flatnonzero(np.diff(milp.integer)) + 1
    for first, last in pairwise([0, *changes.tolist(), len(columns)]):
        if milp.integer[first]:
            yield b"    M1 'MARKER' 'INTORG'\n"
        for low, high in batches(matrix.indptr[first : last + 1] - matrix.indptr[first]):
            yield _entries(milp, matrix, rows, columns, first + low, first + high)
        if milp.integer[first]:
            yield b"    M2 'MARKER' 'INTEND'\n"


def _entries(
    milp: Milp, matrix: csc_array, rows: Texts, columns: Texts, first: int, last: int
) -> bytes:
    starts = matrix.indptr[first : last + 1]
    counts = np.diff(starts)
    costs = np.column_stack([cost.coefficients[first:last] for cost in milp.costs])
    listed = costs != 0
    listed[:, 0] |= counts == 0  # a column has to appear here before it gets a bound
    column, cost = np.nonzero(listed)
    at, part = starts[column] - starts[0], slice(starts[0], starts[-1])
    row = np.insert(matrix.indices[part], at, matrix.shape[0] + cost)
    values = np.insert(matrix.data[part], at, costs[column, cost])
    owners = np.repeat(columns[first:last], counts + listed.sum(axis=1))
    return lines(b"    ", owners, rows[row], numbers(values), b"\n")


def _limits(milp: Milp, rows: Texts) -> Iterator[bytes]:
    lower, upper = milp.row_lower, milp.row_upper
    # A row without limits gets the number that every solver takes for infinity.
    limit = np.where(np.isfinite(lower), lower, np.minimum(upper, 1e30))
    yield b"RHS\n"
    yield lines(b"    RHS ", rows[limit != 0], b" ", numbers(limit[limit != 0]), b"\n")
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
    if ranged.any():
        yield b"RANGES\n"
        yield lines(b"    RNG ", rows[ranged], b" ", numbers((upper - lower)[ranged]), b"\n")


def _bounds(milp: Milp, columns: Texts) -> Iterator[bytes]:
    yield b"BOUNDS\n"
    kinds = np.array([b" %s BND " % kind for kind in (b"FX", b"LO", b"FR", b"MI", b"UP", b"PL")])
    for part in chunks(len(columns)):
        lower, upper, integer = milp.lower[part], milp.upper[part], milp.integer[part]
        fixed, floor, ceiling = lower == upper, np.isfinite(lower), np.isfinite(upper)
        # Solvers differ on the default bounds of integers, so these get both.
        written = [
            fixed,
            ~fixed & floor & ((lower != 0) | integer),
            ~floor & ~ceiling,
            ~floor & ceiling,
            ~fixed & ceiling,
            floor & ~ceiling & integer,
        ]
        column, kind = np.nonzero(np.column_stack(written))
        valued = np.isin(kind, (0, 1, 4))
        values = np.where(valued, np.where(kind == 4, upper[column], lower[column]), 0)
        tails = np.where(valued, np.strings.add(b" ", numbers(values)), b"")
        yield lines(kinds[kind], columns[part][column], tails, b"\n")


def _sets(milp: Milp, columns: Texts, lp_solve: bool) -> Iterator[bytes]:
    if milp.sets:
        yield b"SOS\n"
    before = 0
    for sets in milp.sets:
        count, size = sets.members.shape
        titles = names([sets.block])
        fields: list[Texts | bytes] = [b" S2 ", titles, b"\n"]
        if lp_solve:
            ranks = numbers(np.arange(before + 1, before + count + 1, dtype=float))
            fields = [b" S2 SOS ", titles, b" ", ranks, b"\n"]
        for k in range(size):
            # Readers tell a member from a heading by an indent of exactly four.
            fields += [b"    ", titles, b" "] if lp_solve else [b"    "]
            fields += [columns[sets.members[:, k]], b" %d\n" % (k + 1)]
        yield lines(*fields)
        before += count

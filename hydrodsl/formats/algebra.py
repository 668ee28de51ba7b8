"""Sums and rows as algebra, which both LP formats spell alike."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.formats.text import Texts, batches, chunks, lines, names, numbers
from hydrodsl.milp.program import Milp

_TERMS_PER_LINE = 4


def objective(coefficients: Floats, columns: Texts, listed: Mask) -> Iterator[bytes]:
    """The terms of a cost. Those that are `listed` are written even if they are 0."""
    chosen = np.flatnonzero((coefficients != 0) | listed)
    if not len(chosen):
        chosen = np.array([0])
    for part in chunks(len(chosen)):
        at = chosen[part]
        breaks = np.where(np.arange(len(at)) % _TERMS_PER_LINE, b"", b"\n  ")
        yield lines(breaks, *_terms(coefficients[at], columns[at]))


def unused(milp: Milp) -> Mask:
    """Columns in no row. Readers reject a bound on a column that they have not met."""
    absent = np.ones(len(milp.lower), dtype=bool)
    absent[milp.matrix.indices] = False
    return absent


def rows(milp: Milp, columns: Texts, end: bytes) -> Iterator[bytes]:
    """Readers disagree on rows with two limits, so these are written twice."""
    lower, upper = milp.row_lower, milp.row_upper
    titles = names(milp.row_blocks)
    floor = np.isfinite(lower)
    relations = np.where(lower == upper, b" = ", np.where(floor, b" >= ", b" <= "))
    limits = np.where(floor, lower, np.minimum(upper, 1e30))
    ranged = _ranged(milp)
    again = np.strings.add(titles[ranged], b".upper"), np.full(len(ranged), b" <= ")
    yield from _rows(milp.matrix[ranged], columns, *again, upper[ranged], end)
    yield from _rows(milp.matrix, columns, titles, relations, limits, end)


def reading_order(milp: Milp) -> tuple[Ints, Ints]:
    """The rows and the columns in the order in which a reader meets them."""
    order = np.concatenate([_ranged(milp), np.arange(len(milp.row_lower))])
    costs = [np.flatnonzero((cost.coefficients != 0) | unused(milp)) for cost in milp.costs]
    ordered = milp.matrix[order]
    in_rows = np.insert(ordered.indices, ordered.indptr[:-1][np.diff(ordered.indptr) == 0], 0)
    met = np.concatenate([*(cost if len(cost) else [0] for cost in costs), in_rows])
    return order, met[np.sort(np.unique(met, return_index=True)[1])]


def _ranged(milp: Milp) -> Ints:
    lower, upper = milp.row_lower, milp.row_upper
    return np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & (lower != upper))


def _rows(
    matrix: csr_array, columns: Texts, titles: Texts, relations: Texts, limits: Floats, end: bytes
) -> Iterator[bytes]:
    for first, last in batches(matrix.indptr):
        starts = matrix.indptr[first : last + 1]
        part, counts = slice(starts[0], starts[-1]), np.diff(starts)
        empty = starts[:-1][counts == 0] - starts[0]  # such a row gets one term of 0
        column = np.insert(matrix.indices[part], empty, 0)
        values = np.insert(matrix.data[part], empty, 0)
        counts = np.maximum(counts, 1)
        begins = np.cumsum(counts) - counts
        place = np.arange(len(values)) - np.repeat(begins, counts)

        own = slice(first, last)
        openings = np.strings.add(np.strings.add(b" ", titles[own]), b":")
        heads = np.where(place % _TERMS_PER_LINE, b"", b"\n  ").astype(openings.dtype)
        heads[begins] = openings
        closings = np.strings.add(np.strings.add(relations[own], numbers(limits[own])), end)
        tails = np.zeros(len(values), dtype=f"S{np.strings.str_len(closings).max()}")
        tails[begins + counts - 1] = closings
        yield lines(heads, *_terms(values, columns[column]), tails)


def _terms(values: Floats, columns: Texts) -> tuple[Texts | bytes, ...]:
    return np.where(values < 0, b" - ", b" + "), numbers(np.abs(values)), b" ", columns

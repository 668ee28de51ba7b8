"""Make text from whole arrays.

Each field is an array of byte strings padded with NUL. Fields are laid side by side and the
padding is then deleted, so no Python code runs for each line.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.program import Block

Texts = NDArray[np.bytes_]

CHUNK = 1 << 14  # lines made at a time: few enough to stay in the processor's cache

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
_DIGITS = 15
_SMALLEST = -4  # the power of ten below which a number gets an exponent
_DECADES = np.array([float(f"1e{power}") for power in range(_SMALLEST, _DIGITS)])
# The second half serves where only zeros follow. `np.strings.rstrip` is wrong in numpy 2.0.0.
_TRIPLES = np.array([(b"%03d" % n).rstrip(zeros) for zeros in (b"", b"0") for n in range(1000)])


def lines(*fields: Texts | bytes) -> bytes:
    """The fields of each line in turn. A field that is not an array is the same in all."""
    arrays = [np.asarray(field) for field in fields]
    count = next(len(array) for array in arrays if array.ndim)
    table = np.empty(count, dtype=[(f"f{i}", array.dtype) for i, array in enumerate(arrays)])
    for i, array in enumerate(arrays):
        table[f"f{i}"] = array
    return table.tobytes().translate(None, b"\0")


def names(blocks: Iterable[Block]) -> Texts:
    """The names of `Block.names`, for all blocks."""
    tails: dict[tuple[tuple[bytes, int], ...], Texts] = {}
    parts = [np.empty(0, dtype="S1")]
    for block in blocks:
        key = tuple((axis.labels.tobytes(), axis.digits) for axis in block.axes)
        if key not in tails:
            tails[key] = _tails(block)
        parts.append(np.strings.add(block.stem.encode("ascii"), tails[key]))
    return np.concatenate(parts)


def _tails(block: Block) -> Texts:
    tails = np.array([b""])
    for axis in block.axes:
        labels = [b"_%0*d" % (axis.digits, label) for label in axis.labels.tolist()]
        tails = np.strings.add(tails[:, None], np.array(labels, dtype=np.bytes_)).ravel()
    return tails


def numbers(values: Floats) -> Texts:
    """Finite numbers to 15 digits, without trailing zeros."""
    distinct, places = _distinct(values)
    texts = np.zeros(len(distinct), dtype=f"S{_DIGITS + 7}")
    decade = np.searchsorted(_DECADES, np.abs(distinct), side="right")
    # The values are sorted, so those of one sign and decade are together.
    changes = np.flatnonzero(np.diff(np.where(distinct < 0, -decade, decade))) + 1
    for first, last in pairwise([0, *changes.tolist(), len(distinct)] if len(distinct) else []):
        run = distinct[first:last]
        if len(run) > 32 and 0 < decade[first] < len(_DECADES):
            texts[first:last] = _decimals(run, int(decade[first]) - 1 + _SMALLEST)
        else:
            texts[first:last] = [number(value) for value in run.tolist()]
    return texts.astype(f"S{np.strings.str_len(texts).max(initial=1)}")[places]


def _distinct(values: Floats) -> tuple[Floats, Ints]:
    """`np.unique`, after a hash table has taken out most repeats, which are slow to sort."""
    own, bits = np.arange(len(values)), len(values).bit_length() + 1
    keys = np.ascontiguousarray(values, dtype=float).view(np.uint64)
    slots = (keys * _GOLDEN >> np.uint64(64 - bits)).view(np.int64)
    table = np.empty(1 << bits, dtype=np.int64)
    table[slots] = own
    twin = table[slots]
    twin = np.where(values[twin] == values, twin, own)
    kept = np.flatnonzero(twin == own)
    distinct, own[kept] = np.unique(values[kept], return_inverse=True)
    return distinct, own[twin]


def number(value: float) -> bytes:
    return b"%.*g" % (_DIGITS, value + 0.0)  # adding 0 turns -0 into 0


def _decimals(values: Floats, power: int) -> Texts:
    """Numbers of one sign whose first digit stands for 10 ** `power`."""
    scaled = np.rint(np.abs(values) * float(10 ** (_DIGITS - 1 - power)))
    rest = np.minimum(scaled.astype(np.int64), 10**_DIGITS - 1)
    triples = np.empty((len(values), _DIGITS // 3), dtype="S3")
    only_zeros = np.ones(len(values), dtype=bool)
    for place in reversed(range(_DIGITS // 3)):
        higher = rest // 1000
        triple = rest - higher * 1000
        triples[:, place] = _TRIPLES[triple + 1000 * only_zeros]
        only_zeros &= triple == 0
        rest = higher
    digits = triples.view(np.uint8)

    lead = b"-" if values[0] < 0 else b""
    if power < 0:
        lead += b"0." + b"0" * (-power - 1)
        parts = [digits]
    else:
        whole, fraction = digits[:, : power + 1], digits[:, power + 1 :]
        point = np.where(fraction[:, :1], np.uint8(ord(".")), np.uint8(0))
        parts = [np.maximum(whole, ord("0")), point, fraction]
    leads = np.broadcast_to(np.frombuffer(lead, dtype=np.uint8), (len(values), len(lead)))
    text = np.hstack([leads, *parts])
    return text.view(f"S{text.shape[1]}").ravel()


def chunks(count: int) -> Iterator[slice]:
    return (slice(first, first + CHUNK) for first in range(0, count, CHUNK))


def batches(starts: Ints | NDArray[np.int32]) -> Iterator[tuple[int, int]]:
    """Ranges of a sparse matrix's rows or columns that hold about a chunk of entries each."""
    cuts = np.searchsorted(starts[:-1], np.arange(CHUNK, starts[-1], CHUNK))
    return pairwise(sorted({0, *cuts.tolist(), len(starts) - 1}))


def comment(mark: bytes, remarks: Iterable[str]) -> bytes:
    """Short lines of printable ASCII, which is all that every reader takes."""
    escaped = [remark.encode("unicode_escape") for remark in remarks]
    return b"".join(
        (mark + b" " + text[first : first + 96]).rstrip() + b"\n"
        for text in escaped
        for first in range(0, max(1, len(text)), 96)
    )

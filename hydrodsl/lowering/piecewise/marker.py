"""The column whose name tells which model and data a file was compiled from.

Solution files keep nothing of a model but the names of its columns.
"""

import hashlib
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hydrodsl.lowering.core import Core

MARKER = re.compile(r"hydrodsl_[0-9a-f]{12}")


def marker(core: Core) -> str:
    """It depends on no option of `compile`, and on no comment, layout or unit of the text."""
    digest = hashlib.sha256(" ".join(block.stem for block in core.milp.column_blocks).encode())
    for figures in _figures(core):
        # Single precision hides the last digits, in which machines differ.
        with np.errstate(over="ignore"):
            digest.update((np.asarray(figures, dtype=float) + 0.0).astype("<f4").tobytes())
    return f"hydrodsl_{digest.hexdigest()[:12]}"


def _figures(core: Core) -> Iterator[ArrayLike]:
    milp = core.milp
    yield from (milp.matrix.indptr, milp.matrix.indices, milp.matrix.data)
    yield from (milp.row_lower, milp.row_upper, milp.lower, milp.upper)
    yield from (cost.coefficients for cost in milp.costs)
    prints = {tie: tie.fingerprint() for tie in core.ties}
    yield from (figures for own, _ in prints.values() for figures in own)
    curves = (c for tie in sorted(prints, key=lambda tie: tie.is_surface) for c in prints[tie][1])
    for curve in curves:
        yield from (curve.x, curve.y)

"""Users' names in a form that every solver reads."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Ints
from hydrodsl.milp.program import Axis

LONGEST = 48  # leaves room for a prefix and indices within the 100 characters that CBC takes
_LETTERS = str.maketrans(
    {"ø": "o", "Ø": "O", "æ": "ae", "Æ": "Ae", "ß": "ss", "ł": "l", "Ł": "L", "đ": "d", "Đ": "D"}
    | {"ð": "d", "Ð": "D", "þ": "th", "Þ": "Th", "ı": "i", "œ": "oe", "Œ": "Oe"}
)


def safe_names(names: Sequence[str], mark: str = "r") -> list[str]:
    """ASCII letters, digits and `_`, distinct in any letter case. They need a prefix.

    A name that is lost or taken gets its place in the list: the second, `小湾`, becomes `r2`.
    """
    stems = [ascii_stem(name) for name in names]
    taken: set[str] = set()
    safe = [""] * len(names)
    # Names that need no change choose first, so that they keep their spelling.
    for i in sorted(range(len(names)), key=lambda i: stems[i] != names[i]):
        name = stems[i]
        while not name or name.lower() in taken:
            name = f"{name}_{mark}{i + 1}".lstrip("_")
        taken.add(name.lower())
        safe[i] = name
    return safe


def ascii_stem(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.translate(_LETTERS))
    letters = "".join(c for c in letters if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_]+", "_", letters)[:LONGEST].strip("_")


def step_axis(count: int, steps: Ints | None = None) -> Axis:
    """Labels from 1 for the given steps (from 0) of a horizon of `count`, or for all."""
    chosen = np.arange(count) if steps is None else steps
    return Axis(chosen + 1, max(2, len(str(count))))

"""Numbers that stand for no value. Each looks made up, and stands out in its column."""

import re
from collections.abc import Callable

import numpy as np

from hydrodsl.arrays import Floats, Mask

ABSURD = 1e19  # fill values of gridded data, and overflow

_NOTE = re.compile(
    r"(?:missing|no[ _]?data|fill[ _]?value|inval|gap|fehl|lücke|manquant|faltant|mangl)"
    r"[^\d-]{0,40}(-\d+(?:\.\d+)?|9{3,}(?:\.\d+)?)(?![\d-])",
    re.IGNORECASE,
)


def _repeated(digits: str) -> list[float]:
    return [
        float(d * whole + "." + d * part)
        for d in digits
        for whole in range(2, 11)
        for part in range(5)
    ]


_USUAL = np.array([*_repeated("9"), 32767, 32768])
_OTHER = np.array(
    [
        *(value for value in _repeated("12345678") if value > 100),
        *(10**digits - less for digits in range(3, 10) for less in range(2, 11)),  # 9998
        *(first * 10**digits - 1 for first in range(2, 10) for digits in range(3, 7)),  # 6999
        *(2**bits - less for bits in (16, 31, 32) for less in (0, 1)),
        *(901, 902, 12345, 123456, 998877),
    ]
)
_SMALL = np.array([-1, -9, -9.9, -9.99, -9.999, -8.888, -88, -88.8, -77, -77.7])
_ENOUGH = 4  # different values, to judge a doubtful one by


def stated_marks(notes: list[str]) -> list[float]:
    """As in `missing values are -1`."""
    return [float(found[1]) for note in notes for found in _NOTE.finditer(note)]


def find_marks(values: Floats, column: Callable[[], Floats], kind: str) -> Mask:
    """Which of the values are marks. `column` gives all its values, in the order of the rows.

    `kind` is "price", "curve" or "series".
    """
    marked = np.zeros(len(values), bool)
    suspects = set(values[_is_suspect(values)].tolist())
    if not suspects:
        return marked
    every = column()
    every = every[~np.isnan(every)]
    others = np.unique(every[~_is_suspect(every) | (np.abs(every) < 99)])
    for value in suspects:
        if _is_usual_mark(value, every, kind) or (
            kind != "curve" and _is_other_mark(value, every, others[others != value], kind)
        ):
            marked |= values == value
    return marked


def _is_suspect(values: Floats) -> Mask:
    size = np.abs(values)
    return np.isin(size, _USUAL) | np.isin(size, _OTHER) | np.isin(values, _SMALL)


def _is_usual_mark(value: float, every: Floats, kind: str) -> bool:
    """-99 may be a real inflow or price, but not in a column that has nothing like it."""
    if abs(value) not in _USUAL or (value > 0 and (value <= 999 or kind == "curve")):
        return False  # a curve may well end at 99999, to mean "and so on"
    if value <= -9999:
        return True
    others = every[~np.isin(np.abs(every), _USUAL)]
    if value < 0:
        return not (others < (0 if value > -999 else 0.8 * value)).any()
    if len(others) and others.max() < value / 5:
        return True
    return kind == "series" and value >= 9999 and _is_measured(others) and _leaps(value, every, 2)


def _is_other_mark(value: float, every: Floats, others: Floats, kind: str) -> bool:
    if not _is_measured(others) or (kind == "price" and -600 < value < 1e5):
        return False
    if value in _SMALL:
        # Far below a column that never comes near to zero.
        return bool(
            others[0] > 0
            and others[0] - value > (others[-1] - others[0]) / 4
            and others[0] > -value * 2
        )
    if value < 0:
        return bool(others[0] > value / 5)
    if value < 1000 and abs(value) not in _USUAL:
        return False
    return value > 99 and (
        bool(others[-1] < value / 5) or (value > 1000 and _leaps(value, every, 10))
    )


def _is_measured(values: Floats) -> bool:
    """Among a few round figures, which someone has typed, 999 is more likely "no limit"."""
    each = np.unique(values[np.isfinite(values)])
    if not _ENOUGH <= len(each) <= 12:
        return len(each) > 12
    typed = [value % 5 == 0 and float(f"{value:.2g}") == value for value in each.tolist()]
    return 2 * sum(typed) < len(typed)


def _leaps(value: float, every: Floats, factor: float) -> bool:
    """Whether, wherever it stands, the rows around it are all that many times less, or more."""
    places, rest = np.flatnonzero(every == value), np.flatnonzero(every != value)
    near = np.clip(np.searchsorted(rest, places)[:, None] + np.arange(-3, 3), 0, len(rest) - 1)
    around = every[rest[near]]
    apart = (around.max(axis=1) < value / factor) | (around.min(axis=1) > value * factor)
    return bool(apart.mean() > 0.5)


def find_strays(values: Floats, column: Callable[[], Floats]) -> Mask:
    """Whole numbers of any digits that no river would bring beside the rest of its column."""
    size = np.minimum(np.abs(values), ABSURD)
    odd = (values == np.round(values)) & ((values <= -100) | ((values > 1e5) & (size % 1000 > 0)))
    ends = {values[odd].min(), values[odd].max()} if odd.any() else set()
    marked = np.zeros(len(values), bool)
    for value in ends:
        every = column()
        others = np.unique(every[~np.isnan(every) & (every != value)])
        if len(others) >= 2 * _ENOUGH and others[0] >= 0:
            marked |= (values == value) & (abs(value) > others[-1] * (5 if value < 0 else 100))
    return marked

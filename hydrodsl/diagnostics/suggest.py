"""The word that was probably meant."""

import unicodedata
from collections.abc import Iterable

_LONGEST = 200  # longer words are no slips of the hand, and cost too much to compare


def suggest(word: str, choices: Iterable[str]) -> str | None:
    """The nearest choice, if one is near. Case, accents and word gaps count for nothing."""
    if len(word) > _LONGEST:
        return None
    plain = _plain(word)
    most, letters = max(len(plain), 3) // 3, set(plain)
    near, longer = [], []
    for choice in choices:
        other = _plain(choice)
        if abs(len(other) - len(plain)) <= most and len(letters ^ set(other)) <= 2 * most:
            distance = _distance(plain, other)
            if distance <= most and (distance == 0 or distance < min(len(plain), len(other))):
                near.append((distance, choice))
        if min(len(plain), len(other)) >= 3 and (plain in other or other.startswith(plain[:5])):
            longer.append(choice)
    if not near:
        return longer[0] if len(longer) == 1 else None
    least = min(distance for distance, _ in near)
    return min((c for distance, c in near if distance == least), key=lambda c: _distance(word, c))


def _plain(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(c for c in letters if c not in " _-" and not unicodedata.combining(c))


def _distance(a: str, b: str) -> int:
    """How many letters must be added, dropped, changed or swapped with their neighbour."""
    before: list[int] = []
    last = list(range(len(b) + 1))
    for i, x in enumerate(a):
        row = [i + 1]
        for j, y in enumerate(b):
            cost = min(row[j] + 1, last[j + 1] + 1, last[j] + (x != y))
            if i and j and x == b[j - 1] and y == a[i - 1]:
                cost = min(cost, before[j - 1] + 1)
            row.append(cost)
        before, last = last, row
    return last[-1]

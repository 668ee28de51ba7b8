"""The word that was probably meant."""

import unicodedata
from collections.abc import Iterable

_LONGEST = 200  # longer words are no slips of the hand, and cost too much to compare


def suggest(word: str, choices: Iterable[str]) -> str | None:
    """The nearest choice, if one is near. Case, accents and word gaps count for nothing."""
    if len(word) > _LONGEST:
        return None
    plain = _plain(word)
    best, least = None, max(len(plain), 3) // 3 + 1
    longer = []
    for choice in choices:
        other = _plain(choice)
        if other == plain:
            return choice
        if abs(len(other) - len(plain)) < least and len(set(other) ^ set(plain)) < 2 * least:
            distance = _distance(plain, other)
            if distance < min(least, len(plain), len(other)):
                best, least = choice, distance
        if min(len(plain), len(other)) >= 3 and (plain in other or other.startswith(plain[:5])):
            longer.append(choice)
    return best or (longer[0] if len(longer) == 1 else None)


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

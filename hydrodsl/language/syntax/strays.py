"""The errors of statements that are unknown, doubled or in the wrong block."""

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.faults import listing
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Word
from hydrodsl.language.vocabulary import KEYS, QUANTITIES_OF

_OTHER_WORDS = {
    "end": "final", "volume": "initial", "travel_time": "delay", "lag": "delay",
    "max_power": "capacity", "max_flow": "turbine_limit", "headwater": "forebay",
    "tailrace": "tailwater", "eta": "efficiency", "begin": "start", "lake": "reservoir",
    "dam": "reservoir", "turbine": "plant", "time": "horizon",
}  # fmt: skip


def unknown_key(word: Word, section: Section, top: Section) -> Exception:
    """What the key may have meant is noted as doubtful, so that its lack is no further error."""
    key, known = word.text, KEYS[section.kind]
    near = meant(key, [*known])
    home = next((home for home in (*list(KEYS)[1:], "") if key in KEYS[home]), None)
    quantities = QUANTITIES_OF.get(section.kind, {})
    if home is not None and key not in _OTHER_WORDS and key not in quantities:
        section.doubtful.update((key, home))
        top.doubtful.add(key)
        if section.kind == "generator" and home in ("plant", "unit"):
            advice = "a unit that uses water stands in a reservoir's `plant`"
            return word.at.error("E105", f"`{key}` cannot stand {where(section.kind)}", advice)
        return astray(word.at, f"`{key}`", section.kind, home)
    section.doubtful.add(key if key in quantities else near or key)
    if key in quantities:
        advice = f"write `{key} == ...` to fix it, or limit it with `<=` or `>=`"
        return word.at.error("E101", f"`{key}` is decided by the schedule, not set", advice)
    limited = key.removeprefix("min_").removeprefix("max_").removesuffix("_min")
    if near is not None:
        advice = f"did you mean `{near}`?"
    elif (limited := limited.removesuffix("_max")) in quantities:
        advice = f"a limit is a rule: `{limited} {'>=' if 'min' in key else '<='} ...`"
    elif not section.kind:
        advice = f"to name a value, write `let {key} = ...`"
    else:
        advice = f"it has {listing(known)}" if known else "write `maximize energy`, for example"
    return word.at.error("E101", f"there is no `{key}` {where(section.kind)}", advice)


def meant(word: str, known: list[str]) -> str | None:
    other = _OTHER_WORDS.get(word)
    return other if other in known else suggest(word, known)


def where(kind: str) -> str:
    if kind == "generator":
        return "in a `unit` block at the top level"
    article = "an" if kind == "objective" else "a"
    return f"in {article} `{kind}` block" if kind else "at the top level"


def astray(at: Place, what: str, kind: str, home: str) -> Exception:
    return at.error("E105", f"{what} cannot stand {where(kind)}", f"it belongs {where(home)}")


def twice(at: Place, what: str, first: Place, advice: str) -> Exception:
    return at.error("E103", f"{what} is given twice", advice, first.label("first given here"))

"""Sorts a tree's statements into sections, and finds those that are unknown, doubled or astray."""

import unicodedata
from dataclasses import dataclass, field

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.faults import COMMA_IN_NUMBER, NUMBER_HELP, Findings, listing
from hydrodsl.language.syntax.reader import Syntax
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import (
    Block,
    Broken,
    Comparison,
    Let,
    Node,
    ObjectiveLine,
    Setting,
    Word,
    walk,
)
from hydrodsl.language.vocabulary import BLOCKS, KEYS, PUMP_QUANTITIES, QUANTITIES

_RESERVED = ("curve", "initial", *QUANTITIES)
_NAMED = ("reservoir", "pump")
_OTHER_WORDS = {
    "end": "final", "volume": "initial", "travel_time": "delay", "lag": "delay",
    "max_power": "capacity", "max_flow": "turbine_limit", "headwater": "forebay",
    "tailrace": "tailwater", "eta": "efficiency", "begin": "start", "lake": "reservoir",
    "dam": "reservoir", "turbine": "plant", "time": "horizon",
}  # fmt: skip


@dataclass(eq=False)
class Section:
    """A block, or the top level."""

    kind: str
    at: Place  # of its name, or else its kind
    name: str = ""
    index: int = 0  # among the reservoirs, or the pumps
    settings: dict[str, Setting] = field(default_factory=dict)
    rules: list[Comparison] = field(default_factory=list)
    aims: list[ObjectiveLine] = field(default_factory=list)
    blocks: dict[str, "Section"] = field(default_factory=dict)  # those without a name
    doubtful: set[str] = field(default_factory=set)  # what faulty statements may say; "" is any
    damaged: bool = False

    def lacks(self, word: str) -> bool:
        """Whether a key or block is surely absent, and not merely hidden by another fault."""
        found = word in self.settings or word in self.blocks or word in self.doubtful
        return not found and not self.damaged and "" not in self.doubtful

    @property
    def title(self) -> str:
        if self.kind == "plant":
            return f"the plant of `{self.name}`"
        return f"`{self.name}`" if self.name else f"the `{self.kind}` block"


class Layout:
    def __init__(self, syntax: Syntax, findings: Findings) -> None:
        self.findings = findings
        self.top = Section("", Place(syntax.source, 0, 0), damaged=syntax.damaged)
        self.reservoirs: list[Section] = []
        self.pumps: list[Section] = []
        self.lets: dict[str, Let] = {}
        self.goals: dict[str, tuple[Comparison, Section]] = {}
        self._owners: dict[str, Section] = {}
        self._fill(self.top, syntax.items)

    def owner(self, name: str) -> Section | None:
        """The reservoir or pump of that name."""
        return self._owners.get(unicodedata.normalize("NFC", name))

    def _fill(self, section: Section, items: tuple[Node, ...]) -> None:
        for item in items:
            with self.findings:
                if isinstance(item, Block):
                    self._block(section, item)
                elif isinstance(item, Broken):
                    self._doubt(section, item.words)
                elif isinstance(item, Let):
                    self._let(section, item)
                elif isinstance(item, Setting):
                    self._setting(section, item)
                elif isinstance(item, Comparison):
                    self._rule(section, item)
                elif isinstance(item, ObjectiveLine):
                    self._aim(section, item)

    def _doubt(self, section: Section, words: tuple[str, ...]) -> None:
        keys, first = KEYS[section.kind], words[0]
        section.doubtful.update([first, *(word for word in words if word in keys)])
        if first not in keys:
            self.top.doubtful.update(words[:2])  # it may have declared a name
            section.doubtful.add(suggest(first, keys) or first)
        if not section.kind and first in BLOCKS[""]:
            section.damaged = True  # the block's statements now seem to be at the top level

    def _block(self, parent: Section, block: Block) -> None:
        if block.damaged:
            self.top.doubtful.update(w.text for w in walk(block) if isinstance(w, Word))
            self.top.doubtful.add("reservoir")
            parent.damaged = True
            return
        kind = self._kind(parent, block)
        section = Section(kind, (block.name or block.kind).at, parent.name, parent.index)
        if kind in _NAMED:
            self._name(section, block)
        else:
            if block.name is not None:
                message = f"a `{kind}` block has no name"
                self.findings.add(block.name.at.diagnostic("E001", message, f"write `{kind} {{`"))
            if kind in parent.blocks:
                advice = "put the statements of both in one block"
                raise _twice(block.kind.at, f"the `{kind}` block", parent.blocks[kind].at, advice)
            parent.blocks[kind] = section
            section.doubtful = parent.doubtful if kind == "plant" else set()
        self._fill(section, block.items)

    def _kind(self, parent: Section, block: Block) -> str:
        word, known = block.kind, BLOCKS.get(parent.kind, {})
        if word.text in known:
            return word.text
        parent.doubtful.add("plant")
        near = _meant(word.text, [*known])
        if near is not None:
            message = f"there is no `{word.text}` block"
            self.findings.add(word.at.diagnostic("E101", message, f"did you mean `{near}`?"))
            return near
        self.top.doubtful.update(w.text for w in (word, block.name) if w)
        self.top.doubtful.update(("reservoir", "water_value"))
        home = next((home for home, blocks in BLOCKS.items() if word.text in blocks), None)
        if home is not None:
            raise _astray(word.at, f"a `{word.text}` block", parent.kind, home)
        advice = f"the blocks here are {listing(known)}" if known else "no block can stand here"
        raise word.at.error("E101", f"there is no `{word.text}` block", advice)

    def _name(self, section: Section, block: Block) -> None:
        if block.name is None or not block.name.text.strip():
            self.top.damaged = True
            advice = f"write `{section.kind} Name {{`"
            raise block.kind.at.error("E104", f"this {section.kind} has no name", advice)
        name = section.name = block.name.text
        self._check_characters(block.name)
        if (first := self.owner(name)) is not None:
            raise _twice(section.at, f"the name `{name}`", first.at, "give each its own name")
        self._owners[unicodedata.normalize("NFC", name)] = section
        family = self.reservoirs if section.kind == "reservoir" else self.pumps
        section.index = len(family)
        family.append(section)

    def _check_characters(self, name: Word) -> None:
        if any(unicodedata.category(c) in ("Cc", "Cs") and c != "\t" for c in name.text):
            message = "a name cannot hold control characters"
            self.findings.add(name.at.diagnostic("E003", message, "type the name anew"))

    def _let(self, section: Section, let: Let) -> None:
        name, at = let.name.text, let.name.at
        if name in _RESERVED:
            advice = f"choose another name, such as `{name}_1`"
            self.top.doubtful.add(name)
            raise at.error("E106", f"a `let` cannot be named `{name}`", advice)
        if name in self.lets:
            advice = "a `let` has one value; `--set` changes it for a run"
            raise _twice(at, f"`{name}`", self.lets[name].name.at, advice)
        self.lets[name] = let
        if section.kind:
            raise _astray(at, "a `let`", section.kind, "")

    def _setting(self, section: Section, setting: Setting) -> None:
        key, at = setting.key.text, setting.key.at
        if key not in KEYS[section.kind]:
            self._unknown_key(section, setting.key)
        elif key in section.settings:
            raise _twice(at, f"`{key}`", section.settings[key].key.at, "keep one of them")
        elif len(setting.values) > 1 and key != "steps":
            section.doubtful.add(key)
            first, second = (value.at for value in setting.values[:2])
            if second.start == first.end + 1 and (first.text[-1] + second.text[0]).isdigit():
                raise first.to(second).error("E004", COMMA_IN_NUMBER, NUMBER_HELP)
            advice = "a series stands in square brackets: `[120, 135, 150] m3/s`"
            if key == "downstream":
                advice = "a river does not fork, but `spill_to` sends the spill another way"
            raise second.error("E001", f"`{key}` takes one value", advice)
        else:
            section.settings[key] = setting

    def _unknown_key(self, section: Section, word: Word) -> None:
        key, known = word.text, KEYS[section.kind]
        if not section.kind and section.damaged:
            return
        near = _meant(key, [*known])
        home = next((home for home, keys in KEYS.items() if key in keys), None)
        if home is not None and key not in _OTHER_WORDS:
            section.doubtful.update((key, home))
            self.top.doubtful.add(key)
            raise _astray(word.at, f"`{key}`", section.kind, home)
        quantities = {"reservoir": QUANTITIES, "pump": PUMP_QUANTITIES}.get(section.kind, {})
        section.doubtful.add(key if key in quantities else near or key)
        if key in quantities:
            advice = f"write `{key} == ...` to fix it, or limit it with `<=` or `>=`"
            raise word.at.error("E101", f"`{key}` is decided by the schedule, not set", advice)
        limited = key.removeprefix("min_").removeprefix("max_").removesuffix("_min")
        if near is not None:
            advice = f"did you mean `{near}`?"
        elif (limited := limited.removesuffix("_max")) in quantities:
            advice = f"a limit is a rule: `{limited} {'>=' if 'min' in key else '<='} ...`"
        elif not section.kind:
            advice = f"to name a value, write `let {key} = ...`"
        else:
            advice = f"it has {listing(known)}" if known else "write `maximize energy`, for example"
        raise word.at.error("E101", f"there is no `{key}` {_where(section.kind)}", advice)

    def _rule(self, section: Section, rule: Comparison) -> None:
        if rule.goal is not None:
            name = rule.goal.text
            self._check_characters(rule.goal)
            if name in self.goals:
                first = self.goals[name][0].at
                raise _twice(rule.goal.at, f"the goal `{name}`", first, "give each its own name")
            self.goals[name] = rule, section
        if section.kind not in ("", *_NAMED):
            advice = "move it into a `reservoir` block, or to the top level after `require`"
            if (key := rule.left.at.text) in KEYS[section.kind]:
                section.doubtful.add(key)
                advice = f"`{key}` is data, and is given with a single `=`"
            raise rule.at.error("E105", f"a rule cannot stand {_where(section.kind)}", advice)
        if not section.kind and not rule.required and rule.goal is None:
            if section.damaged:
                return
            advice = "start it with `require`, or move it into a `reservoir` block"
            raise rule.at.error("E105", "a rule at the top level needs `require`", advice)
        if rule.goal is None:
            section.rules.append(rule)

    def _aim(self, section: Section, aim: ObjectiveLine) -> None:
        if section.kind == "objective":
            section.aims.append(aim)
        elif not section.damaged:
            self.top.doubtful.add("objective")
            raise _astray(aim.sense.at, f"`{aim.sense.text}`", section.kind, "objective")


def _meant(word: str, known: list[str]) -> str | None:
    other = _OTHER_WORDS.get(word)
    return other if other in known else suggest(word, known)


def _where(kind: str) -> str:
    article = "an" if kind == "objective" else "a"
    return f"in {article} `{kind}` block" if kind else "at the top level"


def _astray(at: Place, what: str, kind: str, home: str) -> Exception:
    return at.error("E105", f"{what} cannot stand {_where(kind)}", f"it belongs {_where(home)}")


def _twice(at: Place, what: str, first: Place, advice: str) -> Exception:
    return at.error("E103", f"{what} is given twice", advice, first.label("first given here"))

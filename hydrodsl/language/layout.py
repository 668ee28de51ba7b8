"""Sorts a tree's statements into sections, and finds those that are unknown, doubled or astray."""

import unicodedata

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.faults import COMMA_IN_NUMBER, NUMBER_HELP, Findings, did_you_mean, listing
from hydrodsl.language.syntax.kinds import block_entries
from hydrodsl.language.syntax.reader import Syntax
from hydrodsl.language.syntax.sections import Section as Section
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.language.syntax.strays import astray, meant, twice, unknown_key, where
from hydrodsl.language.syntax.tree import (
    Block,
    Branch,
    Broken,
    Comparison,
    Decide,
    Include,
    Let,
    Node,
    ObjectiveLine,
    Range,
    Setting,
    Varying,
    Word,
    lines_of,
    walk,
)
from hydrodsl.language.vocabulary import BLOCKS, KEYS, Entry

# This list never grows: any other word of the language gives way to a `let` of its name.
_RESERVED = (
    "curve", "initial", "storage", "level", "outflow", "turbine_flow", "spill", "head", "power",
)  # fmt: skip
_OF_SYSTEM = ("price", "spilled_energy", "firm_power", "energy", "revenue", "stored_value")
_DECISION = Entry("a decision of the model's own", "decide purchase = 0 MW..50 MW", named=True)
_OPEN_KEY = Entry("a `let`", "", ranges=True)


class Layout:
    def __init__(self, syntax: Syntax, findings: Findings) -> None:
        self.findings = findings
        self.top = Section("", Place(syntax.source, 0, 0), damaged=syntax.damaged)
        self._entries = block_entries()
        # The named blocks, by kind.
        self.components: dict[str, list[Section]] = {
            kind: []
            for kind, entry in (self._entries | {"decision": _DECISION}).items()
            if entry.named
        }
        self.reservoirs = self.components["reservoir"]
        self.lets: dict[str, Let] = {}
        self.goals: dict[str, tuple[Comparison, Section]] = {}
        self._owners: dict[str, Section] = {}
        self._sources: dict[Source, int] = {}  # in the order met
        self._fill(self.top, syntax.items)
        for section in self.components["decision"]:
            if (let := self.lets.get(section.name)) is not None:
                advice = "give each its own name"
                with findings:
                    raise twice(section.at, f"the name `{section.name}`", let.name.at, advice)
        for section in self.top.children:
            if section.entry.open_keys:
                self._check_open_keys(section)

    def owner(self, name: str) -> Section | None:
        """The block of that name at the top level."""
        return self._owners.get(unicodedata.normalize("NFC", name))

    def order(self, node: Node) -> tuple[int, int]:
        """Sorts statements as they are written, file by file and row by row."""
        return self._sources.get(node.at.source, 0), node.at.start

    def _fill(self, section: Section, items: tuple[Node, ...]) -> None:
        for item in items:
            self._sources.setdefault(item.at.source, len(self._sources))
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
                elif isinstance(item, Branch):
                    self._branch(section, item)
                elif isinstance(item, Decide):
                    self._decide(section, item)
                elif isinstance(item, Include):
                    raise astray(item.at, "`include`", section.kind, "")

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
        if block.rows is not None:
            parent.damaged = True
            raise astray(block.rows.at, "a block for each row of a table", parent.kind, "")
        kind = self._kind(parent, block)
        at, entry = (block.name or block.kind).at, BLOCKS[parent.kind][kind]
        section = Section(entry.kind or kind, at, parent.name, parent.index, entry, parent)
        if entry.named:
            self._name(section, block.kind, block.name)
        else:
            if block.name is not None:
                message = f"a `{kind}` block has no name"
                self.findings.add(block.name.at.diagnostic("E001", message, f"write `{kind} {{`"))
            if kind in parent.blocks:
                advice = "put the statements of both in one block"
                raise twice(block.kind.at, f"the `{kind}` block", parent.blocks[kind].at, advice)
            parent.blocks[kind] = section
            section.doubtful = parent.doubtful if parent.kind else set()
        parent.children.append(section)
        self._fill(section, block.items)

    def _kind(self, parent: Section, block: Block) -> str:
        word, known = block.kind, BLOCKS.get(parent.kind, {})
        if word.text in known:
            return word.text
        parent.doubtful.update(known if parent.kind else ())
        near = meant(word.text, [*known])
        if near is not None:
            message = f"there is no `{word.text}` block"
            self.findings.add(word.at.diagnostic("E101", message, f"did you mean `{near}`?"))
            return near
        self.top.doubtful.update(w.text for w in (word, block.name) if w)
        self.top.doubtful.update(("reservoir", "water_value"))
        home = next((home for home in ("plant", *BLOCKS) if word.text in BLOCKS[home]), None)
        if home is not None:
            raise astray(word.at, f"a `{word.text}` block", parent.kind, home)
        advice = f"the blocks here are {listing(known)}" if known else "no block can stand here"
        raise word.at.error("E101", f"there is no `{word.text}` block", advice)

    def _name(self, section: Section, word: Word, given: Word | None) -> None:
        if given is None or not given.text.strip():
            self.top.damaged = True
            advice = f"write `{word.text} Name {{`"
            raise word.at.error("E104", f"this {word.text} has no name", advice)
        name = section.name = given.text
        self._check_characters(given)
        normal = unicodedata.normalize("NFC", name)
        if section.owner is section:
            first = self._owners.setdefault(normal, section)
        else:
            first = section.owner.parts.setdefault((section.kind, normal), section)
        if first is not section:
            raise twice(section.at, f"the name `{name}`", first.at, "give each its own name")
        family = self.components[section.kind]
        section.index = len(family)
        family.append(section)

    def _check_characters(self, name: Word) -> None:
        if any(unicodedata.category(c) in ("Cc", "Cs") and c != "\t" for c in name.text):
            message = "a name cannot hold control characters"
            self.findings.add(name.at.diagnostic("E003", message, "type the name anew"))

    def _decide(self, parent: Section, node: Decide) -> None:
        name, at = node.name.text, node.name.at
        self.top.doubtful.add(name)
        if parent.kind:
            raise astray(at, "`decide`", parent.kind, "")
        if name in (*_RESERVED, *_OF_SYSTEM):
            raise at.error(
                "E106",
                f"a decision cannot be named `{name}`",
                f"choose another name, such as `{name}_1`",
            )
        if not isinstance(node.ends, Range):
            advice = "write it like `0 MW..50 MW`, with wide ends if there is no limit"
            raise node.ends.at.error(
                "E114", "a decision needs a range, with both of its ends", advice
            )
        section = Section("decision", at, entry=_DECISION, parent=parent, decide=node)
        for key, end in ("low", node.ends.low), ("high", node.ends.high):
            section.settings[key] = Setting(end.at, node.name, (end,))
        self._name(section, Word(at, "decision"), node.name)
        self.top.doubtful.discard(name)

    def _let(self, section: Section, let: Let) -> None:
        name, at = let.name.text, let.name.at
        if name in _RESERVED:
            advice = f"choose another name, such as `{name}_1`"
            self.top.doubtful.add(name)
            raise at.error("E106", f"a `let` cannot be named `{name}`", advice)
        if name in self.lets:
            advice = "a `let` has one value; `--set` changes it for a run"
            raise twice(at, f"`{name}`", self.lets[name].name.at, advice)
        self.lets[name], self.findings.lets[name] = let, let.value.at.text
        if section.kind:
            raise astray(at, "a `let`", section.kind, "")

    def _setting(self, section: Section, setting: Setting) -> None:
        key, at = setting.key.text, setting.key.at
        entry = KEYS[section.kind].get(key, _OPEN_KEY if section.entry.open_keys else None)
        lines = lines_of(section.settings[key]) if key in section.settings else ()
        if entry is None:
            self._unknown_key(section, setting.key)
        elif setting.season is not None and not entry.series:
            section.doubtful.add(key)
            those = [name for name, other in KEYS[section.kind].items() if other.series]
            advice = f"here that is for {listing(those)}" if those else "leave the season out"
            raise setting.season.at.error(
                "E133", f"`{key}` takes no series, and so no season", advice
            )
        elif lines and setting.season is lines[0].season is None:
            advice = "keep one of them" + ", or give this one a season with `in`" * entry.series
            raise twice(at, f"`{key}`", lines[0].key.at, advice)
        elif len(setting.values) > 1 and not entry.several:
            section.doubtful.add(key)
            first, second = (value.at for value in setting.values[:2])
            if second.start == first.end + 1 and (first.text[-1] + second.text[0]).isdigit():
                raise first.to(second).error("E004", COMMA_IN_NUMBER, NUMBER_HELP)
            advice = "a series stands in square brackets: `[120, 135, 150] m3/s`"
            if key == "downstream":
                advice = "a river does not fork, but `spill_to` sends the spill another way"
            raise second.error("E001", f"`{key}` takes one value", advice)
        elif not entry.ranges and (span := _first_range(setting)):
            section.doubtful.add(key)
            raise span.at.error("E001", f"`{key}` takes no range", f"write `{entry.example}`")
        elif lines or setting.season:
            lines = (*lines, setting) if setting.season else (setting, *lines)
            varying = Varying(lines[0].values[0].at, lines)
            section.settings[key] = Setting(lines[0].at, lines[0].key, (varying,))
        else:
            section.settings[key] = setting

    def _check_open_keys(self, section: Section) -> None:
        known = [*KEYS[section.kind], *self.lets]
        for key in [key for key in section.settings if key not in known]:
            at = section.settings.pop(key).key.at
            section.doubtful.add("")
            if key not in self.top.doubtful:
                advice = did_you_mean(key, known, f"declare it first: `let {key} = ...`")
                self.findings.add(at.diagnostic("E102", f"the model has no `let {key}`", advice))

    def _unknown_key(self, section: Section, word: Word) -> None:
        if section.kind or not section.damaged:
            raise unknown_key(word, section, self.top)

    def _rule(self, section: Section, rule: Comparison) -> None:
        if rule.goal is not None:
            name = rule.goal.text
            self._check_characters(rule.goal)
            if name in self.goals:
                first = self.goals[name][0].at
                raise twice(rule.goal.at, f"the goal `{name}`", first, "give each its own name")
            self.goals[name] = rule, section
        if not section.entry.rules:
            advice = "move it into a `reservoir` block, or to the top level after `require`"
            if (key := rule.left.at.text) in KEYS[section.kind]:
                section.doubtful.add(key)
                advice = f"`{key}` is data, and is given with a single `=`"
            raise rule.at.error("E105", f"a rule cannot stand {where(section.kind)}", advice)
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
            raise astray(aim.sense.at, f"`{aim.sense.text}`", section.kind, "objective")

    def _branch(self, section: Section, branch: Branch) -> None:
        if section.entry.open_keys:
            section.branches.append(branch)
        elif not section.damaged:
            home = next((kind for kind, entry in self._entries.items() if entry.open_keys), "")
            raise astray(branch.at, "`branch`", section.kind, home)


def _first_range(setting: Setting) -> Range | None:
    return next((value for value in setting.values if isinstance(value, Range)), None)

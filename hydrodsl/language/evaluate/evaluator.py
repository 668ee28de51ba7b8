"""The value of an expression."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import InputError
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.values import Amount, Value
from hydrodsl.language.faults import Reported
from hydrodsl.language.limits import MOST_DEPTH
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.vocabulary import FUNCTIONS


@dataclass(frozen=True)
class Scope:
    section: Section  # a component lends its quantities to bare names
    initial: Amount | None = None  # stands in for the `initial` that is written
    volumes: bool = False  # a bare `spill` is the volume spilled, and not the flow


def lets_in(node: Node, lets: Mapping[str, Node]) -> list[str]:
    """A curve's name may stand as a function, unless the language has one of that name."""
    names = []
    for part in tree.walk(node):
        if isinstance(part, tree.Name):
            names.append(part.text)
        elif isinstance(part, tree.Call) and part.function.text not in FUNCTIONS.keys() - {"cuts"}:
            names.append(part.function.text)
    return [name for name in names if name in lets]


Handler = Callable[["Evaluator", Any, Scope], Value]


@dataclass(eq=False)
class Evaluator:
    """Works out each `let` and setting once, when it is first needed."""

    context: Context
    handlers: Mapping[type, Handler]  # by kind of node
    past: dict[tree.Call, Floats] | None = None  # the tables' values, when these are of the past
    _done: dict[Node, Value | None] = field(default_factory=dict)  # None: it is at fault
    _begun: dict[Node, Place] = field(default_factory=dict)
    _depth: int = 0

    def value(self, node: Node, scope: Scope) -> Value:
        if self._depth >= MOST_DEPTH:
            message = f"values are defined through each other more than {MOST_DEPTH} deep"
            raise node.at.error("E005", message, "write the value more directly")
        self._depth += 1
        try:
            return self.handlers[type(node)](self, node, scope)
        finally:
            self._depth -= 1

    def values(self, nodes: tuple[Node, ...], scope: Scope) -> list[Value]:
        """The faults of all the nodes are reported, not only the first."""
        found = []
        for node in nodes:
            with self.context.findings:
                found.append(self.value(node, scope))
        if len(found) < len(nodes):
            raise Reported
        return found

    def setting(self, section: Section, key: str) -> Value:
        if key not in section.settings:
            raise Reported
        setting = section.settings[key]
        return self._once(setting.values[0], setting.key.at, Scope(section.owner))

    def let(self, name: str) -> Value:
        scope = Scope(self.context.layout.top)
        for needed in self._needed_first(name):
            with self.context.findings:
                self._once(self.context.lets[needed], self._let_place(needed), scope)
        return self._once(self.context.lets[name], self._let_place(name), scope)

    def _let_place(self, name: str) -> Place:
        self.context.used.add(name)
        return self.context.layout.lets[name].name.at

    def _needed_first(self, name: str) -> Iterator[str]:
        """The lets that `name` rests on, each after its own, so that no chain is too long."""
        lets = self.context.lets
        if lets[name] in self._done or lets[name] in self._begun:
            return
        path = {name: iter(lets_in(lets[name], lets))}
        while path:
            last = next(reversed(path))
            inner = next(path[last], None)
            if inner is None:
                del path[last]
                yield from [last] if path else []
            elif inner in path:
                circle = list(path)[list(path).index(inner) :]
                self._done.update(dict.fromkeys(lets[member] for member in circle))
                self.context.findings.add(*_circle([*map(self._let_place, circle)]).diagnostics)
            elif lets[inner] not in self._done and lets[inner] not in self._begun:
                path[inner] = iter(lets_in(lets[inner], lets))

    def _once(self, node: Node, name: Place, scope: Scope) -> Value:
        if node in self._begun:
            raise _circle([*self._begun.values()][[*self._begun].index(node) :])
        if node not in self._done:
            self._begun[node], found = name, None
            with self.context.findings:
                found = self.value(node, scope)
            del self._begun[node]
            self._done[node] = found
        value = self._done[node]
        if value is None:
            raise Reported
        return value


def _circle(members: list[Place]) -> InputError:
    first, *others = members
    chain = [member.quoted for member in members]
    chain[4:] = chain[4:] if len(chain) < 7 else ["...", chain[-1]]
    message = f"{first.quoted} is defined by itself: {' needs '.join([*chain, first.quoted])}"
    labels = [other.label("part of the circle") for other in others[:3]]
    return first.error("E107", message, "give one of them a value of its own", *labels)

"""The syntax tree. Every node knows its place in the text."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import TypeGuard

from hydrodsl.arrays import Floats
from hydrodsl.language.syntax.source import Place


@dataclass(slots=True, eq=False)
class Node:
    at: Place


@dataclass(slots=True, eq=False)
class Word(Node):
    """A key, unit, operator or declared name. `text` has no quotes."""

    text: str


@dataclass(slots=True, eq=False)
class Name(Word):
    """A name that stands for a value."""


@dataclass(slots=True, eq=False)
class Text(Word):
    """A value in quotes."""


@dataclass(slots=True, eq=False)
class Date(Word):
    pass


@dataclass(slots=True, eq=False)
class TimeOfDay(Word):
    """A time of day, such as `06:00`."""


@dataclass(slots=True, eq=False)
class EndStep(Word):
    """`first step` or `last step`. `text` is the first word."""


@dataclass(slots=True, eq=False)
class Number(Node):
    value: float


@dataclass(slots=True, eq=False)
class Member(Node):
    """`owner.name`, or `owner.part.name`."""

    owner: Word
    name: Word
    part: Word | None = None


@dataclass(slots=True, eq=False)
class Group(Node):
    """A value in round brackets."""

    value: Node


@dataclass(slots=True, eq=False)
class Signed(Node):
    sign: Word
    value: Node


@dataclass(slots=True, eq=False)
class Measured(Node):
    value: Node
    unit: Word


@dataclass(slots=True, eq=False)
class Chain(Node):
    """A sum or a product: the operators stand between the operands."""

    operands: tuple[Node, ...]
    operators: tuple[Word, ...]


@dataclass(slots=True, eq=False)
class Items(Node):
    """The values of a list, or x, y, x, y, ... of a curve."""

    values: tuple[Node, ...]

    def place(self, index: int) -> Place:
        return self.values[index].at


@dataclass(slots=True, eq=False)
class Figures(Node):
    """`Items` that are all plain numbers."""

    values: Floats

    def place(self, index: int) -> Place:
        words = re.finditer(r"#.*|([-+−–\w.]+)", self.at.text)
        found = next(islice((word for word in words if word[1]), index, None), None)
        if found is None:
            return self.at
        return Place(self.at.source, self.at.start + found.start(), self.at.start + found.end())


@dataclass(slots=True, eq=False)
class Edge(Node):
    """One end of a period: a month and perhaps its day, a weekday, time, date, step or `let`."""

    value: Word | Number
    day: Number | None = None


@dataclass(slots=True, eq=False)
class Period(Node):
    counts_steps: bool
    first: Edge
    last: Edge | None = None
    narrows: bool = False  # it follows `and`, not a comma


@dataclass(slots=True, eq=False)
class Season(Node):
    periods: tuple[Period, ...]
    throughout: bool = False


@dataclass(slots=True, eq=False)
class Each(Node):
    """`each year from Oct`."""

    length: Word
    beginning: Edge | None = None


@dataclass(slots=True, eq=False)
class Window(Node):
    """`in any 7 days`."""

    length: Node


@dataclass(slots=True, eq=False)
class Days(Node):
    """`{ Jan 1: 450, ... }`: a value for each of some days of the year."""

    days: tuple[Edge, ...]
    values: tuple[Node, ...]


@dataclass(slots=True, eq=False)
class Range(Node):
    """`low..high`, as the value of a setting."""

    low: Node
    high: Node


@dataclass(slots=True, eq=False)
class Option(Node):
    key: Word
    value: Node


@dataclass(slots=True, eq=False)
class Filter(Node):
    """`where column = value`."""

    column: Node
    value: Node


@dataclass(slots=True, eq=False)
class Call(Node):
    function: Word
    arguments: tuple[Node, ...]
    season: Season | None = None


@dataclass(slots=True, eq=False)
class CurveOf(Node):
    x_unit: Word
    y_unit: Word
    points: Items | Figures | Call


@dataclass(slots=True, eq=False)
class ChartOf(Node):
    """`curve x, y -> z`. Its `Items` are an x, the points y: z there, the next x, and so on."""

    x_unit: Word
    y_unit: Word
    z_unit: Word
    points: Items | Call


@dataclass(slots=True, eq=False)
class Let(Node):
    name: Word
    value: Node


@dataclass(slots=True, eq=False)
class Setting(Node):
    """`key = value`. The vocabulary tells which keys may have several values."""

    key: Word
    values: tuple[Node, ...]
    season: Season | None = None


@dataclass(slots=True, eq=False)
class Varying(Node):
    """The lines of a setting that has seasons. One without a season is first; later ones win."""

    lines: tuple[Setting, ...]


@dataclass(slots=True, eq=False)
class Comparison(Node):
    """A rule, or a goal if it has a name. A band reads `left relation right second third`."""

    left: Node
    relation: Word
    right: Node
    season: Season | None = None
    required: bool = False  # written with `require`
    goal: Word | None = None
    second: Word | None = None
    third: Node | None = None
    condition: "Comparison | None" = None  # after `if`
    each: Each | None = None
    window: Window | None = None


@dataclass(slots=True, eq=False)
class Branch(Node):
    """`branch after 2 days into 3`."""

    after: Node
    into: Node | None = None


@dataclass(slots=True, eq=False)
class Trait(Node):
    """`initially 4 MWh`, `by price`, or `by price at [...]`."""

    key: Word
    value: Node | None = None


@dataclass(slots=True, eq=False)
class Decide(Node):
    """`decide name = low..high`, and the words that follow."""

    name: Word
    ends: Node
    traits: tuple[Node, ...]


@dataclass(slots=True, eq=False)
class Include(Node):
    file: Word


@dataclass(slots=True, eq=False)
class ObjectiveLine(Node):
    """A line of the objective."""

    sense: Word
    value: Node
    within: Node | None = None
    weight: Node | None = None


@dataclass(slots=True, eq=False)
class Broken(Node):
    """A statement with a syntax error. Its words hint at what it would have said."""

    words: tuple[str, ...]


@dataclass(slots=True, eq=False)
class Block(Node):
    kind: Word
    name: Word | None
    items: tuple[Node, ...]
    damaged: bool = False  # a brace is amiss, so its items may belong elsewhere
    rows: Call | None = None  # after `from`: the block stands once for each row of this table


def children(node: Node) -> list[Node]:
    """The nodes directly inside, field by field."""
    found = []
    fields: tuple[str, ...] = node.__match_args__
    for field in fields[1:]:
        value = getattr(node, field)
        if isinstance(value, Node):
            found.append(value)
        elif isinstance(value, tuple) and not isinstance(node, Broken):
            found += value
    return found


def walk(*nodes: Node) -> Iterator[Node]:
    """The nodes and all inside them, each before its children."""
    waiting = list(reversed(nodes))
    while waiting:
        node = waiting.pop()
        yield node
        waiting += reversed(children(node))


def lines_of(setting: Setting) -> tuple[Setting, ...]:
    return value.lines if isinstance(value := setting.values[0], Varying) else (setting,)


def is_table(node: Node) -> TypeGuard[Call]:
    return isinstance(node, Call) and node.function.text == "table"


def trail(node: Node, lets: Mapping[str, Node]) -> list[Node]:
    """From a node, through brackets and the names of `let`s, to the value as it is written."""
    nodes = {node: None}
    while isinstance(node, Group) or (isinstance(node, Name) and node.text in lets):
        node = node.value if isinstance(node, Group) else lets[node.text]
        if node in nodes:
            break
        nodes[node] = None
    return list(nodes)

"""A block's statements, sorted by their kind."""

import unicodedata
from dataclasses import dataclass, field

from hydrodsl.arrays import Mask
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.syntax.tree import Branch, Comparison, Decide, ObjectiveLine, Setting
from hydrodsl.language.vocabulary import Entry

_TOP = Entry("the top level", "", rules=True)


@dataclass(eq=False)
class Section:
    """A block, or the top level."""

    kind: str
    at: Place  # of its name, or else its kind
    name: str = ""  # a block without one bears its parent's name and index
    index: int = 0  # among all of its kind in the model, in the order written
    entry: Entry = _TOP
    parent: "Section | None" = None
    children: list["Section"] = field(default_factory=list)  # the blocks directly inside
    parts: dict[tuple[str, str], "Section"] = field(default_factory=dict)  # see `part`
    settings: dict[str, Setting] = field(default_factory=dict)
    # Of a setting with seasons, once it is evaluated: the steps in which each line holds.
    holding: dict[str, dict[Setting, Mask]] = field(default_factory=dict)
    rules: list[Comparison] = field(default_factory=list)
    aims: list[ObjectiveLine] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    blocks: dict[str, "Section"] = field(default_factory=dict)  # those without a name
    decide: Decide | None = None  # if it is no block, but that statement
    doubtful: set[str] = field(default_factory=set)  # what faulty statements may say; "" is any
    damaged: bool = False

    def lacks(self, word: str) -> bool:
        """Whether a key or block is surely absent, and not merely hidden by another fault."""
        found = word in self.settings or word in self.blocks or word in self.doubtful
        found = found or any(child.kind == word for child in self.children if self.kind)
        return not found and not self.damaged and "" not in self.doubtful

    @property
    def owner(self) -> "Section":
        """The block at the top level that this one is, or lies in."""
        return self.parent.owner if self.parent and self.parent.kind else self

    def part(self, kind: str, name: str) -> "Section | None":
        """The block of that kind and name within this one's owner, at any depth."""
        return self.owner.parts.get((kind, unicodedata.normalize("NFC", name)))

    @property
    def word(self) -> str:
        return "unit" if self.kind == "generator" else self.kind

    @property
    def title(self) -> str:
        if self.owner is self:
            return f"`{self.name}`" if self.name else f"the `{self.kind}` block"
        own = f" `{self.name}`" * self.entry.named
        return f"the {self.kind}{own} of {self.owner.title}"

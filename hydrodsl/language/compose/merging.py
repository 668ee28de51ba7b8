"""What a file or block replaces of those before it."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from hydrodsl.language.faults import Findings
from hydrodsl.language.syntax.tree import Block, Include, Let, Node, Setting
from hydrodsl.language.vocabulary import BLOCKS

_Key = tuple[str, str]


@dataclass(frozen=True)
class FileTop:
    """The top level of one file."""

    items: tuple[Node, ...]
    depth: int = 0  # 0 is the model's own file


def without_replaced(layers: Sequence[FileTop], findings: Findings) -> list[FileTop]:
    """Of a `let`, a setting or a block without a name, that of the outermost file is kept."""
    winners: dict[_Key, tuple[FileTop, Node]] = {}
    for layer in sorted(layers, key=lambda layer: layer.depth):
        for item in layer.items:
            if (key := _single(item)) is None:
                continue
            holder, first = winners.setdefault(key, (layer, item))
            rival = holder is not layer and holder.depth == layer.depth
            if rival and first.at.one_line != item.at.one_line:
                message = f"two included files give `{key[1]}`, and they differ"
                advice = "give it in the file that includes them, which replaces both"
                findings.add(
                    item.at.diagnostic("E103", message, advice, first.at.label("the other"))
                )

    def stays(item: Node, layer: FileTop) -> bool:
        if isinstance(item, Setting) and item.season:  # it goes with the value that it varies
            holder, _ = winners.get(("setting", item.key.text), (layer, item))
            return holder.depth >= layer.depth
        key = _single(item)
        return not isinstance(item, Include) and (key is None or winners[key][0] is layer)

    return [replace(one, items=tuple(i for i in one.items if stays(i, one))) for one in layers]


def _single(item: Node) -> _Key | None:
    if isinstance(item, Let):
        return "let", item.name.text
    if isinstance(item, Setting) and item.season is None:
        return "setting", item.key.text
    if isinstance(item, Block) and item.name is None and item.rows is None:
        entry = BLOCKS[""].get(item.kind.text)
        return None if entry is None or entry.named else ("block", item.kind.text)
    return None


class Merger:
    """Gathers the top level. A block for a component that is there already amends it."""

    def __init__(self) -> None:
        self.items: list[Node] = []
        self._open: dict[_Key, int] = {}  # the components that can be amended, and where they are

    def add_file(self, items: Iterable[Node | list[Block]]) -> None:
        """A list holds the blocks of a table's rows, which the file's own blocks amend."""
        items = list(items)
        tabled = {_key(row) for item in items if isinstance(item, list) for row in item}
        amending: dict[_Key, list[Block]] = {}
        declared: dict[_Key, int] = {}
        for item in items:
            if isinstance(item, list):
                for row in item:
                    self._add_row(row)
            elif not isinstance(item, Block) or item.name is None or item.damaged:
                self.items.append(item)
            elif _key(item) in self._open or _key(item) in tabled:
                amending.setdefault(_key(item), []).append(item)
            else:
                declared.setdefault(_key(item), len(self.items))
                self.items.append(item)
        for key, blocks in amending.items():
            self._amend(key, blocks)
        self._open |= declared

    def _add_row(self, row: Block) -> None:
        if _key(row) in self._open:
            self._amend(_key(row), [row])
        else:
            self._open[_key(row)] = len(self.items)
            self.items.append(row)

    def _amend(self, key: _Key, blocks: list[Block]) -> None:
        base = self.items[self._open[key]]
        assert isinstance(base, Block)
        self.items[self._open[key]] = _amended(base, blocks)


def _key(block: Block) -> _Key:
    return block.kind.text, unicodedata.normalize("NFC", block.name.text if block.name else "")


def _amended(base: Block, blocks: list[Block]) -> Block:
    """A line with a season adds to the old ones, and one without replaces them.

    A key that the amending blocks give twice stays doubled, for the layout to tell.
    """
    own = [item for block in blocks for item in block.items]
    keys = {item.key.text for item in own if isinstance(item, Setting) and item.season is None}
    inner: dict[_Key, list[Block]] = {}
    for item in own:
        if isinstance(item, Block):
            inner.setdefault(_key(item), []).append(item)
    items: list[Node] = []
    for item in base.items:
        if isinstance(item, Block) and _key(item) in inner:
            items.append(_amended(item, inner.pop(_key(item))))
        elif not (isinstance(item, Setting) and item.key.text in keys):
            items.append(item)
    items += [item for item in own if not isinstance(item, Block) or _key(item) in inner]
    damaged = any(block.damaged for block in (base, *blocks))
    return replace(base, items=tuple(items), damaged=damaged)

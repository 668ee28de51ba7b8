"""The tree of a whole model, as if all that it includes and all its rows were written out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hydrodsl.language.compose.includes import IncludedFile
from hydrodsl.language.compose.merging import FileTop, Merger, without_replaced
from hydrodsl.language.compose.rows import Expander
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax.reader import Syntax
from hydrodsl.language.syntax.tree import Block, Broken, Let, Node


def compose(
    own: Syntax,
    files: Sequence[IncludedFile],
    findings: Findings,
    context_for: Callable[[Layout], Context],
) -> tuple[Syntax, Context]:
    """Raises `Abandoned` if a table's rows cannot be had, since all else may rest on them."""
    layers = [*(FileTop(file.syntax.items, file.depth) for file in files), FileTop(own.items)]
    layers = without_replaced(layers, findings)
    own = replace(own, damaged=own.damaged or any(file.syntax.damaged for file in files))
    items = [item for layer in layers for item in layer.items]
    lets = replace(own, items=tuple(item for item in items if isinstance(item, Let | Broken)))
    early = context_for(Layout(lets, Findings()))  # the name of a table may be a `let`
    rows = _rows(items, early)
    merger = Merger()
    for layer in layers:
        merger.add_file(rows.get(item, item) for item in layer.items)
    whole = replace(own, items=tuple(merger.items))
    layout = Layout(whole, findings)
    context = replace(context_for(layout), used=early.used, paths=early.paths)
    # An included file serves several models, and not each needs all of its lets.
    context.used.update(n for n, let in layout.lets.items() if let.at.source is not own.source)
    return whole, context


def _rows(items: list[Node], context: Context) -> dict[Node, list[Block]]:
    patterns = [item for item in items if isinstance(item, Block) and item.rows is not None]
    patterns = [block for block in patterns if not block.damaged]
    expander, rows = Expander(evaluator_for(context)), dict[Node, list[Block]]()
    for block in patterns:
        with context.findings:
            rows[block] = expander.blocks(block)
    if len(rows) < len(patterns):
        raise Abandoned
    return rows

"""Where the cursor stands. It goes by the text, since the statement is unfinished."""

import re
from dataclasses import dataclass, replace

from hydrodsl.language.compose.rows import plurals
from hydrodsl.language.vocabulary import BLOCKS

NAME = r'(?:"[^"\n]*"|[^\W\d]\w*)'
_HEADER = rf"(\w+)(?:[ \t]+from[ \t]+\w+[ \t]*\(\s*({NAME})[^{{}}]*\)|[ \t]+({NAME}))?"
_BRACES = re.compile(rf'"[^"\n]*"|(?:^|(?<=[;{{]))[ \t]*{_HEADER}\s*\{{|[{{}}]', re.M)


@dataclass(frozen=True)
class OpenBlock:
    kind: str = ""
    owner: str = ""  # the name of the outermost block
    table: str = ""  # the file as it is written, in a block that stands for each row of one


def kind_of_block(word: str, at_top: bool) -> str:
    """A `unit` at the top level is of another kind than one in a plant."""
    word = plurals().get(word, word)
    return (BLOCKS[""][word].kind or word) if at_top and word in BLOCKS[""] else word


def top_kinds() -> list[str]:
    return [kind_of_block(word, True) for word in BLOCKS[""]]


def open_block(before: str) -> OpenBlock:
    blocks = [OpenBlock()]
    for found in _BRACES.finditer(before):
        kind, table, name = found.groups("")
        if kind and len(blocks) == 1:
            blocks.append(OpenBlock(kind_of_block(kind, True), name.strip('"'), table))
        elif found[0].endswith("{"):
            blocks.append(replace(blocks[-1], kind=kind or blocks[-1].kind))  # or a curve's brace
        elif found[0] == "}" and len(blocks) > 1:
            blocks.pop()
    return blocks[-1]


def open_statement(before: str) -> str:
    """The statement so far. It reaches back over a line end only inside round brackets."""
    tail = before[-2000:]
    start, depth = 0, 0
    for found in re.finditer(r'"[^"\n]*"?|\( *\{|\} *\)|[()\n;{}]', tail):
        sign = found[0]
        depth = max(0, depth + sign.startswith("(") - sign.endswith(")"))
        goes_on = depth and sign == "\n" and tail[: found.start()].rstrip()[-1] in "(,{"
        if sign in "\n;{}" and not goes_on:
            start, depth = found.end(), 0
    return tail[start:].lstrip()

"""The parser, built from the grammar once and then kept in the user's cache folder."""

import io
from functools import cache
from pathlib import Path

import lark

from hydrodsl.files.cache import keep, recall

_STARTS = ["start", "statement", "header", "value"]


def grammar_text() -> str:
    packaged = Path(__file__).with_name("cascade.lark")
    path = packaged if packaged.exists() else packaged.parents[3] / "grammar" / "cascade.lark"
    return path.read_text(encoding="utf-8")


@cache
def parser() -> lark.Lark:
    grammar = grammar_text()
    key = f"{grammar}{_STARTS}{lark.__version__}"
    if (kept := recall("parser", key)) is not None:
        return lark.Lark.load(io.BytesIO(kept))
    built = lark.Lark(
        grammar, parser="lalr", start=_STARTS, keep_all_tokens=True, maybe_placeholders=False
    )
    built.save(saved := io.BytesIO())
    keep("parser", key, saved.getvalue())
    return built

"""The kinds of block, wherever they may stand."""

from hydrodsl.language.vocabulary import BLOCKS, Entry


def block_entries() -> dict[str, Entry]:
    """By kind."""
    return {
        entry.kind or word: entry for blocks in BLOCKS.values() for word, entry in blocks.items()
    }


def block_words(named: bool) -> list[str]:
    return [
        kind for kind, entry in block_entries().items() if entry.named == named and not entry.kind
    ]

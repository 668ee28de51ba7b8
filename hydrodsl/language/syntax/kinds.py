"""The kinds of block, wherever they may stand."""

from hydrodsl.language.vocabulary import BLOCKS, Entry


def block_entries() -> dict[str, Entry]:
    return {kind: entry for blocks in BLOCKS.values() for kind, entry in blocks.items()}


def block_words(named: bool) -> list[str]:
    return [kind for kind, entry in block_entries().items() if entry.named == named]

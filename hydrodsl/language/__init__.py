"""From `.cascade` text to a checked `Cascade`.

text ─ syntax ─▶ tree ─ layout ─▶ sections ─ evaluate, assemble ─▶ Cascade
"""

from hydrodsl.language.loading import Template, load, parse

__all__ = ["Template", "load", "parse"]

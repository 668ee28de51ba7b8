"""The elements of an inline SVG. Text goes in and markup comes out."""

import html
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.reports.formatting.text import plain

WIDTH = 920  # of a full row, in pixels
LETTER = 6.6  # about the width of one


def escaped(words: str) -> str:
    return html.escape(plain(words))


def text(x: float, y: float, words: str, anchor: str = "start", upright: bool = True) -> str:
    place = f'x="{x:.0f}" y="{y:.0f}"' if upright else f'transform="rotate(-90)" x="{-y}" y="{x}"'
    return f'<text {place} text-anchor="{anchor}">{escaped(words)}</text>'


def stroke(path: str, colour: str, width: float = 1.0, dashes: str = "") -> str:
    dashed = f' stroke-dasharray="{dashes}"' if dashes else ""
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashed}/>'


def fill(path: str, colour: str, opacity: float = 1.0) -> str:
    faint = f' fill-opacity="{opacity:.2f}"' if opacity < 1 else ""
    return f'<path d="{path}" fill="{colour}"{faint}/>'


def box(left: float, top: float, width: float, height: float) -> str:
    return f"M{left:.1f} {top:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z"


def polyline(x: Floats, y: Floats) -> str:
    """To a tenth of a pixel, without the points in the middle of a level stretch."""
    x, y = np.round(x, 1), np.round(y, 1)
    kept = np.ones(len(x), dtype=bool)
    kept[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:]) | (x[1:-1] == x.max())
    points = list(zip(x[kept].tolist(), y[kept].tolist(), strict=True))
    moves = (
        f"H{a:g}" if b == last_b else f"V{b:g}" if a == last_a else f"L{a:g} {b:g}"
        for (last_a, last_b), (a, b) in pairwise(points)
    )
    return f"M{points[0][0]:g} {points[0][1]:g}{''.join(moves)}"


def image(width: float, height: float, description: str, parts: Iterable[str]) -> str:
    size = f'viewBox="0 0 {width:.0f} {height:.0f}"'
    return f'<svg role="img" aria-label="{escaped(description)}" {size}>{"".join(parts)}</svg>'

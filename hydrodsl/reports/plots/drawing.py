"""The look that all figures share, and their way into a page. No pyplot, so no global state."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import dates, font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrodsl.reports.formatting.text import plain, shortened

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, SKY = "#0072B2", "#E69F00", "#009E73", "#56B4E9"
RED, PINK, YELLOW = "#D55E00", "#CC79A7", "#F0E442"
COLOURS = (BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW)
INK, GREY, PALE = "#222222", "#757575", "#E4E4E4"
WIDTH = 10.0  # inches
LEFT, RIGHT, TOP, BOTTOM, BETWEEN = 0.9, 0.25, 0.3, 0.42, 0.9  # margins, in inches
CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "SimHei")


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in CJK_FONTS if name in installed][:1]]


@contextmanager
def styled() -> Iterator[None]:
    style: dict[Any, Any] = {
        "font.family": _fonts(),
        "font.size": 9,
        "text.parse_math": False,  # a name may hold a dollar sign
        "text.usetex": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-4, 7),
        "axes.axisbelow": True,
        "grid.color": PALE,
        "legend.frameon": False,
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "svg.fonttype": "none",  # text stays text, and the browser finds a font for it
        "svg.image_inline": True,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


class Drawing(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(height: float, columns: int = 1, right: float = RIGHT) -> tuple[Figure, list[Axes]]:
    """Panels side by side. Margins are fixed: fitting them would double the time of a report."""
    figure = Drawing(figsize=(WIDTH, height))
    each = (WIDTH - LEFT - right - BETWEEN * (columns - 1)) / columns
    lefts = (LEFT + k * (each + BETWEEN) for k in range(columns))
    made = [place(figure, left, each) for left in lefts]
    for axes in made:
        axes.grid(axis="y")
        axes.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
    return figure, made


def place(figure: Figure, left: float, width: float) -> Axes:
    height = figure.get_figheight()
    return figure.add_axes(
        (left / WIDTH, BOTTOM / height, width / WIDTH, 1 - (TOP + BOTTOM) / height)
    )


def date_axis(axes: Axes) -> None:
    inches = axes.get_position().width * WIDTH
    locator = dates.AutoDateLocator(minticks=3, maxticks=round(1.9 * inches))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    # The first tick of a year, month or day names it; the corner needs only the year of days.
    corner = ["", "", "%Y", "%Y", "%Y-%m-%d", "%Y-%m-%d %H:%M"]
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
    zeros = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    formatter = dates.ConciseDateFormatter(locator, None, formats, corner, zeros)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(formatter)


def label(name: str) -> str:
    return shortened(plain(name), 24)


def legend(axes: Axes, entries: Sequence[tuple[Artist, str]], beside: bool = False) -> None:
    """In one line above the panel, or in a column to its right."""
    where: dict[str, Any] = {
        "loc": "lower right",
        "ncols": min(len(entries), 5 if len(entries) < 6 else 3),
        "columnspacing": 1.2,
    }
    if beside:
        where = {"loc": "upper left"}
    made = axes.legend(
        [artist for artist, _ in entries],
        ["-"] * len(entries),
        bbox_to_anchor=(1.01 if beside else 1, 1),
        borderaxespad=0,
        handlelength=1.5,
        **where,
    )
    # Named afterwards, because a legend drops the labels that begin with an underscore.
    for text, (_, name) in zip(made.get_texts(), entries, strict=True):
        text.set_text(label(name))


def svg(figure: Figure, key: str) -> str:
    """An element for a page. `key` keeps its ids apart from those of other figures."""
    text = io.StringIO()
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with styled(), matplotlib.rc_context({"svg.hashsalt": key}):
        figure.savefig(text, format="svg", metadata=blank, dpi=150)
    markup = text.getvalue()
    markup = re.sub(r'<g id="[^"]*"', "<g", markup[markup.index("<svg") :])
    # An inline SVG needs no namespaces, and its style sheet would reach the whole page.
    markup = re.sub(r'<svg[^>]*( viewBox="[^"]*")[^>]*>', r"<svg\1>", markup, count=1)
    return re.sub(r"<style.*?</style>|(?<=>)\s*\n\s*(?=<)", "", markup)

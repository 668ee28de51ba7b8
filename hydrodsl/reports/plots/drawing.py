"""Charts and strips as SVG. matplotlib would take seconds over a page of fifteen plants."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics.render import width as columns
from hydrodsl.reports.formatting.text import grouped, shortened
from hydrodsl.reports.plots import svg
from hydrodsl.reports.plots.chart import BLUE, GREY, INK, PALE, RED, Chart, Strips, Trace, Values
from hydrodsl.reports.plots.scales import Scale, outline, time_scale, x_scale, y_scale
from hydrodsl.reports.plots.svg import LETTER

LEFT, RIGHT, TOP = 76, 28, 8  # margins; charts above each other share them, so times line up
ROW, SHADES = 15, 12  # of strips
LEVEL_STYLES = ((INK, "6 3"), (GREY, "2 3"))


@dataclass(frozen=True)
class Frame:
    """Where values lie in a picture."""

    across: Scale
    up: Scale
    left: float
    right: float
    bottom: float

    def x(self, values: Values | float) -> Floats:
        return self.left + self.across.share(values) * (self.right - self.left)

    def y(self, values: Values | float) -> Floats:
        return self.bottom - self.up.share(values) * (self.bottom - TOP)


def draw_chart(chart: Chart, description: str, width: int, height: int) -> tuple[str, Frame]:
    bottom = height - (40 if chart.x_label else 22)
    up = y_scale(chart, max(5, bottom // 36))
    left = max(LEFT, chart.margin, 24 + LETTER * max(len(name) for _, name in up.ticks))
    frame = Frame(x_scale(chart, max(5, int(width - left) // 62)), up, left, width - RIGHT, bottom)
    level = f"M{left:g} {{:.1f}}H{frame.right:g}".format
    parts = [svg.stroke("".join(level(frame.y(y)) for y, _ in up.ticks), PALE)]
    parts += [svg.text(left - 6, float(frame.y(y)) + 4, name, "end") for y, name in up.ticks]
    parts += [_mark(t, c, frame) for t, c in zip(chart.traces, chart.colours(), strict=True)]
    for k, (_, y) in enumerate(chart.levels):
        colour, dashes = LEVEL_STYLES[k % len(LEVEL_STYLES)]
        parts.append(svg.stroke(level(frame.y(y)), colour, 1.3, dashes))
    y_label = shortened(chart.y_label, int(height / LETTER))
    parts.append(svg.text(12, height // 2, y_label, "middle", upright=False))
    if chart.x_label:
        x_label = shortened(chart.x_label, int((frame.right - left) / LETTER))
        parts.append(svg.text((left + frame.right) / 2, height - 5, x_label, "middle"))
    return svg.image(width, height, description, parts + _x_axis(frame)), frame


def _x_axis(frame: Frame) -> list[str]:
    ticks = [(float(frame.x(x)), name) for x, name in frame.across.ticks]
    marks = "".join(f"M{x:.1f} {frame.bottom:g}v4" for x, _ in ticks)
    line = svg.stroke(f"M{frame.left:g} {frame.bottom:g}H{frame.right:g}{marks}", GREY)
    return [line, *(svg.text(x, frame.bottom + 17, name, "middle") for x, name in ticks)]


def _mark(trace: Trace, colour: str, frame: Frame) -> str:
    x, y = outline(trace.x, trace.y)
    base = y if trace.base is None else outline(trace.x, trace.base)[1]
    x, y, base = frame.x(x), frame.y(y), frame.y(base)
    seen = np.flatnonzero(np.isfinite(x + base) & (y >= TOP - 1) & (y <= frame.bottom + 1))
    if not len(seen):
        return ""
    runs = np.split(seen, np.flatnonzero(np.diff(seen) > 1) + 1)
    if trace.base is not None:
        rings = ((np.append(x[r], x[r][::-1]), np.append(y[r], base[r][::-1])) for r in runs)
        path = "".join(svg.polyline(*ring) + "z" for ring in rings)
        return svg.fill(path, colour, 0.25 if trace.style == "band" else 1)
    path = "".join(svg.polyline(x[run], y[run]) + "h0" for run in runs)
    line = svg.stroke(path, colour, 1.3, "5 4" if trace.style == "limit" else "")
    if trace.style != "marks":
        return line
    dots = "".join(f"M{x[k]:.1f} {y[k]:.1f}h0" for k in seen)
    return line * trace.joined + svg.stroke(
        dots, colour, 7 if len(seen) <= 40 else 4 if len(seen) <= 200 else 2.5
    )


def strips_margin(strips: Strips) -> float:
    return max(LEFT, 10 + LETTER * max(columns(shortened(name, 48)) for name in strips.names))


def draw_strips(strips: Strips, description: str) -> tuple[str, Frame]:
    """Blue is above zero and red below it."""
    names = [shortened(name, 48) for name in strips.names]
    left, rows = strips_margin(strips), len(names)
    notes = [grouped(shortened(note, 32)) for note in strips.notes]
    right = svg.WIDTH - max([RIGHT, *(10 + LETTER * columns(note) for note in notes)])
    across = time_scale(strips.x, int(right - left) // 62, strips.clock)
    frame = Frame(across, Scale(rows, 0, []), left, right, TOP + ROW * rows)
    edges, shapes = frame.x(strips.x).round(1), dict[int, list[str]]()
    for row, shades in enumerate(_shades(strips).tolist()):
        runs = [(shade, len(list(run))) for shade, run in groupby(shades)]
        ends = edges[np.cumsum([0, *(length for _, length in runs)])].tolist()
        for (shade, _), (a, b) in zip(runs, pairwise(ends), strict=True):
            shapes.setdefault(shade, []).append(svg.box(a, TOP + ROW * row, b - a, ROW - 2))
    parts = [
        svg.fill("".join(boxes), RED if shade < 0 else BLUE, abs(shade) / SHADES)
        if shade
        else svg.fill("".join(boxes), "#F4F4F4")
        for shade, boxes in shapes.items()
    ]
    parts += [svg.text(left - 6, TOP + ROW * k + 11, name, "end") for k, name in enumerate(names)]
    parts += [svg.text(right + 6, TOP + ROW * k + 11, note) for k, note in enumerate(notes)]
    return svg.image(svg.WIDTH, frame.bottom + 22, description, parts + _x_axis(frame)), frame


def _shades(strips: Strips) -> Floats:
    values = np.nan_to_num(strips.values)
    span = np.maximum(np.reshape(strips.darkest, (-1, 1)), 1e-9)
    shades = np.clip(np.ceil(SHADES * np.abs(values) / span), 1, SHADES)
    return np.where(np.abs(values) > 1e-5 * span, np.sign(values) * shades, 0).astype(int)

"""The river as a line diagram, a row to a reservoir, so that any number of them can be read."""

from collections import defaultdict

import numpy as np

from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.wording import amount
from hydrodsl.reports.formatting.text import grouped, label, rough, shortened
from hydrodsl.reports.plots import svg
from hydrodsl.reports.plots.chart import BLUE, GREEN, ORANGE, SKY

Places = dict[int, tuple[int, int]]  # lane and row, by reservoir
LANE, ROW, MARGIN = 18, 20, 40  # pixels
SYMBOLS = {
    "storage": "m-6 -5h12l-6 11z",
    "run-of-river": "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0 -10 0",
    "junction": "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0 -4 0",
}


def layout(cascade: Cascade) -> Places:
    """Water flows down. The branch with the most reservoirs keeps its lane, and none cross."""
    feeders: dict[int | None, list[int]] = defaultdict(list)
    size = [1] * len(cascade.reservoirs)
    for i in cascade.upstream_first:
        size[i] += sum(size[feeder] for feeder in feeders[i])
        feeders[cascade.reservoirs[i].downstream].append(i)
    from_mouth, pending = [], [(i, 0) for i in sorted(feeders[None])]
    while pending:
        i, lane = pending.pop()
        from_mouth.append((i, lane))
        branches = sorted(feeders[i], key=lambda feeder: (-size[feeder], feeder))
        pending += [(feeder, lane + k) for k, feeder in enumerate(branches)]
    return {i: (lane, row) for row, (i, lane) in enumerate(reversed(from_mouth))}


def river_map(cascade: Cascade) -> str:
    places = layout(cascade)
    at = {i: (MARGIN + LANE * lane, ROW * row + ROW // 2) for i, (lane, row) in places.items()}
    names = max(x for x, _ in at.values()) + 2 * LANE
    rows = (svg.box(0, ROW * row, svg.WIDTH, ROW) for row in range(0, len(at), 2))
    lines, marks = [svg.fill("".join(rows), "#F4F4F4")], []
    for i, (x, y) in at.items():
        lake = cascade.reservoirs[i]
        to_x, to_y = (x, y + ROW // 2) if lake.downstream is None else at[lake.downstream]
        lines.append(svg.stroke(f"M{x} {y}V{to_y - 14 * (to_x != x)}L{to_x} {to_y}", SKY, 3))
        symbol = f"M{x} {y}{SYMBOLS[_kind(lake)]}"
        marks += [svg.fill(symbol, "#fff" if lake.plant is None else BLUE)]
        marks += [svg.stroke(symbol, BLUE), svg.text(names, y + 4, label(lake.name))]
        marks.append(svg.text(names + 190, y + 4, grouped(_facts(cascade, i))))
    for source, target, colour in _side_ways(cascade):
        (x, y), (to_x, to_y) = at[source], at[target]
        bend = min(x, to_x) - MARGIN
        arc = f"M{x - 7} {y}C{bend} {y} {bend} {to_y} {to_x - 8} {to_y}m-5 -4l5 4l-5 4"
        marks.append(svg.stroke(arc, colour, 1.5))
    return svg.image(svg.WIDTH, ROW * len(at) + 2, "Map of the river", lines + marks)


def _kind(lake: Reservoir) -> str:
    return "storage" if lake.stores else "junction" if lake.plant is None else "run-of-river"


def _facts(cascade: Cascade, i: int) -> str:
    lake = cascade.reservoirs[i]
    facts = [_kind(lake)]
    if lake.plant is not None and np.isfinite(lake.plant.capacity):
        facts.append(amount(cascade, lake.plant.capacity, "MW"))
    facts += [f"{rough(lake.travel.longest)} h to the next"] if lake.travel.longest else []
    if lake.spill_to is not None:
        facts.append(f"spills to {label(cascade.reservoirs[lake.spill_to].name)}")
    for arc in cascade.arcs:
        if arc.draws and arc.source == i:
            name = cascade.owners(arc.quantity)[arc.owner].name
            to = "" if arc.target is None else f" to {label(cascade.reservoirs[arc.target].name)}"
            facts.append(label(name) + to)
    return shortened(", ".join(facts), 80)


def _side_ways(cascade: Cascade) -> list[tuple[int, int, str]]:
    lakes = enumerate(cascade.reservoirs)
    spills = [(i, lake.spill_to, ORANGE) for i, lake in lakes if lake.spill_to is not None]
    return spills + [
        (a.source, a.target, GREEN) for a in cascade.arcs if a.draws and a.target is not None
    ]

"""The river as a line diagram, a row to a reservoir, so that any number of them can be read."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hydrodsl.model.cascade import Cascade, Reservoir
from hydrodsl.model.limits import spill_weights
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.wording import amount
from hydrodsl.reports.formatting.text import rough
from hydrodsl.reports.formatting.units import shown
from hydrodsl.reports.plots import drawing
from hydrodsl.reports.plots.drawing import BLUE, GREEN, GREY, INK, ORANGE, SKY, WIDTH

Places = dict[int, tuple[int, int]]  # lane and row, by reservoir
MARKERS = {"storage": "v", "run-of-river": "o", "junction": "."}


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


@drawing.styled()
def river_map(outcome: Outcome) -> Figure:
    cascade, places = outcome.cascade, layout(outcome.cascade)
    rows, lanes = len(places), 1 + max(lane for lane, _ in places.values())
    made = Figure(figsize=(WIDTH, 0.75 + rows * (0.3 if rows <= 12 else 0.2)))
    river = drawing.place(made, 0.1, 5.6)
    river.set(xlim=(-1.5, max(24, 2.5 * lanes)), ylim=(rows - 0.4, -0.6))
    river.set_axis_off()
    for i, (lane, row) in places.items():
        lake = cascade.reservoirs[i]
        to_lane, to_row = (lane, row + 0.6) if lake.downstream is None else places[lake.downstream]
        bend = to_row - 0.7 * (to_lane != lane)
        river.plot([lane, lane, to_lane], [row, bend, to_row], color=SKY, lw=2.2)
        if row % 2 == 0:
            river.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", lw=0, zorder=0)
        fill = "white" if lake.plant is None else BLUE
        river.plot(lane, row, MARKERS[_kind(lake)], color=BLUE, mfc=fill, ms=8, zorder=3)
        river.text(lanes, row, drawing.label(lake.name), va="center", color=INK)
        river.text(river.get_xlim()[1], row, _facts(cascade, lake), va="center", ha="right", c=GREY)
    kinds = [kind for kind in MARKERS if kind in map(_kind, cascade.reservoirs)]
    entries = [(Line2D([], [], marker=MARKERS[k], color=BLUE, ls=""), k) for k in kinds]
    drawing.legend(river, entries + _side_ways(river, cascade, places))
    if outcome.schedule is not None:
        _energy_bars(drawing.place(made, 5.85, 3.85), outcome, places)
    return made


def _kind(lake: Reservoir) -> str:
    return "storage" if lake.stores else "junction" if lake.plant is None else "run-of-river"


def _facts(cascade: Cascade, lake: Reservoir) -> str:
    facts = [f"{rough(lake.delay)} h to next"] if lake.delay else []
    if lake.plant is not None and np.isfinite(lake.plant.capacity):
        facts.append(amount(cascade, lake.plant.capacity, "MW"))
    return ", ".join(facts)


def _side_ways(axes: Axes, cascade: Cascade, places: Places) -> list[tuple[Line2D, str]]:
    spills = [(i, r.spill_to) for i, r in enumerate(cascade.reservoirs) if r.spill_to is not None]
    pumps = [(pump.source, pump.target) for pump in cascade.pumps]
    entries = []
    for name, colour, pairs in (("spill", ORANGE, spills), ("pump", GREEN, pumps)):
        for source, target in pairs:
            rise = places[source][1] - places[target][1]
            arc = f"arc3,rad={-0.7 / (rise + 0.5 * np.sign(rise) or 1) * 1.5:.3f}"
            arrow = {"arrowstyle": "->", "color": colour, "connectionstyle": arc, "lw": 1.4}
            axes.annotate("", places[target], places[source], arrowprops=arrow | {"shrinkB": 5})
        entries += [(Line2D([], [], color=colour), name)] if pairs else []
    return entries


def _energy_bars(axes: Axes, outcome: Outcome, places: Places) -> None:
    cascade, schedule = outcome.cascade, outcome.schedule
    assert schedule is not None
    unit, rows = shown(cascade, "GWh"), [places[i][1] for i in range(len(places))]
    scale = cascade.horizon.hours / 1000 / unit.size
    energy, lost = schedule.power @ scale, (schedule.spill @ scale) * spill_weights(cascade)
    made = axes.barh(rows, energy, 0.6, color=BLUE)
    spilled = axes.barh(rows, lost, 0.6, left=energy, color=ORANGE)
    axes.set(ylim=(len(rows) - 0.4, -0.6), yticks=[], xlim=(0, 1.03 * (energy + lost).max() or 1))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    drawing.legend(axes, [(made[0], f"energy ({unit.name})"), (spilled[0], "spilled energy")])

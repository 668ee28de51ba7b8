"""A block in a compiled file: a binary for each count, and SOS2 sets over heads and flows."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.lowering.ties.weights import between_points, cell, counting
from hydrodsl.lowering.units.counts import Counts
from hydrodsl.lowering.units.surface import UnitSurface
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.program import Block
from hydrodsl.model.components.unit import share


@dataclass(frozen=True, eq=False)
class Chart:
    surface: UnitSurface
    heads: Floats  # steps × lines
    flows: Floats  # steps × counts × lines × points, of one unit

    def error(self) -> float:
        """The largest, in the block's MW."""
        worst = 0.0
        for count, flows in enumerate(self.flows.swapaxes(0, 1), 1):
            head, flow = np.broadcast_arrays(self.heads[..., None], flows)
            table = np.array([head, flow, self.surface.power(count, flow, head)])
            head, flow, power = np.hstack([each.reshape(3, -1) for each in between_points(table)])
            worst = max(worst, count * np.abs(power - self.surface.power(count, flow, head)).max())
        return float(worst)


@dataclass(frozen=True, eq=False)
class ChartGrid:
    chart: Chart
    columns: tuple[Ints, ...]  # head, flow, running and the outputs
    counts: Counts

    @property
    def shape(self) -> tuple[int, ...]:
        return self.chart.flows.shape[2:]

    def cells(self, values: Floats) -> list[Ints]:
        head, flow, running = (values[each] for each in self.columns[:3])
        flows = self.chart.flows[np.arange(len(head)), self.counts.place(running)]
        return list(cell(self.chart.heads[..., None], flows, head, share(flow, running)))

    def errors(self) -> tuple[float, float]:
        return self.chart.error(), 0.0


def add_chart_grid(
    builder: Builder, counts: Counts, chart: Chart, columns: tuple[Ints, ...]
) -> ChartGrid:
    """Idle units have a weight on each head too, which counts as one on the first flow."""
    number, surface, heads, flows = (
        counts.counts[:, None, None],
        chart.surface,
        chart.heads,
        chart.flows,
    )
    lines, places = counting(heads.shape[1]), counting(flows.shape[3])
    weights = builder.columns(counts.block("weight", lines, places))
    counts.share_out(weights)
    outputs = surface.outputs(number, flows, heads[:, None, :, None])
    stems = "flow", "power", *(f"limit{n + 1}" for n in range(len(outputs) - 1))
    for stem, own, values in zip(stems, (columns[1], *columns[3:]), (flows, *outputs), strict=True):
        counts.equate(stem, own, weights, number * values)
    block = counts.block("idle")
    idle = builder.columns(Block(block.stem, (block.axes[0], lines)))
    by_head = _add_set(builder, counts, "xsum", weights.transpose(0, 2, 1, 3), idle[..., None])
    counts.equate("head", columns[0], by_head, heads)
    _add_set(builder, counts, "ysum", weights.transpose(0, 3, 1, 2), idle[:, None])
    builder.put(counts.rows("whole", lower=1, upper=1)[:, None], by_head, 1)
    return ChartGrid(chart, columns, counts)


def _add_set(builder: Builder, counts: Counts, stem: str, weights: Ints, idle: Ints) -> Ints:
    """Its members are the sums over all but the first two axes. `idle` is of the first members."""
    block = counts.block(stem)
    axes = block.axes[0], counting(weights.shape[1])
    sums = builder.columns(Block(block.stem, axes), 0, 1)
    rows = counts.rows(f"def_{stem}", axes[1], lower=0, upper=0)
    builder.put(rows, sums, -1)
    builder.put(rows[..., None, None], weights, 1)
    builder.put(rows[:, : idle.shape[1], None], idle, 1)
    builder.sos2(Block(f"set_{block.stem}", axes[:1]), sums)
    return sums

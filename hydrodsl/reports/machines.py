"""All machines that are switched: how many run, their starts and their loads."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.model.components import kind_of
from hydrodsl.model.components.commitment import Commitment
from hydrodsl.model.components.unit import share
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.formatting.dates import grain, headings
from hydrodsl.reports.formatting.text import Listing, column, counted, figure, rough
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.quantities import series_of

MOST_NAMED = 6
MOST_ORDERS = 100  # starts and stops in a summary


@dataclass(frozen=True, eq=False)
class Machines:
    name: str
    kind: str
    commitment: Commitment
    series: dict[str, Floats]

    @property
    def sign(self) -> int:
        """In the system's power."""
        return -1 if self.kind == "pump" else 1

    def each(self, quantity: str) -> Floats:
        """Of one that runs, or NaN while none does or if it has no such quantity."""
        running = self.series["running"]
        return np.where(
            running > 0, share(self.series.get(quantity, np.nan * running), running), np.nan
        )


def machines(outcome: Outcome) -> list[Machines]:
    cascade = outcome.cascade
    if outcome.schedule is None:
        return []
    kinds = {kind: kind_of(f"{kind}_running") for kind, _, _ in cascade.commitments}
    series = {name: list(series_of(outcome, kind).items()) for name, kind in kinds.items()}
    return [
        Machines(series[kind][n][0], kind, own, series[kind][n][1])
        for kind, n, own in cascade.commitments
    ]


def start_remarks(outcome: Outcome) -> list[str]:
    if not (found := machines(outcome)):
        return []
    starts = {each.name: float(each.series["starts"].sum()) for each in found}
    cost = sum(float(each.commitment.start_cost @ each.series["starts"]) for each in found)
    total = float(sum(starts.values()))
    text = (
        counted(round(total), "start")
        if total.is_integer()
        else f"{rough(total)} starts in the mean"
    )
    text += f", at a cost of {figure(cost)} {outcome.cascade.currency}" * (cost > 0)
    named = sorted((name for name in starts if starts[name]), key=lambda name: -starts[name])
    each = [f"{name} {rough(starts[name])}" for name in named[:MOST_NAMED]]
    each += [f"and {len(named) - MOST_NAMED} more"] * (len(named) > MOST_NAMED)
    return [text + f": {', '.join(each)}" * (len(found) > 1 and bool(each)) + "."]


def orders(outcome: Outcome) -> list[str]:
    """For each block, when its machines start and stop, as far as the scenarios agree."""
    horizon = outcome.cascade.horizon
    known = outcome.shared_steps if outcome.scenarios else len(horizon)
    found = machines(outcome.scenarios[0].outcome if outcome.scenarios else outcome)
    rises = {
        own.name: np.rint(own.commitment.rises(own.series["running"])[:known]) for own in found
    }
    steps = np.sort([step for own in rises.values() for step in np.flatnonzero(own)])
    end = max(steps[MOST_ORDERS], steps[0] + 1) if len(steps) > MOST_ORDERS else known
    lines = []
    for name, own in rises.items():
        if len(at := np.flatnonzero(own[:end])):
            words = []
            for step, day, time in zip(at, *headings(horizon, at, grain(horizon)), strict=True):
                order = f"{'start' if own[step] > 0 else 'stop'} {abs(own[step]):.0f} at"
                time += horizon.clock.mark(horizon.edges[step])
                words.append(f"{order} {time} {day}".rstrip().replace(" ", "\u00a0"))
            lines.append(f"  {name}: {', '.join(words)}")
    if later := int((steps >= end).sum()):
        lines.append(f"  ... and {later} later ones in --xlsx")
    return ["Starts and stops", *lines] if lines else []


def machine_listing(outcome: Outcome) -> Listing:
    cascade, found = outcome.cascade, machines(outcome)
    hours, size = cascade.horizon.hours, shown(cascade, "GWh").size
    figures = {
        "Count": [each.commitment.count for each in found],
        "Starts": [each.series["starts"].sum() for each in found],
        "Machine hours": [each.series["running"] @ hours for each in found],
    }
    columns = [[rough(value) for value in values] for values in figures.values()]
    signs = [each.sign for each in found]
    energy = np.array([each.series["power"] @ hours / 1000 for each in found])
    columns.append(column(signs * energy / size, 5))
    columns.append(column([_mean_efficiency(each, hours) for each in found], 4))
    header = ["Units", *figures, heading(cascade, "Energy", "GWh"), "Mean efficiency (%)"]
    rows = list(zip((each.name for each in found), *columns, strict=True))
    return Listing(header, rows, "l" + "r" * len(columns)).without_empty_columns()


def _mean_efficiency(each: Machines, hours: Floats) -> float:
    """Weighed by the water."""
    efficiency = each.series.get("efficiency", np.nan * hours)
    water = np.where(np.isnan(efficiency), 0.0, each.series.get("flow", 0.0) * hours)
    return float(np.nansum(efficiency * water) / water.sum()) if water.any() else np.nan

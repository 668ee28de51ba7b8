"""What a policy is worth, and what to do now."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.methods.policy.finding import Found
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.dates import extent
from hydrodsl.reports.formatting.text import (
    Listing,
    column,
    counted,
    figure,
    percent,
    plain,
    wrapped,
)
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.policy.tables import first_outflows, water_values, worth_unit

_ENDS = {
    "gap": "the simulated value met the bound",
    "still": "the bound stood still",
    "iterations": "no more were asked for",
    "time limit": "the time limit was reached",
    "interrupted": "it was interrupted",
}


def scope(found: Found) -> str:
    classes = f" in {found.options.classes} classes" * (found.options.classes > 1)
    stages, scenarios = (
        counted(len(found.firsts) - 1, "stage"),
        counted(found.scenarios, "scenario"),
    )
    return f"{findings.scope(found.river)}; {stages} of {scenarios}{classes}"


def verdict(found: Found) -> str:
    iterations = counted(int(found.history[-1, 0]), "iteration")
    return f"After {iterations}, {_ENDS[found.stopped or found.ended]}."


def value_listing(found: Found) -> Listing:
    aim = priorities(found.river)[0]
    unit = shown(found.river, aim.unit)
    bound, value, error = found.history[-1, 1:] / unit.size
    interval = f"{figure(value - error)} to {figure(value + error)}" if error > 0 else ""
    gap = percent(found.gap) if np.isfinite(found.gap) else ""
    sense = "minimize" if aim.sign > 0 else "maximize"
    header = ["Objective", "Unit", "Bound", "Simulated", "95 % interval", "Gap"]
    row = [f"{sense} {aim.name}", unit.name, figure(bound), figure(value), interval, gap]
    return Listing(header, [row], "llrrrr").without_empty_columns()


def remarks(found: Found) -> Iterator[str]:
    options, futures = found.options, counted(found.futures, "future")
    runs = (
        f"every possible future ({found.futures})" if found.is_whole else f"a sample of {futures}"
    )
    if options.aversion:
        yield (
            f"In each stage, the mean of the worst {100 * (options.cvar or 1):g} % has the weight"
            f" {options.aversion:g}. No policy beats the bound by that measure. The simulated value"
            f" is the plain mean of {runs}."
        )
    else:
        yield f"No policy beats the bound in the mean. The simulated value is the mean of {runs}."
    if not found.is_convex:
        yield (
            "The bound and the cuts come from a relaxation of the curves and whole numbers, so some"
            " gap may stay. The policy was simulated without it."
        )
    if found.has_other_states:
        yield "The table of cuts has the lakes alone. It takes every other state at its mean."


def first_title(found: Found) -> str:
    return f"The first stage is {extent(found.river.horizon, 0, found.firsts[1] - 1)}. In the mean:"


def first_listing(found: Found) -> Listing:
    river, unit = found.river, worth_unit(found)
    if not len(found.chances) or not found.cuts.lakes:
        return Listing([], [], "")
    lakes, outflows = found.cuts.lakes, first_outflows(found)
    flows = column(outflows[name] / shown(river, "m3/s").size for name in lakes)
    worth = column(water_values(found, n, None)[0].mean() / unit.size for n in range(len(lakes)))
    header = ["Lake", heading(river, "Outflow", "m3/s"), f"Water value at its end ({unit.name})"]
    return Listing(header, list(zip(lakes, flows, worth, strict=True)), "lrr")


def summary(found: Found) -> str:
    first = first_listing(found).lines(20, "--report")
    parts = [
        [f"{found.river.file}: {scope(found)}", verdict(found)],
        value_listing(found).lines(),
        wrapped([*remarks(found), *found.river.notes]),
        first and [first_title(found), *first],
    ]
    return "\n\n".join("\n".join(map(plain, lines)) for lines in parts if lines)

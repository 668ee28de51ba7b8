"""What a block asks of the whole model: dead storage, a finite start and finite circles."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.language.blocks.reservoirs import Lake
from hydrodsl.model.analysis.limits import start_limits
from hydrodsl.model.analysis.propagation import allowed
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.rules import Rule


def dead_storage_rules(cascade: Cascade, lakes: list[Lake]) -> Iterator[Rule]:
    """Nothing is released or drawn in a step that ends below the dead storage."""
    ones = np.ones(len(cascade.horizon))
    for i, lake in enumerate(lakes):
        if lake.dead_storage is None:
            continue
        at = lake.section.settings["dead_storage"].at
        source = at.one_line, at.span, lake.section.name
        held = [Term(Var("storage", i), ones)]
        if cascade.reservoirs[i].has("dry"):  # evaporation is served before any release
            held.append(Term(Var("dry", i), -cascade.horizon.volume))
        above = Rule(tuple(held), ">=", lake.dead_storage * ones, ones > 0, "hm3", *source)
        draws = [Var(a.quantity, a.owner) for a in cascade.arcs if a.draws and a.source == i]
        leaving = tuple(Term(var, ones) for var in (Var("outflow", i), *draws))
        yield Rule(leaving, "<=", 0 * ones, ones > 0, "m3/s", *source, unless=above)


def check_finite_circles(cascade: Cascade) -> None:
    """Water could go round without end, and no range would hold its flows."""
    ends = allowed(cascade)
    below: dict[int | None, set[int | None]] = defaultdict(set)
    open_ended = [
        arc
        for arc in cascade.arcs
        if not arc.draws or np.isinf(ends[arc.quantity][1, arc.owner]).any()
    ]
    for arc in open_ended:
        below[arc.source] |= {arc.target} - {None}
    for arc in (arc for arc in open_ended if arc.draws and arc.target is not None):
        reached = [arc.target]
        for place in reached:
            reached += below[place].difference(reached)
        if arc.source in reached:
            canal = cascade.owners(arc.quantity)[arc.owner]
            message = f"`{canal.name}` leads water round in a circle, and has no limit on its flow"
            advice = "add a rule for all steps, such as `flow <= 80 m3/s`"
            raise InputError(Diagnostic("E104", message, canal.span, help=advice))


def with_finite_starts(cascade: Cascade, lakes: list[Lake]) -> Cascade:
    reservoirs = list(cascade.reservoirs)
    for i in (i for i, reservoir in enumerate(reservoirs) if reservoir.starts_free):
        reservoirs[i] = replace(reservoirs[i], fullest=start_limits(cascade, i)[1])
        if np.isinf(reservoirs[i].fullest):
            message = f"`{reservoirs[i].name}` starts free, but nothing limits its storage"
            advice = "add a rule such as `storage <= 500 hm3`, or a `forebay` curve"
            raise lakes[i].section.settings["initial"].at.error("E104", message, advice)
    return replace(cascade, reservoirs=tuple(reservoirs))


def with_units_at_rest(cascade: Cascade, lakes: list[Lake]) -> Cascade:
    """A plant none of whose units ran had no power and no turbine flow."""
    reservoirs = list(cascade.reservoirs)
    for i in (i for i in range(len(lakes)) if cascade.starts_at_rest(i)):
        for key in (key for key, value in reservoirs[i].before.items() if value > 0):
            message = (
                f"`past_{key}` is above zero, but all units of `{reservoirs[i].name}` have"
                " `initially = 0`"
            )
            advice = "say how many ran, or leave this line out"
            raise lakes[i].section.settings[f"past_{key}"].at.error("E204", message, advice)
        reservoirs[i] = replace(reservoirs[i], before={"power": 0.0, "turbine_flow": 0.0})
    return replace(cascade, reservoirs=tuple(reservoirs))

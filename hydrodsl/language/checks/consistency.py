"""Faults that no single statement shows: circles, limits off a curve, plants without head."""

import numpy as np

from hydrodsl.language.blocks.reservoirs import Lake, check_on_curve
from hydrodsl.language.blocks.rules import Stated, comparisons, is_final
from hydrodsl.language.evaluate.values import Amount
from hydrodsl.language.faults import Findings
from hydrodsl.language.units import VOLUME


def check_no_circle(lakes: list[Lake], findings: Findings) -> None:
    """A walk down the river from each reservoir, by both ways that water can take."""
    finished: set[int] = set()
    for source in range(len(lakes)):
        path = {} if source in finished else {source: ["spill_to", "downstream"]}
        while path:
            here = next(reversed(path))
            if not path[here]:
                finished.add(here)
                del path[here]
                continue
            key = path[here].pop()
            below = lakes[here].parts.get(key)
            if below in path:
                names = [f"`{lakes[i].section.name}`" for i in [*path][[*path].index(below) :]]
                names[4:] = names[4:] if len(names) < 8 else ["...", names[-1]]
                message = f"the river flows in a circle: {' to '.join([*names, names[0]])}"
                advice = "the lowest reservoir has no `downstream`; a `pump` lifts water back"
                findings.add(
                    lakes[here].section.settings[key].at.diagnostic("E201", message, advice)
                )
            elif below is not None and below not in finished:
                path[below] = ["spill_to", "downstream"]


def check_limits_on_curve(lake: Lake, bounds: list[Stated], findings: Findings) -> None:
    """The forebay curve covers every storage that the rules on storage and level allow."""
    curve = lake.forebay_curve
    if curve is None or not bounds:
        return
    storages = [
        curve.inverse()(b.rule.limit) if b.dimension != VOLUME else b.rule.limit for b in bounds
    ]
    for other_side, sign in ((">=", 1.0), ("<=", -1.0)):
        side = [
            (b, s) for b, s in zip(bounds, storages, strict=True) if b.rule.relation != other_side
        ]
        tightest = np.full(len(storages[0]), np.inf)
        for bound, storage in side:
            tightest = np.minimum(tightest, np.where(bound.rule.steps, sign * storage, np.inf))
        for bound, storage in side:
            governing = bound.rule.limit[bound.rule.steps & (sign * storage == tightest)]
            if len(governing):
                with findings:
                    _check_limit(lake, bound, float(governing.min()), findings)
                    _check_limit(lake, bound, float(governing.max()), findings)


def _check_limit(lake: Lake, bound: Stated, figure: float, findings: Findings) -> None:
    curve, relation = lake.parts["forebay"], bound.rule.relation
    low, high = (curve.x if bound.dimension == VOLUME else curve.y)[[0, -1]]
    loose = figure < low if relation == ">=" else relation == "<=" and figure > high
    if loose and is_final(bound.node):  # the way to say that the lake may end as it likes
        return
    if loose and figure == 0 and bound.dimension == VOLUME:
        message = f"this limit has no effect, since the `forebay` curve begins at {low:g} hm3"
        advice = "extend the curve if the lake may be drawn lower"
        findings.add(bound.node.at.diagnostic("W101", message, advice))
        return
    unit = bound.limit.unit if bound.limit.dimension == bound.dimension else None
    what = "`final`" if is_final(bound.node) else "this limit"
    like = Amount(0.0, bound.dimension, {}, unit)
    check_on_curve(lake, like, figure, bound.limit_node, what, loose)


def check_head(lake: Lake, findings: Findings) -> None:
    if lake.parts.get("tide") or not all(
        lake.parts.get(key) for key in ("plant", "forebay", "tailwater")
    ):
        return
    tailwater, settings = lake.parts["tailwater"], lake.section.settings
    highest = float(lake.parts["forebay"].y.max())
    lowest = float(min(tailwater(0.0), tailwater.y.min()))
    loss = lake.parts["plant"].head_loss
    if highest - lowest - loss > 0:
        return
    cause = "its `tailwater` is not below its `forebay`"
    if highest > lowest:
        cause = f"its `head_loss` of {loss:g} m takes all of it"
    findings.add(
        settings["tailwater"].key.at.diagnostic(
            "E206",
            f"the plant of `{lake.section.name}` never has any head: {cause}",
            "both are heights above one datum; check their units, and that they are not swapped",
            settings["forebay"].key.at.label(f"at most {highest:g} m"),
            label=f"at least {lowest:g} m",
        )
    )


def check_end(lake: Lake, findings: Findings) -> None:
    section = lake.section
    free = section.lacks("final") and section.lacks("water_value")
    if "initial" in lake.parts and free and not any(map(is_final, comparisons(section))):
        message = f"`{section.name}` has no `final`, so the schedule is free to empty it"
        advice = "add `final = initial`, `final >= ...` or a `water_value`"
        findings.add(section.at.diagnostic("W201", message, advice))

"""Hindsight in words: the model's error apart from the schedule's gain."""

from collections.abc import Iterator

import numpy as np

from hydrodsl.model.schedule import Schedule
from hydrodsl.model.wording import amount
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import (
    Listing,
    about,
    figure,
    percent,
)
from hydrodsl.reports.formatting.units import shown
from hydrodsl.studies.records.agreement import Agreement
from hydrodsl.studies.records.hindsight import Hindsight

UNEQUAL_WATER = 0.005  # of the recorded outflow


def listing(found: Hindsight) -> Listing:
    cascade, energy = found.outcome.cascade, shown(found.outcome.cascade, "GWh")
    header, columns = ["", f"Energy ({energy.name})", ""], _split(found.energy, energy.size)
    if found.revenue is not None:
        header += [f"Revenue ({cascade.currency})", ""]
        columns += _split(found.revenue, 1.0)
    names = ["Recorded", "+ the model's error", "= the recorded flows, replayed"]
    names += ["+ the schedule's gain", "= the best schedule"]
    return Listing(header, list(zip(names, *columns, strict=True)), "l" + "r" * len(columns))


def _split(totals: dict[str, float], size: float) -> list[list[str]]:
    """The totals with the two steps between them, and those steps as shares."""
    recorded, replayed, best = (total / size for total in totals.values())
    error, gain = replayed - recorded, best - replayed
    shares = [
        percent(a / abs(b), "+") if b else "" for a, b in ((error, recorded), (gain, replayed))
    ]
    figures = [figure(value) for value in (recorded, error, replayed, gain, best)]
    return [figures, ["", shares[0], "", shares[1], ""]]


def remarks(found: Agreement, looking_back: Hindsight) -> Iterator[str]:
    outcome = looking_back.outcome
    schedule = outcome.schedule
    assert schedule is not None
    yield (
        "The gain rests on perfect foresight: the schedule knows every inflow and price ahead, and"
        " keeps only the rules in the model. An operator can take a part of it at most."
    )
    aims = ", then ".join(f"{score.sense}s {score.name}" for score in outcome.scores)
    gap = (outcome.weighted or outcome.scores[0]).gap
    proof = "" if gap is None else f" It is proven to be within {percent(gap)} of the best."
    yield f"The schedule {aims}.{proof}"
    yield from [findings.STOPS[outcome.stopped] + "."] if outcome.stopped else []
    if not all(replay.known.all() for replay in found.replays):
        yield "Steps with a gap count in none of the totals, though the schedule uses them too."
    yield from _water_remarks(found, schedule)


def _water_remarks(found: Agreement, schedule: Schedule) -> Iterator[str]:
    cascade, unequal, saved = found.cascade, [], []
    for replay in found.replays:
        volumes = cascade.horizon.volume * replay.known
        logged, own = replay.outflow @ volumes, schedule.outflow[replay.index] @ volumes
        if abs(own - logged) > UNEQUAL_WATER * logged:
            unequal.append(f"{amount(cascade, own - logged, 'hm3')} at {replay.lake.name}")
        flow = found.plants[replay.lake.name].flow
        assert flow is not None
        less = (replay.outflow - np.nan_to_num(flow) - schedule.spill[replay.index]) @ volumes
        if less > UNEQUAL_WATER * logged:
            saved.append(f"{amount(cascade, less, 'hm3')} at {replay.lake.name}")
    yield from about(
        saved,
        "Part of the gain is water that the record spills and the schedule does not: {}."
        " If that spill was a duty, state it as a rule.",
    )
    yield from about(
        unequal,
        "The schedule releases other water than the record, which is part of the gain: {}."
        " With `inflow = recorded` both have the same.",
    )

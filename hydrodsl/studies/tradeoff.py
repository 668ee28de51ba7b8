"""The frontier between two objectives.

Its ends are the two orders of priority. Between them the first objective is given more and more
`within`; unlike weights, that also finds the points where the frontier is hollow.
"""

from dataclasses import replace

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.files.rows import Cell
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Objective
from hydrodsl.model.outcome import relative_gap
from hydrodsl.reports.comparison import Lineup
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.formatting.text import Listing
from hydrodsl.reports.plots.chart import Chart, Trace
from hydrodsl.studies.trials import Bench, Trial, cell, converted, heading, in_order, unsuited

Pair = tuple[Objective, Objective]
END_SLACK = 1e-6  # the `within` of the favoured objective at either end
SAME = 1e-5  # values this close, as a fraction, do not differ


def pick(cascade: Cascade, names: tuple[str, str] | None) -> Pair:
    """Two objectives by name or by number; the first two by default."""
    aims = cascade.objectives
    if len(aims) < 2:
        message = "a trade-off takes two objectives, and there is one"
        raise unsuited(cascade, message, "add a line to the `objective` block")
    known = {"".join(aim.name.split()): aim for aim in reversed(aims)}
    known |= {str(k): aim for k, aim in enumerate(aims, 1)}
    found = []
    for name in names or ("1", "2"):
        if "".join(name.split()) not in known:
            near = suggest(name, [aim.name for aim in aims])
            help = f"did you mean `{near}`?" if near else f"give its name or 1 to {len(aims)}"
            raise unsuited(cascade, f"the model has no objective `{name}`", help)
        found.append(known["".join(name.split())])
    if found[0] is found[1]:
        message = f"`{found[0].name}` cannot be traded against itself"
        raise unsuited(cascade, message, "name two different objectives")
    return found[0], found[1]


def trace_frontier(
    cascade: Cascade, pair: Pair, points: int, settings: Settings, bench: Bench
) -> Lineup:
    def run(name: str, lead: Objective, other: Objective, amount: float = 0.0) -> Trial | None:
        lead = replace(lead, within_fraction=END_SLACK, within_amount=amount)
        return bench.run(name, in_order(cascade, (lead, other)), settings)

    first, second = pair
    near = run(f"{first.name} first", first, second)
    far = None if bench.hopeless else run(f"{second.name} first", second, first)
    best, worst = (trial.value(first) if trial else None for trial in (near, far))
    remarks = []
    if best is not None and worst is not None:
        room = first.sign * (worst - best)
        if room > 0 and relative_gap(best, worst) > SAME:
            for k in range(1, points - 1):
                run(f"point {k + 1} of {points}", first, second, room * k / (points - 1))
        else:
            remarks.append(f"{first.name} and {second.name} do not conflict in this model.")
    if len(cascade.objectives) > 2:
        remarks.append("The other objectives were not pursued: their values are only measured.")
    trials = [*bench.trials[:1], *bench.trials[2:], *bench.trials[1:2]]
    return _comparison(cascade, pair, trials, [*remarks, *bench.remarks()])


def _dominated(trial: Trial, rivals: list[Trial], pair: Pair) -> bool:
    """A local search can end at a point that another run beats in both objectives."""

    def lead(rival: Trial, aim: Objective) -> float:
        own, theirs = trial.value(aim), rival.value(aim)
        if own is None or theirs is None or relative_gap(own, theirs) <= SAME:
            return 0.0
        return aim.sign * (own - theirs)

    leads = ([lead(rival, aim) for aim in pair] for rival in rivals)
    return any(min(both) >= 0 and max(both) > 0 for both in leads)


def _comparison(cascade: Cascade, pair: Pair, trials: list[Trial], said: list[str]) -> Lineup:
    aims = [*pair, *(aim for aim in cascade.objectives if aim not in pair)]
    beaten = [_dominated(trial, trials, pair) for trial in trials]
    raw: list[list[Cell]] = []
    rows = []
    for k, (trial, lost) in enumerate(zip(trials, beaten, strict=True), 1):
        raw.append([k, trial.outcome.status, *map(trial.value, aims), int(lost), trial.seconds])
        cells = [cell(cascade, trial.value(aim), aim.unit) for aim in aims]
        rows.append([str(k), *cells, trial.status + (", dominated" if lost else "")])
    traces = []
    for name, wanted in (("frontier", False), ("dominated", True)):
        chosen = [trial for trial, lost in zip(trials, beaten, strict=True) if lost == wanted]
        x, y = ([converted(cascade, t.value(aim), aim.unit) for t in chosen] for aim in pair)
        traces += [Trace(name, x, y, joined=not wanted)] if chosen else []
    headings = [heading(cascade, aim.name, aim.unit) for aim in aims]
    return Lineup(
        f"{pair[0].name} against {pair[1].name}",
        cascade,
        DataSheet(["point", "status", *(aim.name for aim in aims), "dominated", "seconds"], raw),
        {"Frontier": Listing(["Point", *headings, "Status"], rows, f"r{'r' * len(aims)}l")},
        [Chart(headings[0], headings[1], traces)],
        said,
    )

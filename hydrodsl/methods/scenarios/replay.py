"""Given flows, in each scenario."""

from collections.abc import Callable
from dataclasses import replace

from hydrodsl.methods.replay import replay
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.scenarios.sharing import Sharing
from hydrodsl.model.scenarios.splitting import stacked
from hydrodsl.model.schedule import Decisions


def flows_for(cascade: Cascade, read: Callable[[Cascade], Decisions]) -> Decisions:
    """`read` gives those of one river."""
    if not isinstance(cascade, ExtensiveForm):
        return read(cascade)
    return stacked([read(each.cascade) for each in cascade.ensemble.scenarios])


def replay_stated(cascade: Cascade, flows: Decisions) -> Outcome:
    """Against the model's own rules. The same outflow may well spill more at another head."""
    stated = tuple(rule for rule in cascade.rules if not isinstance(rule, Sharing))
    return replay(cascade if stated == cascade.rules else replace(cascade, rules=stated), flows)

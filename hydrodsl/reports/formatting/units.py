"""Figures in the units that the planner writes."""

from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.cascade import Cascade, DisplayUnit


def shown(cascade: Cascade, unit: str) -> DisplayUnit:
    """The planner's unit for a fixed one. Divide by its size to convert."""
    return cascade.units.get(unit, DisplayUnit(unit))


def heading(cascade: Cascade, name: str, unit: str) -> str:
    own = shown(cascade, unit).name
    return f"{name} ({own})" if name and own else name or own


def per(above: str, below: str) -> str:
    return f"({above})/{below}" if "/" in above else f"{above or 1}/{below}"


def marginal_unit(cascade: Cascade) -> str:
    """The fixed unit of the marginal value of water."""
    return per(priorities(cascade)[-1].unit, "hm3")


def shown_marginal(cascade: Cascade) -> DisplayUnit:
    worth, volume = shown(cascade, priorities(cascade)[-1].unit), shown(cascade, "hm3")
    return DisplayUnit(per(worth.name, volume.name), worth.size / volume.size)


def marginal_meaning(cascade: Cascade) -> str:
    water, last = shown(cascade, "hm3").name, called(cascade, priorities(cascade)[-1].name)
    return f"what one more {water} of inflow, there and then, would add to {last}"


def called(cascade: Cascade, priority: str) -> str:
    """A long sum would swamp a sentence."""
    return "the objective" if len(priority) > 40 and len(priorities(cascade)) == 1 else priority
